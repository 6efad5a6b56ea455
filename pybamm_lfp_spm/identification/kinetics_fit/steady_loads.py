"""A model's shape: a steady charge must raise its voltage, and a steady discharge lower it."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...numerics.chebyshev import surface_modes
from ...numerics.paths import updated
from ...physics.model import Model
from ...physics.replay import Load, replay
from ..inference.unknowns import Unknown, values

# [V] by which the voltage may turn back: as promised, as checked, and as a constrained fit aims.
PROMISED, TOLERATED, _AIMED_AT = 0.02, 0.018, 0.012
_RATES = (0.2, 0.5, 1.0, 2.0, 3.0)  # [C]
# The share of the capacity that has moved, finely where the lags first build up.
_MOVED = np.r_[0.0, np.geomspace(1e-5, 0.04, 60), np.linspace(0.044, 1.0, 240)]
_SOFTENING, _STIFFNESS = 0.01, 2.0  # [V], and the weight of an e-folding too much
_FEW_POINTS = 25.0
_NUDGE = 1e-5  # of a coordinate, for a finite difference


class SteadyLoad(NamedTuple):
    """From rest at one end of the cell's range to the other."""

    current: float  # [A]
    temperature: float  # [K]

    def reversal(self, model: Model, like: Model | None = None) -> float:
        """The most [V] that the voltage falls on a charge, or rises on a discharge.

        A model that is all but the same, `like`, spares it the search for its two ends.
        """
        like = like or model
        soc = 1 - _MOVED if self.current > 0 else _MOVED
        time = _MOVED * 3600 * like.capacity / abs(self.current)
        load = Load(time, self.current * (_MOVED > 0), like.level(soc), self.temperature)
        (block,) = replay(model, load, surface_modes(), subdivide=False)
        progress = -np.sign(self.current) * model.outputs(*block)["voltage"]
        return float(np.max(np.maximum.accumulate(progress) - progress))


def worst_loads(model: Model, temperatures: tuple[float, float]) -> dict[SteadyLoad, float]:
    """For each direction and temperature [K], the load with the largest reversal, and that."""
    kelvins = np.linspace(*temperatures, 3) if model.depends_on_temperature else temperatures[:1]
    worst = {}
    for way, kelvin in product((1, -1), np.unique(kelvins)):
        loads = (SteadyLoad(way * rate * model.capacity, float(kelvin)) for rate in _RATES)
        load, reversal = max(((x, x.reversal(model)) for x in loads), key=lambda pair: pair[1])
        worst[load] = reversal
    return worst


class ReversalPenalty:
    """What a fit's cost gains from each load whose reversal is more than is aimed at."""

    def __init__(
        self,
        model: Model,
        unknowns: Sequence[Unknown],
        x: Array,
        loads: Sequence[SteadyLoad],
        points: float,
    ) -> None:
        """With few independent `points` the priors weigh much, and this must outweigh them."""
        self._stiffness = _STIFFNESS * max(1.0, _FEW_POINTS / points) ** 0.5
        self._unknowns, self._x = unknowns, x
        self._model = updated(model, values(unknowns, x[: len(unknowns)])) if loads else model
        excesses = self._excesses(self._model, loads)
        self._broken = [load for load, excess in zip(loads, excesses, strict=True) if excess > 0]
        self._residuals = excesses[excesses > 0]
        self.value = float(0.5 * self._residuals @ self._residuals)

    def _excesses(self, model: Model, loads: Sequence[SteadyLoad]) -> Array:
        reversals = np.array([load.reversal(model, self._model) for load in loads])
        return self._stiffness * np.log((reversals + _SOFTENING) / (_AIMED_AT + _SOFTENING))

    def slopes(self) -> tuple[Array, Array]:
        """Gradient and Gauss-Newton Hessian. Few fits need them, so they are finite differences."""
        slopes = np.zeros((len(self._x), len(self._broken)))
        for k, unknown in enumerate(self._unknowns):
            nudged = updated(self._model, values([unknown], self._x[k : k + 1] + _NUDGE))
            slopes[k] = (self._excesses(nudged, self._broken) - self._residuals) / _NUDGE
        return slopes @ self._residuals, slopes @ slopes.T
