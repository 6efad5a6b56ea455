"""First-order lags over a record, exact for a rate and target that are held between samples."""

from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np
from scipy.linalg.blas import dtbsv

from ..arrays import Array, Indices, Mask, Value
from .chebyshev import Modes

ONE_MODE = Modes(np.ones(1), np.ones(1))
LANES, STRIDE = 8, 32
_DELAYS = np.arange(STRIDE) - np.arange(STRIDE)[:, None]  # from each sample of a stride to each
_FULL_DECAY = 40.0  # e-foldings, after which nothing is left that a float could show


def _decay(speeds: Array, exposure: Array) -> Array:
    """What is left of each mode after a rate x time, with the modes along a new first axis."""
    exponent = np.multiply.outer(-speeds, exposure)
    return np.exp(exponent.clip(-_FULL_DECAY, 0.0, out=exponent), out=exponent)


def _recurred(decay: Array, forcing: Array) -> Array:
    """x[k] = decay[k] x[k-1] + forcing[k] along the last axis, from x[0] = forcing[0]."""
    # That is a bidiagonal system, which BLAS solves for all rows in one call.
    band = np.empty((*forcing.shape, 2))  # of its transpose; BLAS never reads the unit diagonal
    band[..., 0] = -decay
    band[..., 0, 0] = 0.0
    flat = dtbsv(1, band.reshape(-1, 2).T, forcing.ravel(), trans=1, diag=1, overwrite_x=1)
    return np.asarray(flat).reshape(forcing.shape)


def _summed(weights: Array, modes: Array) -> Array:
    """The weighted sum over the modes, which lie along the first axis."""
    return weights.dot(modes.reshape(len(modes), -1)).reshape(modes.shape[1:])


@lru_cache(maxsize=2)  # a replay's blocks are of two sizes
def _layout(count: int, starts: tuple[int, ...]) -> tuple[Indices, Mask, Indices, Indices]:
    """For `Intervals`: the sample at each place, whether it is no copy, openings and places."""
    ends = pairwise([*starts, count])
    records = [np.minimum(np.arange(a, b + (a - b) % LANES), b - 1) for a, b in ends]
    samples = np.concatenate(records)
    is_real = np.diff(samples, prepend=-1) > 0
    openings = np.cumsum([0, *map(len, records[:-1])]) // LANES
    places = np.arange(len(samples)).reshape(LANES, -1).T.ravel()[is_real]
    in_lanes = samples.reshape(-1, LANES).T.copy(), is_real.reshape(-1, LANES).T.copy()
    return *in_lanes, openings, places


class Intervals:
    """The samples of records laid end to end, interleaved into a few rows, the lanes.

    Each column then holds consecutive samples, so a recurrence steps down all columns at once, and
    has to go one by one only from column to column. Each record opens a column, one of `openings`,
    and fills its last one with copies of its last sample that take no time. `places` says where
    each sample lies in an interleaved array, such as `durations` [s], once that is flattened.
    """

    def __init__(self, durations: Array, starts: Sequence[int] = (0,)) -> None:
        self._samples, is_real, self.openings, self.places = _layout(len(durations), tuple(starts))
        self.durations = self.interleaved(durations) * is_real

    def interleaved(self, values: Value) -> Value:
        return values.take(self._samples, mode="wrap") if np.ndim(values) else values

    @cached_property
    def distinct(self) -> tuple[Array, Indices]:
        """The durations that occur, and which of them each one is. Loggers use few."""
        durations, which = np.unique(self.durations, return_inverse=True)
        return durations, which.reshape(self.durations.shape)


