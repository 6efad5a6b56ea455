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
_BEYOND = 0.1  # [V] past each limit that the OCV must reach, so that it still does with an offset
_LARGEST_OFFSET = 0.06  # [V]
_SOFT = 0.002  # a rounded corner lets Gauss-Newton see a constraint before it is broken


class Shape:
    """Penalty residuals [V] that vanish while the shape is right.

    Each electrode is held monotonic by itself, because under load they are at different levels.
    """

    def __init__(self, equilibrium: Equilibrium, coordinates: Sequence[casadi.SX]) -> None:
        level, branch = casadi.SX.sym("level"), casadi.SX.sym("branch")
        anode = equilibrium.anode_potential(equilibrium.anode_stoichiometry(level))
        cathode = equilibrium.cathode_potential(equilibrium.cathode_stoichiometry(level), branch)
        self._anode = Differentiated(-anode, coordinates, [level])  # negated, so that all rise
        self._cathode = Differentiated(cathode, coordinates, [level, branch])
        self._branches = (-1.0, 1.0) if equilibrium.gap else (-1.0,)
        slopes = np.full((1 + len(self._branches)) * (len(_LEVELS) - 1), _SLOPE)
        ends = [_BEYOND - equilibrium.lower_voltage, _BEYOND + equilibrium.upper_voltage]
        self._demands = np.r_[slopes, ends]
        self.size = len(self._demands)

    @staticmethod
    def _supplies(anode: Array, *cathode: Array) -> Array:
        """Each curve's slopes, then the OCV's two ends. Being linear, it serves gradients too."""
        slopes = [np.diff(curve) / np.diff(_LEVELS) for curve in (anode, *cathode)]
        ocv = anode + cathode[0]
        return np.concatenate([*slopes, -ocv[..., :1], ocv[..., -1:]], axis=-1)

    def residuals(self, x: Array) -> Array:
        anode = self._anode.value(*x, _LEVELS)[0]
        cathode = (self._cathode.value(*x, _LEVELS, branch)[0] for branch in self._branches)
        shortfall = self._demands - self._supplies(anode, *cathode)
        return _SOFT * np.logaddexp(0, np.maximum(shortfall / _SOFT, -30))

    def jacobian(self, x: Array, residuals: Array) -> Array:
        anode = self._anode(*x, _LEVELS)[1]
        cathode = (self._cathode(*x, _LEVELS, branch)[1] for branch in self._branches)
        softplus_slope = -np.expm1(-residuals / _SOFT)
        return -self._supplies(anode, *cathode) * softplus_slope


def is_monotonic(equilibrium: Equilibrium) -> bool:
    """Whether the OCV rises throughout the range of its limits, on a much finer grid."""
    levels = np.linspace(-OVERRUN, 1 + OVERRUN, 5000)
    low = equilibrium.lower_voltage - _LARGEST_OFFSET
    high = equilibrium.upper_voltage + _LARGEST_OFFSET
    for branch in (-1, 1):
        voltage = np.clip(equilibrium.voltage(levels, branch), low, high)
        outside = np.isin(voltage[1:], (low, high)) & (voltage[1:] == voltage[:-1])
        if not (outside | (np.diff(voltage) > 0)).all():
            return False
    return True
