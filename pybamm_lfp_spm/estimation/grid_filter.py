"""The grid of SoC hypotheses, as charge moves it and voltage weighs it.

`export/estimator.c.in` takes the same steps in C.
"""

from collections.abc import Mapping

import numpy as np

from ..arrays import Array, Value
from ..physics.model import Model, Signals
from .hypothesis import (
    COUNT,
    FIRST_ERRORS,
    LEAST_WEIGHT,
    PARTS,
    SPACING,
    START_SIGMA,
    START_WRONG,
    TAIL,
    Interval,
    Measurement,
    Voltages,
    observe,
    process_noise,
    widened,
)

MOST_DIFFUSION = 0.5  # [spacings²] in one pass over neighbours
MOST_PASSES = 1000
_PLACES = np.arange(COUNT) - 0.5  # [spacings]: the first lies just under empty
# For each of a hypothesis's `Voltages`: where it is taken [SoC], and whether under the load.
_EDGES, _LOADED = SPACING * np.array([[-0.5], [0.5], [0.0]]), np.array([[1.0], [1.0], [0.0]])


class GridFilter:
    """A point-mass filter for the SoC.

    Its grid moves with the count, so counting adds no diffusion.
    """

    def __init__(self, model: Model, soc: float | None) -> None:
        self._model = model
        self._age = 0.0  # [s]
        self._phase = 0.0  # [spacings] by which the grid has moved, within a half either way
        self._weights: Value = np.ones(COUNT)
        if soc is not None:
            self._weights = np.exp(-0.5 * ((self.socs - soc) / START_SIGMA) ** 2) + START_WRONG
        self._normalise()
        self._errors = np.repeat(np.array(FIRST_ERRORS)[:, None], COUNT, axis=1)
        self._lags = np.zeros((len(model.lags_by_level), COUNT))

    @property
    def socs(self) -> Array:
        return SPACING * (_PLACES + self._phase)

    def _normalise(self) -> None:
        self._weights = self._weights / self._weights.sum() + LEAST_WEIGHT

    def follow(self, current: Array, kelvin: Value, durations: Array, gained: Array) -> None:
        """Steps each hypothesis's own lags through samples, at which the SoC had so `gained`."""
        model = self._model
        if not model.lags_by_level:
            return
        signals = Signals.of(current, model.level(self.socs[:, None] + gained), kelvin)
        lags = model.interval_lags(signals, durations)
        for state, name in zip(self._lags, model.lags_by_level, strict=True):
            exposure = np.broadcast_to(lags[name].rate * durations, signals.level.shape)
            to_come = np.cumsum(exposure[:, ::-1], axis=1)[:, ::-1]
            kept = np.exp(exposure - to_come) * -np.expm1(-exposure)
            state[:] = state * np.exp(-to_come[:, 0]) + (kept * lags[name].target).sum(axis=1)

    def _move(self, gained: float) -> None:
        """Moves the grid with the count. Weight that would pass empty or full stays there."""
        self._phase += gained / SPACING
        places = int(np.floor(self._phase + 0.5))
        self._phase -= places
        if places := int(np.clip(places, -COUNT, COUNT)):
            to, source = (np.clip(np.arange(COUNT) + way * places, 0, COUNT - 1) for way in (1, -1))
            self._weights = np.bincount(to, self._weights, COUNT) + LEAST_WEIGHT
            self._errors, self._lags = self._errors[:, source], self._lags[:, source]

    def _spread(self, variance: float) -> None:
        """Diffuses the weights, and each hypothesis's mean errors with them."""
        passes = min(int(variance / MOST_DIFFUSION) + 1, MOST_PASSES)
        share = min(variance / passes, MOST_DIFFUSION) / 2
        for _ in range(passes):
            held = np.r_[self._weights[None], self._weights * self._errors[:PARTS]]
            flow = share * np.diff(held)
            held[:, :-1] += flow
            held[:, 1:] -= flow
            self._weights, self._errors[:PARTS] = held[0], held[1:] / held[0]

    def _voltages(self, current: float, kelvin: float, lags: Mapping[str, Value]) -> Voltages:
        """Each hypothesis's three voltages, in one pass through the model."""
        signals = Signals.of(_LOADED * current, self._model.level(self.socs + _EDGES), kelvin)
        states = {name: _LOADED * state for name, state in lags.items()}
        if "branch" in states:
            states["branch"][-1] = -1.0
        return Voltages(*self._model.outputs(signals, states)["voltage"])

    def update(
        self,
        interval: Interval,
        current: float,
        kelvin: float,
        lags: Mapping[str, float],
        voltage: float,
    ) -> float:
        """Weighs a voltage, given the `lags` that all share. Returns the typical residual."""
        model = self._model
        self._move(interval.gained)
        self._spread(process_noise(interval))
        own = dict(zip(model.lags_by_level, self._lags, strict=True))
        expected = self._voltages(current, kelvin, {**lags, **own})
        self._age += interval.duration
        measured = Measurement(voltage, self._weights @ expected.polarisation, self._age)
        errors, likelihood, residual = observe(
            list(self._errors), expected, measured, interval, model
        )
        self._errors, self._weights = np.array(errors), self._weights * likelihood
        self._normalise()
        return float(self._weights @ np.abs(residual))

    def summary(self) -> tuple[float, float, float]:
        """The mean SoC, and the lower and upper end of its band."""
        edges = np.r_[self.socs - SPACING / 2, self.socs[-1] + SPACING / 2]
        low, high = np.interp([TAIL, 1 - TAIL], np.r_[0, np.cumsum(self._weights)], edges)
        mean = float(self._weights @ self.socs)
        return mean, mean - widened(mean, low), mean + widened(mean, high)
