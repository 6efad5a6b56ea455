"""Cycle the paper's cell in a PyBaMM experiment. Only PyBaMM is imported."""

import pybamm

cycle = (
    "Discharge at 1C until 2.5 V",
    "Rest for 30 minutes",
    "Charge at C/2 until 3.6 V",
    "Hold at 3.6 V until C/20",
)
simulation = pybamm.Simulation(
    pybamm.lithium_ion.SPM(),
    parameter_values=pybamm.ParameterValues("Trivella2023"),
    experiment=pybamm.Experiment([cycle] * 2),
)
for number, done in enumerate(simulation.solve().cycles, 1):
    discharge = done.steps[0]
    print(f"Cycle {number}: the discharge lasts {(discharge.t[-1] - discharge.t[0]) / 60:.1f} min")
simulation.plot(["Current [A]", "Voltage [V]"])
