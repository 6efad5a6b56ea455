"""The paper's comparison in PyBaMM: one parameter set, in an SPM and in a Thevenin circuit.

The curves are simulated, and so are the demo's files on which a fitted cell is then compared.
"""

from importlib.resources import files

import matplotlib.pyplot as plt
import numpy as np
import pybamm

import pybamm_lfp_spm as lfp

models = {
    "SPM": pybamm.lithium_ion.SPM(),
    "Thevenin": pybamm.equivalent_circuit.Thevenin(options={"number of rc elements": 2}),
}
figure, panels = plt.subplots(1, 3, sharey=True, figsize=(10, 3.5), layout="constrained")
for axes, rate in zip(panels, (0.5, 1, 3), strict=True):
    for name, model in models.items():
        values = pybamm.ParameterValues("Trivella2023")
        times = np.linspace(0, 4400 / rate, 500)
        simulation = pybamm.Simulation(model, parameter_values=values, C_rate=rate)
        solution = simulation.solve(times[[0, -1]], t_interp=times)
        charge = solution.t * 3.2 * rate / 3600
        axes.plot(charge, solution["Voltage [V]"].entries, label=name)
        print(f"{name} gives {charge[-1]:.2f} Ah at {rate}C")
    axes.set(title=f"{rate}C, simulated", xlabel="Discharged [Ah]")
panels[0].set(ylabel="Voltage [V]")
panels[0].legend()
figure.savefig("spm_against_thevenin.png")

# The same two models, fitted to a cell's own tests, and solved by PyBaMM on another.
demo = files("pybamm_lfp_spm.demo")
cell = lfp.identify(demo / "study.toml", models=["spm", "ecm"]).cell
print(lfp.compare(cell, demo / "simulated_2c_slow_steps.csv", solver="pybamm"))
