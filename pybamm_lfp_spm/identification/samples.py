"""Training records laid end to end for the fit, whole or reduced."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Indices
from ..physics.chebyshev import Modes, surface_modes
from ..physics.model import Model
from ..physics.recurrence import Intervals
from ..physics.smooth import magnitude
from ..records.record import Record
from ..records.segments import opening_rest
from .initial import anchors

_RUNS = 300  # in the reduced training data, shared among the records


class Trial(NamedTuple):
    """A record as the fit sees it. `slow` marks an OCV test, which has a capacity of its own."""

    record: Record
    share: float = 1.0
    slow: bool = False


def _windows(record: Record, first: int, count: int, length: int) -> tuple[Indices, Indices, Array]:
    """Short runs of samples that stand for a record from `first` on.

    Returns the samples to keep, those to score, and how many samples each of the latter stands
    for. Runs crowd where the voltage trends, and the intervals before each grow by doubling.
    """
    n = len(record) - first
    edges = np.linspace(0, n, min(4 * count, n) + 1).astype(int)
    means = np.add.reduceat(record.voltage[first:], edges[:-1]) / np.diff(edges)
    trend = np.abs(np.gradient(np.minimum.accumulate(means) + np.maximum.accumulate(means)))
    along = np.r_[0, np.cumsum(1 / len(means) + 0.7 * trend / max(trend.sum(), 0.1))]
    bounds = np.unique(np.interp(np.linspace(0, along[-1], count + 1), along, edges).astype(int))
    sizes = np.diff(bounds)
    lengths = np.minimum(sizes, length)
    # Golden-ratio placement keeps the runs out of step with a periodic profile.
    starts = first + bounds[:-1] + ((sizes - lengths) * (0.618034 * np.arange(len(sizes)) % 1))
    starts = starts.astype(int)
    scored = np.concatenate([np.arange(a, a + k) for a, k in zip(starts, lengths, strict=True)])
    back = starts[:, None] - 2 ** np.arange(int(np.log2(sizes.max())) + 1)
    lead = back[back >= np.r_[0, starts[:-1] + lengths[:-1]][:, None]]
    kept = np.unique(np.r_[0, max(first - 1, 0), lead, scored])
    return kept, scored, np.repeat(sizes / lengths, lengths)


@dataclass(frozen=True)
class Samples:
    """Every array has a value for each kept sample, but the last three, which follow `scored`."""

    anchors: Sequence[list[tuple[float, float]]]  # of each record's initial level
    modes: Modes
    intervals: Intervals
    trial: Indices
    current: Array
    amperes: Array
    discharged: Array
    temperature: Array
    slow: Array
    scored: Indices
    voltage: Array
    weights: Array

    @classmethod
    def of(cls, trials: Sequence[Trial], model: Model, reduced: bool) -> "Samples":
        """Merged intervals keep their charge. OCV tests are always reduced.

        An opening rest is not scored: it only sets the initial state.
        """
        parts: list[tuple[Array | Indices, ...]] = []
        starts = [0]
        for index, (record, share, slow) in enumerate(trials):
            first = min(opening_rest(record) + 1, len(record) - 1)
            if (reduced or slow) and len(record) - first > 1000:
                jumps = np.abs(np.diff(record.current)) > 0.1 * np.abs(record.current).max()
                runs = (200, 1) if jumps.sum() < 6 else (max(int(_RUNS * share), 100), 5)
                kept, scored, stands_for = _windows(record, first, *runs)
            else:
                kept, scored = np.arange(len(record)), np.arange(first, len(record))
                stands_for = np.ones(len(scored))
            durations = np.diff(record.time[kept], prepend=record.time[0])
            merged = np.flatnonzero((np.diff(kept, prepend=-1) > 1) & (durations > 0))
            signals = []
            for signal in (record.current, magnitude(record.current)):
                area = np.cumsum(signal * np.diff(record.time, prepend=record.time[0]))[kept]
                signals.append(signal[kept])
                signals[-1][merged] = np.diff(area, prepend=0)[merged] / durations[merged]
            parts.append(
                (
                    durations,
                    np.full(len(kept), index),
                    *signals,
                    record.discharged[kept],
                    np.broadcast_to(record.kelvin(model.temperature), len(record))[kept],
                    np.full(len(kept), float(slow)),
                    starts[-1] + np.searchsorted(kept, scored),
                    record.voltage[scored],
                    stands_for / stands_for.sum() * share,
                )
            )
            starts.append(starts[-1] + len(kept))
        durations, *columns, weights = (np.concatenate(c) for c in zip(*parts, strict=True))
        intervals = Intervals(durations, np.array(starts[:-1]))
        modes = surface_modes(6 if reduced else 10)
        return cls(
            [anchors(trial.record, model) for trial in trials],
            modes,
            intervals,
            *columns,
            weights / weights.sum(),
        )  # type: ignore[call-arg]
