"""Keeps fitted potentials monotonic, and the OCV able to reach the cell's voltage limits."""

from collections.abc import Sequence

import casadi
import numpy as np

from ..arrays import Array
from ..physics.equilibrium import OVERRUN, Equilibrium
from .vectorised import Differentiated

_LEVELS = np.r_[
    np.arange(-OVERRUN, 0.1, 0.001),
    np.arange(0.1, 0.96, 0.004),
    np.linspace(0.96, 1 + OVERRUN, 101),
]
_SLOPE = 0.002  # [V] for each unit of level: the least that is wanted
_SOFT = 0.002  # a rounded corner lets Gauss-Newton see a constraint before it is broken


class Shape:
    """Penalty residuals [V] that vanish while the shape is right.

    Each electrode is held monotonic by itself, because under load they are at different levels.
    """

    def __init__(self, equilibrium: Equilibrium, coordinates: Sequence[casadi.SX]) -> None:
        level, anode, branch = (casadi.SX.sym(name) for name in ("level", "anode", "branch"))
        cathode = equilibrium.cathode_potential(equilibrium.cathode_stoichiometry(level), branch)
        falling = equilibrium.anode_potential(equilibrium.anode_stoichiometry(level))
        rising = cathode - anode * (falling + cathode)
        self._rising = Differentiated(rising, coordinates, [level, anode, branch])
        curves = [(1.0, -1.0), (0.0, -1.0)] + [(0.0, 1.0)] * bool(equilibrium.gap)
        self._grid = np.broadcast_arrays(_LEVELS, *np.array(curves).T[..., None])
        ends = [-equilibrium.lower_voltage + 0.1, equilibrium.upper_voltage + 0.1]
        self._demands = np.r_[np.full(len(curves) * (len(_LEVELS) - 1), _SLOPE), ends]
        self.size = len(self._demands)

    @staticmethod
    def _supplies(curves: Array) -> Array:
        slopes = (np.diff(curves) / np.diff(_LEVELS)).reshape(*curves.shape[:-2], -1)
        ends = (curves[..., 0, [0, -1]] + curves[..., 1, [0, -1]]) * [-1, 1]
        return np.concatenate([slopes, ends], axis=-1)

    def residuals(self, x: Array) -> Array:
        shortfall = self._demands - self._supplies(self._rising.value(*x, *self._grid)[0])
        return _SOFT * np.logaddexp(0, np.maximum(shortfall / _SOFT, -30))

    def jacobian(self, x: Array, residuals: Array) -> Array:
        return self._supplies(self._rising(*x, *self._grid)[1]) * np.expm1(-residuals / _SOFT)


def is_monotonic(equilibrium: Equilibrium) -> bool:
    """Whether the OCV rises throughout the range of its limits, on a much finer grid."""
    levels = np.linspace(-OVERRUN, 1 + OVERRUN, 5000)
    low, high = equilibrium.lower_voltage - 0.06, equilibrium.upper_voltage + 0.06
    for branch in (-1, 1):
        voltage = np.clip(equilibrium.voltage(levels, branch), low, high)
        outside = np.isin(voltage[1:], (low, high)) & (voltage[1:] == voltage[:-1])
        if not (outside | (np.diff(voltage) > 0)).all():
            return False
    return True
