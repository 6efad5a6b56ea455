"""From files to a PyBaMM experiment on a larger cell. The files are the demo's simulated ones."""

from importlib.resources import files

import pybamm

import pybamm_lfp_spm as lfp

my_tests = files("pybamm_lfp_spm.demo") / "simulated_*.csv"  # or your own folder
result = lfp.identify(tests=my_tests, models=["spm+"])
print(result.answer)

large = result.cell.scaled(nominal_capacity=100)
experiment = pybamm.Experiment(["Discharge at 100 A until 2.8 V", "Rest for 10 minutes"])
simulation = pybamm.Simulation(large.pybamm_model(), experiment=experiment)
solution = simulation.solve(initial_soc=1)
print(f"The large cell gives {solution['Discharge capacity [A.h]'].entries[-1]:.0f} Ah at 100 A")

# How far to trust a load that was never tested: two minutes at 4C.
prediction = large.simulate(lfp.Record([0, 120], [0, 400]), initial_soc=0.95)
print(f"It would end at {prediction.voltage_low[-1]:.2f} to {prediction.voltage_high[-1]:.2f} V")
