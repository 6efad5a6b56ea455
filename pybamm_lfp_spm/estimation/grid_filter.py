"""The grid of SoC hypotheses, as charge moves it and voltage weighs it.

`export/grid.c.in` takes the same steps in C.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Indices, Value
from ..numerics.vectorised import traced
from ..physics.model import Model
from ..physics.symbolic import drives, terminal_voltage
from . import hypothesis
from .belief import Belief, Summary, corrected, predicted, told
from .capacity import Spread, on_the_curve, opens_full
from .counting import SPACING, Interval
from .hypothesis import COUNT, FIRST_ERRORS, LEAST_WEIGHT, PARTS, TAIL, Voltages, observe

MOST_DIFFUSION = 0.5  # [spacings²] in one pass over neighbours
MOST_PASSES = 1000  # which bound the time of one update
_PLACES = np.arange(COUNT) - 0.5  # [spacings]: the first lies just under empty
_EDGES = SPACING * np.array([[-0.5], [0.5]])  # [SoC] from a hypothesis, between which it holds
_RESTING_SOCS = np.linspace(-SPACING, 1 + SPACING, 4001)  # at which the OCV is tabulated


class Transition(NamedTuple):
    """How the weights got from one update to the next, which is what smoothing retraces."""

    places: int  # that the grid moved
    variance: float  # [spacings²]
    lost: float
    expected: Array  # the weights before the voltage was weighed


def moved_by(places: int) -> Indices:
    """Where each hypothesis goes. One that would pass empty or full stays there."""
    return np.clip(np.arange(COUNT) + places, 0, COUNT - 1)


def diffused(held: Array, variance: float) -> Array:
    """Rows of quantities, each spread among the hypotheses. It works in place."""
    passes = min(int(variance / MOST_DIFFUSION) + 1, MOST_PASSES)
    share = min(variance / passes, MOST_DIFFUSION) / 2
    for _ in range(passes):
        flow = share * (held[..., 1:] - held[..., :-1])
        held[..., :-1] += flow
        held[..., 1:] -= flow
    return held


def spread_of(socs: Array, weights: Array) -> Spread:
    ends = np.cumsum(weights)
    low, high = np.minimum(ends.searchsorted((TAIL, 1 - TAIL)), COUNT - 1)
    return Spread(
        float(weights @ socs),
        float(socs[low] + SPACING * (0.5 - (ends[low] - TAIL) / weights[low])),
        float(socs[high] + SPACING * (0.5 - (ends[high] - 1 + TAIL) / weights[high])),
    )


class GridFilter:
    """A point-mass filter for the SoC. Its grid moves with the count, so counting adds no blur.

    `phase` [spacings] is how far it has moved, within a half either way. `errors` and `lags` have
    a column for each hypothesis: what it has learnt, and the lags that depend on its SoC.
    """

    def __init__(
        self, model: Model, soc: float | None, error: float, known: Sequence[float] = ()
    ) -> None:
        """`error` [C] is the current's. `known` is the capacity's share and its band's width."""
        self._model, self._known, own = model, known, model.lags_by_level
        differ = [True, False, False, *(name in own for name in model.lags_at_rest)]
        self._voltage = traced(partial(terminal_voltage, model), differ)
        self._drives = traced(partial(drives, model, own), [True] * 4)
        self._ocv = model.ocv(model.level(_RESTING_SOCS))
        self._start(soc, error)

    def _start(self, soc: float | None, error: float) -> None:
        self.belief = Belief.at_the_start(-1.0 if soc is None else float(soc), error)
        if self._known:
            self.belief = self.belief._replace(capacity=self.belief.capacity.known(*self._known))
        self.lags: Array = np.zeros((len(self._model.lags_by_level), COUNT))
        self._centre_on(soc)

    def _centre_on(self, soc: float | None) -> None:
        self.phase = 0.0
        self.weights: Array = np.ones(COUNT)
        if soc is not None:
            self.weights = (
                np.exp(-0.5 * ((self.socs - soc) / SPACING) ** 2) + hypothesis.START_WRONG
            )
        self._normalise()
        self.errors: Array = np.repeat(np.array(FIRST_ERRORS)[:, None], COUNT, axis=1)

    def set_soc(self, soc: float, interval: Interval) -> Summary:
        """Ends an `interval` at a SoC that the host knows."""
        self._centre_on(soc)
        self.belief, summary = told(self.belief, interval, self.spread, self._model)
        return summary

    @property
    def socs(self) -> Array:
        return SPACING * (_PLACES + self.phase)

    @property
    def spread(self) -> Spread:
        return spread_of(self.socs, self.weights)

    def _normalise(self) -> None:
        self.weights = self.weights / self.weights.sum() + LEAST_WEIGHT

    def follow(self, current: Array, kelvin: Value, durations: Array, gained: Array) -> None:
        """Steps each hypothesis's own lags through samples, at which the count had so `gained`."""
        socs = self.socs[:, None] + gained / self.belief.capacity.value
        found = self._drives([socs, current, kelvin, durations])
        for state, exposure, target in zip(self.lags, found[::2], found[1::2], strict=True):
            to_come = np.cumsum(exposure[..., ::-1], axis=-1)[..., ::-1]
            kept = np.exp(exposure - to_come) * -np.expm1(-exposure)
            state[:] = state * np.exp(-to_come[..., 0]) + (kept * target).sum(axis=-1)

    def _move(self, gained: float) -> int:
        self.phase += gained / SPACING
        places = int(np.floor(self.phase + 0.5))
        self.phase -= places
        if places := max(-COUNT, min(places, COUNT)):
            self.weights = np.bincount(moved_by(places), self.weights, COUNT).astype(float)
            self.weights += LEAST_WEIGHT
            source = moved_by(-places)
            self.errors, self.lags = self.errors[:, source], self.lags[:, source]
        return places

    def _diffuse(self, variance: float) -> None:
        """Spreads the weights, and each hypothesis's mean errors with them."""
        held = np.concatenate([self.weights[None], self.weights * self.errors[:PARTS]])
        held = diffused(held, variance)
        self.weights, self.errors[:PARTS] = held[0], held[1:] / held[0]

    def _reopen(self, lost: float) -> None:
        """Gives a share of the weight to all hypotheses alike, with nothing learnt of its error."""
        self.weights = (1 - lost) * self.weights + lost / COUNT
        fresh = lost / COUNT / self.weights
        self.errors = self.errors + fresh * (np.array(FIRST_ERRORS)[:, None] - self.errors)

    def update(
        self,
        interval: Interval,
        current: float,
        kelvin: float,
        lags: Mapping[str, float],
        voltage: float,
        has_temperature: float,
    ) -> tuple[Summary, Transition]:
        """Weighs a voltage, given the state of all `lags`. Each hypothesis has its own of some."""
        model, rate = self._model, current / self._model.capacity
        if self.belief.is_blank and opens_full(rate, voltage):
            self._start(1.0, self.belief.offset.error)
            interval = interval._replace(gained=0.0)
        belief, prior = predicted(self.belief, interval, rate, voltage)
        places = self._move(prior.gained)
        self._diffuse(prior.variance)
        if prior.lost:
            self._reopen(prior.lost)
        transition = Transition(places, prior.variance, prior.lost, self.weights)
        socs, states = self.socs, {**lags, **dict(zip(model.lags_by_level, self.lags, strict=True))}
        (edges,) = self._voltage([socs + _EDGES, current, kelvin, *states.values()])
        expected = Voltages(edges[0], edges[1], np.interp(socs, _RESTING_SOCS, self._ocv))
        polarisation = float(self.weights @ expected.polarisation)
        measured = hypothesis.Measurement(voltage, polarisation, prior.unsettled, has_temperature)
        errors, likelihood, residuals = observe([*self.errors], expected, measured, interval, model)
        self.errors, self.weights = np.array(errors), self.weights * likelihood
        self._normalise()
        residual = float(self.weights @ np.abs(residuals))
        rise = float(self.weights @ (expected.above - expected.below))
        evidence = self.spread, residual, polarisation, rise
        self.belief, summary = corrected(belief, interval, *evidence, model)
        return summary, transition


class Update(NamedTuple):
    """The grid just after an update, and how it got there."""

    socs: Array
    weights: Array
    transition: Transition


def smoothed(updates: Sequence[Update]) -> Iterator[Spread]:
    """From the last update back to the first.

    Each hypothesis is weighed again by how well the ones that it leads to turned out.
    """
    weights, later = updates[-1].weights, None
    for update in reversed(updates):
        if later:
            surprise = diffused(weights / later.expected, later.variance)
            surprise = (1 - later.lost) * surprise + later.lost * surprise.mean()
            weights = update.weights * surprise[moved_by(later.places)]
            weights = weights / weights.sum()
        later = update.transition
        yield on_the_curve(spread_of(update.socs, weights))
