"""Refit a cell under a cost of your own, save it, and check it on another test.

Least squares on `casadi_voltage` and its Jacobian takes a second or two on a log of ten hours.
`casadi.Opti` serves too, but is ten times slower, since it asks for second derivatives.
The aged cell and both of its tests are simulated.
"""

from dataclasses import replace

import casadi
import numpy as np
from scipy.optimize import least_squares

import pybamm_lfp_spm as lfp

cell = lfp.load("A123_26650")
names = ["film_resistance", "electrolyte_resistance"]
fresh = np.array([cell.parameters("spm+")[name] for name in names])
aged = cell.with_parameters("spm+", dict(zip(names, fresh * [1.5, 1.2], strict=True)))


def test_of_the_aged_cell(name: str, amperes: float, period: float, hours: float) -> lfp.Record:
    """Pulses both ways, a row each second, with the cell's temperature logged."""
    time = np.arange(3600.0 * hours)
    current = amperes * np.sign(np.sin(2 * np.pi * time / period)) + 0.2
    load = lfp.Record(time, current, temperature=25 + time / 36000, name=name, initial_soc=0.95)
    return replace(load, voltage=aged.simulate(load).voltage)


training = test_of_the_aged_cell("training", 2.0, 100, hours=10)
measured = training.voltage.copy()
measured[9000] += 0.3  # a glitch in the log

voltage = cell.casadi_voltage(training, "spm+", names)
growth = casadi.MX.sym("growth", 2)
errors = casadi.Function("errors", [growth], [1e3 * (voltage(fresh * growth) - measured)])
jacobian = casadi.Function("jacobian", [growth], [casadi.jacobian(errors(growth), growth)])
found = least_squares(
    lambda x: errors(x).full().ravel(),
    [1.0, 1.0],
    jac=lambda x: jacobian(x).full(),
    loss="soft_l1",  # which all but ignores the glitch
    xtol=1e-4,
)

for name, factor in zip(names, found.x, strict=True):
    print(f"{name} grew by a factor of {factor:.2f}")

mine = cell.with_parameters("spm+", dict(zip(names, fresh * found.x, strict=True)))
mine.save("refitted.json")

check = test_of_the_aged_cell("check", 5.0, 60, hours=0.5)
for label, candidate in (("as shipped", cell), ("refitted", "refitted.json")):
    error = lfp.compare(candidate, check, models=["spm+"]).rmse_mV["spm+"]["check"]
    print(f"On another test, the cell {label} is {error:.1f} mV off.")
