"""Training records laid end to end for the fit, more or less reduced."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Indices, Value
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


@dataclass(frozen=True)
class Samples:
    trials: Sequence[Trial]
    anchors: Sequence[Anchor]  # of all trials, in order
    allowances: Allowances
    modes: Modes  # of a particle
    known: Known  # at each simulated sample
    intervals: Intervals
    trial: Indices  # to which each simulated sample belongs
    leg: Indices  # from which anchor it is counted
    scored: Indices  # the simulated samples that enter the cost
    voltage: Array  # [V] measured at each scored sample
    weights: Array  # of each scored sample; they sum to one

    @classmethod
    def of(cls, trials: Sequence[Trial], model: Model, reduced: bool) -> "Samples":
        known, leg, scored, voltage, weights = [], [], [], [], []
        anchors: list[Anchor] = []
        starts = [0]
        for trial in trials:
            chosen = _selection(trial, model, reduced)
            known.append(_known(trial, chosen.kept, model.temperature))
            scored.append(starts[-1] + np.searchsorted(chosen.kept, chosen.scored))
            voltage.append(trial.record.voltage[chosen.scored])
            weights.append(chosen.stands_for / chosen.stands_for.sum() * trial.share)
            leg.append(len(anchors) + legs(trial.anchors, chosen.kept))
            anchors += trial.anchors
            starts.append(starts[-1] + len(chosen.kept))
        joined = Known(*map(np.concatenate, zip(*known, strict=True)))
        return cls(
            trials=trials,
            anchors=anchors,
            allowances=Allowances(trials),
            leg=np.concatenate(leg),
            modes=surface_modes(_SEARCH_MODES if reduced else _POLISH_MODES),
            known=joined,
            intervals=Intervals(joined.duration, np.array(starts[:-1])),
            trial=np.repeat(np.arange(len(trials)), np.diff(starts)),
            scored=np.concatenate(scored),
            voltage=np.concatenate(voltage),
            weights=np.concatenate(weights) / np.concatenate(weights).sum(),
        )

    @cached_property
    def scored_by_trial(self) -> list[slice]:
        """Where each trial lies among the scored samples."""
        edges = np.searchsorted(self.trial[self.scored], np.arange(len(self.trials) + 1))
        return [slice(*pair) for pair in pairwise(edges)]
