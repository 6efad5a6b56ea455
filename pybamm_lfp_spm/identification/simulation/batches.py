"""The fit's samples in batches, each small enough for the processor's cache."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Indices, Mask, Value, collapsed
from ...numerics.recurrence import Intervals

_BATCH = 16384  # samples, roughly


class Known(NamedTuple):
    """What is known of each simulated sample, whatever the parameters."""

    current: Value  # [A]
    amperes: Value  # the mean size of the current since the sample before
    discharged: Value  # [Ah] since the sample's anchor
    temperature: Value  # [K]
    slow: Value  # 1 in an OCV test, else 0
    duration: Value  # [s] since the sample before


class Rows(NamedTuple):
    """Some samples. What they all share may be one number, which spares the work on arrays."""

    leg: Value  # from which anchor each is counted
    test: Value  # to which it belongs
    known: Known

    def at(self, index: Indices | slice) -> "Rows":
        return Rows(self.leg[index], self.test[index], Known(*(k[index] for k in self.known)))

    def collapsed(self) -> "Rows":
        leg, test, *known = map(collapsed, (self.leg, self.test, *self.known))
        return Rows(leg, test, Known(*known))


class Leg(NamedTuple):
    """Those of a batch's scored samples that are counted from one anchor."""

    samples: slice
    anchor: int
    test: int


class Batch(NamedTuple):
    """Consecutive samples that are computed together."""

    intervals: Intervals
    continues: bool  # whether its first record began in the batch before
    simulated: Rows  # interleaved, as `intervals` are
    scored: Rows  # those that enter the cost, in order of time
    places: Indices  # of the scored among the simulated
    legs: list[Leg]

    @classmethod
    def of(cls, rows: Rows, instant_current: Array, is_scored: Mask, part: slice) -> "Batch":
        continues = part.start > 0 and rows.test[part.start - 1] == rows.test[part.start]
        rows, scored = rows.at(part), np.flatnonzero(is_scored[part])
        intervals = Intervals(rows.known.duration, _changes(rows.test))
        at_the_instant = rows._replace(known=rows.known._replace(current=instant_current[part]))
        return cls(
            intervals,
            bool(continues),
            rows.at(intervals.interleaved(np.arange(len(rows.leg)))).collapsed(),
            at_the_instant.at(scored).collapsed(),
            intervals.places[scored],
            [
                Leg(slice(first, past), rows.leg[scored[first]], rows.test[scored[first]])
                for first, past in pairwise([*_changes(rows.leg[scored]), len(scored)])
            ],
        )


def _changes(labels: Indices) -> list[int]:
    """Where each run of equal labels begins."""
    return [int(place) for place in np.flatnonzero(np.diff(labels, prepend=-1))]


def _parts(test: Indices) -> Iterator[slice]:
    """The samples of each batch. A long test shares none, so more is constant within each."""
    starts = np.array([*_changes(test), len(test)])
    long = np.flatnonzero(np.diff(starts) > _BATCH / 4)
    for first, past in pairwise(np.unique([0, *starts[long], *starts[long + 1], starts[-1]])):
        # Of one size, since a short last one would cost as many instructions as any other.
        edges = np.linspace(first, past, max(round((past - first) / _BATCH), 1) + 1).astype(int)
        yield from (slice(*pair) for pair in pairwise(edges))


def batches(rows: Rows, instant_current: Array, is_scored: Mask) -> list[Batch]:
    """The batches of some tests that are laid end to end."""
    return [Batch.of(rows, instant_current, is_scored, part) for part in _parts(rows.test)]
