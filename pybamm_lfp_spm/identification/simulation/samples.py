"""Training records laid end to end for the fit, in batches that suit the processor's cache."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from ...arrays import Array, Indices, Mask, Value, collapsed, durations_of
from ...numerics.chebyshev import Modes
from ...numerics.recurrence import Intervals
from ...numerics.smooth import magnitude
from ...physics.anchor import Anchor, legs, since_anchor
from ...physics.model import Model
from ...records.record import Record
from ..training import TrainingTest
from . import reduction
from .nuisance import NuisanceParameters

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
        simulated = rows.at(intervals.interleaved(np.arange(len(rows.leg)))).collapsed()
        spans = pairwise([*_changes(rows.leg[scored]), len(scored)])
        legs = [Leg(slice(a, b), rows.leg[scored[a]], rows.test[scored[a]]) for a, b in spans]
        in_order, places = at_the_instant.at(scored).collapsed(), intervals.places[scored]
        return cls(intervals, bool(continues), simulated, in_order, places, legs)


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


def _interval_means(record: Record, signal: Array, kept: Indices) -> Array:
    """A signal at the kept samples; where intervals were merged, its mean over them."""
    durations = np.diff(record.time[kept], prepend=record.time[0])
    merged = (np.diff(kept, prepend=-1) > 1) & (durations > 0)
    area = np.cumsum(signal * durations_of(record.time))[kept]
    means = signal[kept]
    means[merged] = np.diff(area, prepend=0)[merged] / durations[merged]
    return means


def _known(test: TrainingTest, kept: Indices, kelvin: float) -> Known:
    record = test.record
    return Known(
        current=_interval_means(record, record.current, kept),
        amperes=_interval_means(record, magnitude(record.current), kept),
        discharged=since_anchor(test.anchors, record.discharged)[kept],
        temperature=np.broadcast_to(record.kelvin(kelvin), len(record))[kept],
        slow=np.full(len(kept), float(test.slow)),
        duration=np.diff(record.time[kept], prepend=record.time[0]),
    )


def _selection(test: TrainingTest, reduced: bool, budget: float, tests: int) -> reduction.Selection:
    """The samples of a test that enter the fit. An opening rest does not."""
    record = test.record
    first = min(record.structure.opening_rest + 1, len(record) - 1)
    if reduced or test.slow:
        return reduction.reduced(record, first, test.share, tests)
    return reduction.bounded(record, first, budget * test.share, tests)


@dataclass(frozen=True)
class Samples:
    rest_voltages: Array  # [V]
    rest_shares: Array  # a row for each anchor, whose level is that mean of the levels at rest
    nuisance: NuisanceParameters
    modes: Modes  # of a particle
    batches: Sequence[Batch]
    voltage: Array  # [V] measured at each scored sample
    weights: Array  # of each scored sample; they sum to one
    scored_by_test: Sequence[slice]  # where each test with a share lies among the scored samples

    @classmethod
    def of(
        cls,
        tests: Sequence[TrainingTest],
        model: Model,
        reduced: bool,
        budget: float = 1.0,
        freedom: float = 1.0,
        by_row: bool = False,
    ) -> "Samples":
        """The samples of some tests. If they are not reduced, `budget` multiplies their number.

        `freedom` is that of their capacities, as in `NuisanceParameters`. With `by_row`, every
        row of a test is scored, and counts the same.
        """
        known, leg, instant, is_scored, voltage, weights = [], [], [], [], [], []
        nuisance = NuisanceParameters(tests, freedom)
        tests = [test for test in tests if test.share]
        anchors: list[Anchor] = []
        for test in tests:
            if by_row:
                rows = np.arange(len(test.record))
                chosen = reduction.Selection(rows, rows, np.ones(len(rows)))
            else:
                chosen = _selection(test, reduced, budget, len(tests))
            known.append(_known(test, chosen.kept, model.temperature))
            instant.append(test.record.instant_current[chosen.kept])
            is_scored.append(np.isin(chosen.kept, chosen.scored))
            voltage.append(test.record.voltage[chosen.scored])
            weights.append(chosen.stands_for / chosen.stands_for.sum() * test.share)
            leg.append(len(anchors) + legs(test.anchors, chosen.kept))
            anchors += test.anchors
        of_test = np.repeat(np.arange(len(tests)), list(map(len, leg)))
        all_known = Known(*map(np.concatenate, zip(*known, strict=True)))
        whole = Rows(np.hstack(leg), of_test, all_known), np.hstack(instant), np.hstack(is_scored)
        rest_voltages, rest_shares = zip(*(anchor.rests(model) for anchor in anchors), strict=True)
        return cls(
            rest_voltages=np.hstack(rest_voltages),
            rest_shares=block_diag(*rest_shares),
            nuisance=nuisance,
            modes=model.modes,
            batches=[Batch.of(*whole, part) for part in _parts(of_test)],
            voltage=np.concatenate(voltage),
            weights=np.concatenate(weights) / np.concatenate(weights).sum(),
            scored_by_test=[slice(*p) for p in pairwise(np.cumsum([0, *map(len, voltage)]))],
        )