class Response:
    """A lag whose modes follow x[k] = a[k] x[k-1] + (1 - a[k]) target[k].

    It is solved for the gap to the target: gap[k] = a[k] (gap[k-1] + target[k-1] - target[k]).
    A first pass down the lanes finds what each column adds to the gap, which gives the gap that
    each begins from. A second pass starts from those. All arrays are interleaved.

    `initial` is a number, or has a row for each mode and a column for each record. `state` is the
    weighted sum of the modes, and `last` has each mode at the last sample.
    """

    def __init__(
        self, intervals: Intervals, modes: Modes, rate: Value, target: Value, initial: Value
    ) -> None:
        self._intervals, self._modes = intervals, modes
        exposure = rate * intervals.durations
        if np.ndim(rate):
            self._decay = _decay(modes.speeds, exposure)
        else:
            durations, which = intervals.distinct
            self._decay = _decay(modes.speeds, rate * durations).take(which, axis=1)
        self._column_decay = _decay(modes.speeds, exposure.sum(axis=0))
        target = target if np.ndim(target) else np.full(exposure.shape, target)
        self._target_falls = self._falls(target)

        *_, added = self._gaps(np.zeros(self._column_decay.shape))
        self._first_gaps = self._carried(added, initial)
        self.state = np.multiply.outer(modes.weights.sum(-1), target)
        for lane, gap in enumerate(self._gaps(self._first_gaps.copy())):
            self.state[..., lane, :] += modes.weights.dot(gap)
        self.last = gap[:, -1] + target[-1, -1]

    def _gaps(self, gap: Array) -> Iterator[Array]:
        """Steps `gap`, which has a row for each mode, down the lanes in place."""
        for lane, fall in enumerate(self._target_falls):
            gap += fall
            gap *= self._decay[:, lane]
            yield gap

    def _falls(self, target: Array) -> Array:
        """The target before each sample, less its own. Before a record it counts as zero."""
        falls = np.empty_like(target)
        np.subtract(target[..., :-1, :], target[..., 1:, :], out=falls[..., 1:, :])
        falls[..., 0, 1:] = target[..., -1, :-1]
        falls[..., 0, self._intervals.openings] = 0.0
        falls[..., 0, :] -= target[..., 0, :]
        return falls

    def _carried(self, ends: Array, initial: Value) -> Array:
        """The gap that each column begins from, given its `ends` if it began from none."""
        decay, forcing = np.empty(self._column_decay.shape), np.empty(ends.shape)
        decay[:, 1:], forcing[..., 1:] = self._column_decay[:, :-1], ends[..., :-1]
        decay[:, self._intervals.openings] = 0.0
        forcing[..., self._intervals.openings] = initial
        return _recurred(decay, forcing)

    def sensitivities(self, d_rate: Array, d_target: Array, initial: Value) -> tuple[Array, Array]:
        """The derivatives of `state` and `last` in several variables, each along a new first axis.

        `d_target` has a row for each variable, and `d_rate` for the first few, which move it.
        """
        speeds, weights = self._modes
        falls, d_exposure = self._falls(d_target), d_rate * self._intervals.durations
        derivatives = weights.sum() * d_target
        d_gap = np.zeros((len(speeds), *d_target[:, 0].shape))  # by mode, variable and column
        gaps = self._gaps(self._first_gaps.copy())
        for lane in range(LANES):
            d_gap += falls[:, lane]
            d_gap *= self._decay[:, None, lane]
            if len(d_rate):
                closing = speeds[:, None] * next(gaps)
                d_gap[:, : len(d_rate)] -= closing[:, None] * d_exposure[:, lane]
            derivatives[:, lane] += _summed(weights, d_gap)
        carried = self._carried(d_gap.swapaxes(0, 1), initial)  # by variable, mode and column
        for lane in range(LANES):
            carried *= self._decay[:, lane]
            added = weights @ carried if len(weights) > 1 else weights * carried[:, 0]
            derivatives[:, lane] += added
        return derivatives, d_gap[..., -1].T + carried[..., -1] + d_target[:, -1, -1:]


def followed(
    intervals: Intervals, modes: Modes, rate: Value, target: Value, initial: Value
) -> tuple[Array, Array]:
    """A `Response`'s state and last modes, for one record whose arrays are in order of time."""
    rate, target = intervals.interleaved(rate), intervals.interleaved(target)
    response = Response(intervals, modes, rate, target, np.reshape(initial, (-1, 1)))
    flat = response.state.reshape(*modes.weights.shape[:-1], -1)
    return flat.take(intervals.places, axis=-1), response.last


class EvenResponse:
    """A lag's weighted sum of modes, for one rate x interval throughout.

    Within a stride of samples the sum is a matrix product, so the recurrence itself only has to
    step from stride to stride.
    """

    def __init__(self, modes: Modes, exposure: float) -> None:
        left = _decay(modes.speeds, exposure * np.arange(STRIDE + 1, dtype=np.float64))
        impulse = left[:, :-1] - left[:, 1:]
        self._decay = left[:, -1]  # over a whole stride
        self._to_modes = impulse[:, ::-1].copy()  # from a stride's targets, at its end
        self._from_modes = modes.weights[:, None] * left[:, 1:]  # at its start, to each sample
        self._within = np.triu((modes.weights @ impulse)[_DELAYS])

    def __call__(self, target: Array, initial: Value) -> tuple[Array, Array]:
        """The sum at each sample, and the modes' state where the last stride ends."""
        count, padding = len(target), -len(target) % STRIDE
        strides = (np.append(target, np.zeros(padding)) if padding else target).reshape(-1, STRIDE)
        forcing = np.empty((len(self._decay), len(strides) + 1))
        forcing[:, 0], forcing[:, 1:] = initial, self._to_modes @ strides.T
        states = _recurred(self._decay[:, None], forcing)
        total = strides @ self._within
        total += np.dot(states[:, :-1].T, self._from_modes)
        return total.ravel()[:count], states[:, -1]
