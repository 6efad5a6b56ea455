"""A model's shape: potentials that rise with the level, and a voltage that never turns back."""

from collections.abc import Callable, Sequence
from itertools import product
from typing import NamedTuple

import casadi
import numpy as np

from ..arrays import Array
from ..numerics.paths import updated
from ..numerics.vectorised import Vectorised
from ..physics.equilibrium import OVERRUN, Equilibrium
from ..physics.model import Model
from ..physics.replay import Load, replayed_voltage
from .inference.unknowns import Unknown, symbols

_LOW, _MIDDLE = np.arange(-OVERRUN, 0.1, 0.001), np.arange(0.1, 0.96, 0.004)
_CHECKED_LEVELS = np.r_[_LOW, _MIDDLE, np.linspace(0.96, 1 + OVERRUN, 101)]
_LEVEL_STEPS = np.diff(_CHECKED_LEVELS)
_LEAST_OCV_SLOPE = 0.002  # [V] for each unit of level: the least that is wanted
_AS_STEEP = 0.1  # of the discharge branch's slope: a margin for the charge branch between levels
# [V] past each limit that the OCV must reach, so that it still does with an offset.
_LIMIT_OVERSHOOT = 0.1
_LARGEST_OFFSET = 0.06  # [V]
_CORNER_WIDTH = 0.002  # a rounded corner lets Gauss-Newton see a constraint before it is broken
MAX_REVERSAL = 0.02  # [V] by which the voltage may turn back without a warning
_RATES = (0.2, 0.5, 1.0, 2.0, 3.0)  # [C]
# The share of the capacity that has moved, finely where the lags first build up.
_MOVED = np.r_[0.0, np.geomspace(1e-5, 0.04, 60), np.linspace(0.044, 1.0, 240)]


class Curves(NamedTuple):
    """An equilibrium at some coordinates. Each function gives a row for each coordinate."""

    ocv: Array  # [V] at the levels that were asked for
    penalties: Array  # [V]
    jacobians: Callable[[], tuple[Array, Array]]  # of the two


class Shape:
    """Penalty residuals [V] that vanish while the shape is right, and the OCV at some `levels`.

    Each electrode is held monotonic by itself, because under load they are at different levels.
    """

    def __init__(
        self, start: Equilibrium, unknowns: Sequence[Unknown], levels: Sequence[float] | Array = ()
    ) -> None:
        coordinates, parameters = symbols(unknowns)
        curve, level = updated(start, parameters), casadi.SX.sym("level")
        anode = curve.anode_potential(curve.anode_stoichiometry(level))
        rising = [-anode, curve.cathode_potential(curve.cathode_stoichiometry(level))]
        if curve.gap:
            # The gap is the whole cell's, and may narrow as steeply as the anode's curve rises.
            margin = _AS_STEEP * curve.voltage(level) + _LEAST_OCV_SLOPE * level
            rising.append(curve.voltage(level, 1) - margin)
        stacked = casadi.vertcat(*coordinates)
        gradients = casadi.vertcat(*(casadi.gradient(casadi.SX(each), stacked) for each in rising))
        self._function = Vectorised(coordinates, [level], rising, gradients)
        self._levels = np.r_[_CHECKED_LEVELS, levels]
        ends = [_LIMIT_OVERSHOOT - curve.lower_voltage, _LIMIT_OVERSHOOT + curve.upper_voltage]
        self._demands = np.r_[np.full(len(rising) * len(_LEVEL_STEPS), _LEAST_OCV_SLOPE), ends]
        self.size = len(self._demands)

    @staticmethod
    def _measured(curves: Array) -> tuple[Array, Array]:
        """The OCV; then each curve's slopes and the OCV's ends. It serves their gradients too."""
        ocv, count = curves[0] + curves[1], len(_CHECKED_LEVELS)
        slopes = np.diff(curves[..., :count]) / _LEVEL_STEPS
        ends = -ocv[..., :1], ocv[..., count - 1 : count]
        return ocv[..., count:], np.concatenate([*slopes, *ends], axis=-1)

    def __call__(self, x: Array) -> Curves:
        curves, gradients = self._function(x, [self._levels], self._levels.shape)
        ocv, supplies = self._measured(np.array(curves))
        lacking = np.maximum((self._demands - supplies) / _CORNER_WIDTH, -30)
        penalties = _CORNER_WIDTH * np.logaddexp(0, lacking)

        def jacobians() -> tuple[Array, Array]:
            of_ocv, of_supplies = self._measured(gradients().reshape(len(curves), len(x), -1))
            return of_ocv, of_supplies * np.expm1(-penalties / _CORNER_WIDTH)

        return Curves(ocv, penalties, jacobians)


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


def _reversal(model: Model, rate: float, kelvin: float) -> float:
    """The most [V] that the voltage turns back, from rest at one end of the range to the other."""
    soc = 1 - _MOVED if rate > 0 else _MOVED
    current = rate * model.capacity * (_MOVED > 0)
    load = Load(_MOVED * 3600 / abs(rate), current, model.level(soc), kelvin)
    progress = -np.sign(rate) * replayed_voltage(model, load, subdivide=False)
    return float(np.max(np.maximum.accumulate(progress) - progress))


def largest_reversal(model: Model, temperatures: tuple[float, float]) -> float:
    """The most [V] over steady loads both ways, between two temperatures [K]."""
    kelvins = np.linspace(*temperatures, 3) if model.depends_on_temperature else temperatures[:1]
    loads = product((1, -1), _RATES, np.unique(kelvins))
    return max(_reversal(model, way * rate, float(kelvin)) for way, rate, kelvin in loads)
