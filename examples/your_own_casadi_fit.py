"""Refit a cell with `casadi.Opti` under a cost of your own, save it, and check it on another test.

The aged cell and both of its tests are simulated.
"""

from dataclasses import replace

import casadi
import numpy as np

import pybamm_lfp_spm as lfp

cell = lfp.load("A123_26650")
names = ["film_resistance", "electrolyte_resistance"]
fresh = np.array([cell.parameters("spm+")[name] for name in names])
aged = cell.with_parameters("spm+", dict(zip(names, fresh * [1.5, 1.2], strict=True)))


def test_of_the_aged_cell(name: str, amperes: float, period: float, soc: float) -> lfp.Record:
    time = np.arange(200.0)
    load = lfp.Record(time, amperes * (time % period > 20), name=name, initial_soc=soc)
    return replace(load, voltage=aged.simulate(load).voltage, temperature=np.full(200, 25.0))


training = test_of_the_aged_cell("training", 4.0, 50, 0.2)
measured = training.voltage.copy()
measured[90] += 0.3  # a glitch in the log

# The start is not known, so it is fitted too.
voltage = cell.casadi_voltage(training, "spm+", [*names, "initial_soc"])
opti = casadi.Opti()
growth, soc = opti.variable(2), opti.variable()
errors = (voltage(casadi.vertcat(fresh * growth, soc)) - measured) / 1e-3
opti.minimize(casadi.sum1(casadi.log(1 + errors**2)))  # Cauchy's loss ignores the glitch
opti.subject_to([opti.bounded(0.5, growth, 3), opti.bounded(0.1, soc, 0.3)])
opti.set_initial(growth, 1)
opti.set_initial(soc, 0.22)
opti.solver("ipopt", {"print_time": False}, {"print_level": 0, "sb": "yes"})
solution = opti.solve()
for name, factor in zip(names, solution.value(growth), strict=True):
    print(f"{name} grew by a factor of {factor:.2f}")
print(f"The test started at {solution.value(soc):.0%} SoC.")

mine = cell.with_parameters("spm+", dict(zip(names, fresh * solution.value(growth), strict=True)))
mine.save("refitted.json")
check = test_of_the_aged_cell("check", 7.0, 80, 0.8)
for label, candidate in (("as shipped", cell), ("refitted", "refitted.json")):
    error = lfp.compare(candidate, check, models=["spm+"]).rmse_mV["spm+"]["check"]
    print(f"On another test, the cell {label} is {error:.1f} mV off.")
