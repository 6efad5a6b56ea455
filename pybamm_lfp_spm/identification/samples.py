"""Training records laid end to end for the fit, more or less reduced."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Indices, Mask, Value, collapsed
from ..physics.anchor import Anchor, legs, since_anchor
from ..physics.chebyshev import Modes, surface_modes
from ..physics.circuit import Circuit
from ..physics.model import Model
from ..physics.recurrence import Intervals
from ..physics.smooth import magnitude
from ..records.record import Record
from ..records.segments import opening_rest
from . import reduction
from .allowances import Allowances
from .training import Trial

_SEARCH_MODES, _POLISH_MODES = 6, 10  # of each particle
_BATCH = 16384  # samples at a time, so that the work stays in the processor's cache
_CIRCUITS_CHEAPER = 2.5  # for each sample, so that they are polished on as many more


class Known(NamedTuple):
    """What is known of each simulated sample, whatever the parameters."""

    current: Value  # [A]
    amperes: Value  # the mean size of the current since the sample before
    discharged: Value  # [Ah] since the sample's anchor
    temperature: Value  # [K]
    slow: Value  # 1 in an OCV test, else 0
    duration: Value  # [s] since the sample before


def _interval_means(record: Record, signal: Array, kept: Indices) -> Array:
    """A signal at the kept samples; where intervals were merged, its mean over them."""
    durations = np.diff(record.time[kept], prepend=record.time[0])
    merged = (np.diff(kept, prepend=-1) > 1) & (durations > 0)
    area = np.cumsum(signal * np.diff(record.time, prepend=record.time[0]))[kept]
    means = signal[kept]
    means[merged] = np.diff(area, prepend=0)[merged] / durations[merged]
    return means


def _known(trial: Trial, kept: Indices, kelvin: float) -> Known:
    record = trial.record
    return Known(
        current=_interval_means(record, record.current, kept),
        amperes=_interval_means(record, magnitude(record.current), kept),
        discharged=since_anchor(trial.anchors, record.discharged)[kept],
        temperature=np.broadcast_to(record.kelvin(kelvin), len(record))[kept],
        slow=np.full(len(kept), float(trial.slow)),
        duration=np.diff(record.time[kept], prepend=record.time[0]),
    )


def _selection(trial: Trial, model: Model, reduced: bool) -> reduction.Selection:
    """An opening rest only sets the initial state. OCV tests are always reduced."""
    record = trial.record
    first = min(opening_rest(record) + 1, len(record) - 1)
    if reduced or trial.slow:
        return reduction.reduced(record, first, trial.share)
    cheaper = _CIRCUITS_CHEAPER if isinstance(model, Circuit) else 1
    return reduction.bounded(record, first, cheaper * trial.share)


class Rows(NamedTuple):
    """Some samples. What they all share may be one number, which spares the work on arrays."""

    leg: Value  # from which anchor each is counted
    trial: Value  # to which it belongs
    known: Known

    def at(self, index: Indices | slice) -> "Rows":
        return Rows(self.leg[index], self.trial[index], Known(*(k[index] for k in self.known)))

    def collapsed(self) -> "Rows":
        leg, trial, *known = map(collapsed, (self.leg, self.trial, *self.known))
        return Rows(leg, trial, Known(*known))


class Leg(NamedTuple):
    """Those of a batch's scored samples that are counted from one anchor."""

    samples: slice
    anchor: int
    trial: int


class Batch(NamedTuple):
    """Consecutive samples that are computed together."""

    intervals: Intervals
    continues: bool  # whether its first record began in the batch before
    simulated: Rows  # dealt, as `intervals` are
    scored: Rows  # those that enter the cost, in order of time
    places: Indices  # of the scored among the simulated
    legs: list[Leg]

    @classmethod
    def of(cls, rows: Rows, is_scored: Mask, part: slice) -> "Batch":
        continues = part.start > 0 and rows.trial[part.start - 1] == rows.trial[part.start]
        rows, scored = rows.at(part), np.flatnonzero(is_scored[part])
        intervals = Intervals(rows.known.duration, _changes(rows.trial))
        return cls(
            intervals,
            bool(continues),
            rows.at(intervals.dealt(np.arange(len(rows.leg)))).collapsed(),
            rows.at(scored).collapsed(),
            intervals.places[scored],
            [
                Leg(slice(first, past), rows.leg[scored[first]], rows.trial[scored[first]])
                for first, past in pairwise([*_changes(rows.leg[scored]), len(scored)])
            ],
        )


def _changes(labels: Indices) -> list[int]:
    """Where each run of equal labels begins."""
    return [int(place) for place in np.flatnonzero(np.diff(labels, prepend=-1))]


def _parts(lengths: Sequence[int]) -> Iterator[slice]:
    """Of trials laid end to end. A long one shares no batch, so more is constant within each."""
    starts = np.cumsum([0, *lengths])
    long = np.flatnonzero(np.array(lengths) > _BATCH / 4)
    for first, past in pairwise(np.unique([0, *starts[long], *starts[long + 1], starts[-1]])):
        # Of one size, since a short last one would cost as many instructions as any other.
        edges = np.linspace(first, past, max(round((past - first) / _BATCH), 1) + 1).astype(int)
        yield from (slice(*pair) for pair in pairwise(edges))


@dataclass(frozen=True)
class Samples:
    anchors: Sequence[Anchor]  # of all trials, in order
    allowances: Allowances
    modes: Modes  # of a particle
    batches: Sequence[Batch]
    voltage: Array  # [V] measured at each scored sample
    weights: Array  # of each scored sample; they sum to one
    scored_by_trial: Sequence[slice]  # where each trial lies among the scored samples

    @classmethod
    def of(cls, trials: Sequence[Trial], model: Model, reduced: bool) -> "Samples":
        known, leg, is_scored, voltage, weights = [], [], [], [], []
        anchors: list[Anchor] = []
        for trial in trials:
            chosen = _selection(trial, model, reduced)
            known.append(_known(trial, chosen.kept, model.temperature))
            is_scored.append(np.isin(chosen.kept, chosen.scored))
            voltage.append(trial.record.voltage[chosen.scored])
            weights.append(chosen.stands_for / chosen.stands_for.sum() * trial.share)
            leg.append(len(anchors) + legs(trial.anchors, chosen.kept))
            anchors += trial.anchors
        lengths = list(map(len, leg))
        rows = Rows(
            np.concatenate(leg),
            np.repeat(np.arange(len(trials)), lengths),
            Known(*map(np.concatenate, zip(*known, strict=True))),
        )
        scored = np.concatenate(is_scored)
        return cls(
            anchors=anchors,
            allowances=Allowances(trials),
            modes=surface_modes(_SEARCH_MODES if reduced else _POLISH_MODES),
            batches=[Batch.of(rows, scored, part) for part in _parts(lengths)],
            voltage=np.concatenate(voltage),
            weights=np.concatenate(weights) / np.concatenate(weights).sum(),
            scored_by_trial=[slice(*p) for p in pairwise(np.cumsum([0, *map(len, voltage)]))],
        )
