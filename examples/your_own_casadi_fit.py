"""Refit two parameters with `casadi.Opti`, under a cost of your own, to a simulated record."""

from importlib.resources import files

import casadi
import numpy as np

import pybamm_lfp_spm as lfp

cell = lfp.load(files("pybamm_lfp_spm.parameter_sets") / "A123_26650.json")
names = ["film_resistance", "electrolyte_resistance"]
fresh = np.array([cell.parameters("spm+")[name] for name in names])

time = np.arange(200.0)
record = lfp.Record(time, current=4.0 * (time % 50 > 20))
voltage = cell.casadi_voltage(record, "spm+", names, initial_soc=0.7)

# An aged cell, with a glitch in its log.
measured = voltage(fresh * [1.5, 1.2]).full().ravel()
measured[90] += 0.3

opti = casadi.Opti()
growth = opti.variable(2)
errors = (voltage(fresh * growth) - measured) / 1e-3
opti.minimize(casadi.sum1(casadi.log(1 + errors**2)))  # Cauchy's loss ignores the glitch
opti.subject_to(opti.bounded(0.5, growth, 3))
opti.set_initial(growth, 1)
opti.solver("ipopt", {"print_time": False}, {"print_level": 0, "sb": "yes"})
for name, factor in zip(names, opti.solve().value(growth), strict=True):
    print(f"{name} grew by a factor of {factor:.2f}")
