"""The paper's SPM beside its two circuits at rising C-rate. All three curves are simulated."""

import matplotlib.pyplot as plt
import numpy as np
import pybamm

circuit = pybamm.equivalent_circuit.Thevenin(options={"number of rc elements": 2})
models = {
    "Trivella2023": pybamm.Model("SpectralSPM"),
    "Trivella2023_ECM": circuit,
    "Trivella2023_ECM_plus": circuit,
}
figure, panels = plt.subplots(1, 3, sharey=True, figsize=(10, 3.5), layout="constrained")
for axes, rate in zip(panels, (0.5, 1, 3), strict=True):
    for name, model in models.items():
        values = pybamm.ParameterValues(name)
        values["Current function [A]"] = 3.2 * rate
        times = np.linspace(0, 4400 / rate, 500)
        simulation = pybamm.Simulation(model, parameter_values=values)
        solution = simulation.solve(times[[0, -1]], t_interp=times)
        charge = solution.t * 3.2 * rate / 3600
        axes.plot(charge, solution["Voltage [V]"].entries, label=name)
        print(f"{name} gives {charge[-1]:.2f} Ah at {rate}C")
    axes.set(title=f"{rate}C, simulated", xlabel="Discharged [Ah]")
panels[0].set(ylabel="Voltage [V]")
panels[0].legend()
figure.savefig("spm_against_thevenin.png")
