"""The state of charge, the capacity and the limits through a whole log."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Indices, Mask, Value, collapsed, durations_of
from ..errors import InputError
from ..numerics.paths import flattened, shaped_like
from ..physics.model import Model
from ..physics.replay import Load, replay, whole
from ..records.pack import about_a_pack
from ..records.record import Record
from .belief import Summary
from .counting import Interval, Step, count_sample, is_due, is_gap, is_loaded
from .grid_filter import GridFilter, Update, smoothed
from .limits import USUAL_CONFIDENCE, Moment, checked_questions, limits
from .status import MEANINGS, Status, is_possible
from .streaming import Estimator

CHUNK = 2048  # samples that are worked on at once


@dataclass(frozen=True, eq=False)
class SocEstimate:
    """The result of `Cell.estimate`. Unless it was smoothed, no value depends on a later sample.

    Attributes
    ----------
    time : array [s]
    soc : array
        From 0 to 1, on `capacity`.
    soc_low, soc_high : array
        The 95 % band.
    warnings : tuple of str
        Where the log does not fit the cell, or lies outside its training data.
    capacity, capacity_low, capacity_high : array [Ah]
        With its 95 % band, which stays wide until the cell has been near both full and empty.
    current_offset : array [A]
        The sensor's, as learnt between visits to full: measured less true.
    """

    time: Array = field(repr=False)
    soc: Array = field(repr=False)
    soc_low: Array = field(repr=False)
    soc_high: Array = field(repr=False)
    warnings: tuple[str, ...]
    capacity: Array = field(repr=False)
    capacity_low: Array = field(repr=False)
    capacity_high: Array = field(repr=False)
    current_offset: Array = field(repr=False)


class _Log(NamedTuple):
    """A record, with all that is the same for every hypothesis."""

    record: Record
    flowed: Array  # [A]
    durations: Array  # [s]
    totals: Interval  # from the start to each sample
    updates: Indices
    gaps: Indices
    kelvin: Value  # one number, if it is steady
    shared_lags: dict[str, Array]  # at each update, of those that do not depend on the level


def steps_of(record: Record) -> Step:
    """A log whose counter gave its mean currents leaves nothing unknown between its samples."""
    current, durations = record.current, durations_of(record.time)
    if record.sampled_current is not None:
        return Step(current, durations, current, durations, np.zeros(len(record)))
    last_current, last_dt = (np.r_[0.0, values[:-1]] for values in (current, durations))
    return Step(current, durations, last_current, last_dt, np.arange(len(record)))


def _updates(totals: Interval, rested: Array, has_voltage: Mask) -> Indices:
    """The samples at which the voltage is weighed: the first, and then whenever it is due."""
    updates = [int(has_voltage.argmax())]
    first, count = updates[0] + 1, 1
    while first < len(rested):
        last, ahead = updates[-1], slice(first, first + count)
        duration, gained = (total[ahead] - total[last] for total in totals[:2])
        due = is_due(duration, gained, rested[ahead]) & has_voltage[ahead]
        if due.any():
            updates.append(first + int(due.argmax()))
            first, count = updates[-1] + 1, 2 * (updates[-1] - last)
        else:
            first, count = first + count, 2 * count
    return np.array(updates)


def _prepared(model: Model, record: Record, branch: float) -> _Log:
    steps, capacity = steps_of(record), model.capacity
    flowed, added = count_sample(steps, capacity)
    totals = Interval(*map(np.cumsum, added))
    loaded_at = np.where(is_loaded(record.current, capacity), totals.duration, 0.0)
    rested = totals.duration - np.maximum.accumulate(loaded_at)
    updates = _updates(totals, rested, is_possible(record.voltage))
    gaps = np.flatnonzero(is_gap(steps, capacity))
    kelvin = collapsed(record.kelvin(model.temperature))
    load = Load(record.time, flowed, np.full(len(record), 0.5), kelvin, branch)
    lags = whole(replay(model, load, model.modes, subdivide=False)).at(updates).lags
    return _Log(record, flowed, steps.dt, totals, updates, gaps, kelvin, lags)


def _filtered(log: _Log, grid: GridFilter, kept: list[Update] | None) -> Array:
    """A `Summary` for each update, as rows. The grid after each is added to `kept`."""
    record, gained, kelvin = log.record, log.totals.gained, log.kelvin
    intervals = np.diff(np.array(log.totals)[:, log.updates], prepend=0.0).T.tolist()
    at_updates = (record.instant_current, np.broadcast_to(kelvin, len(record)), record.voltage)
    samples = np.array(at_updates)[:, log.updates].T.tolist()

    rows, last = [], 0
    for k, update in enumerate(log.updates):
        for first in range(last + 1, update + 1, CHUNK):
            part = slice(first, min(first + CHUNK, update + 1))
            warmth = kelvin[part] if np.ndim(kelvin) else kelvin
            grid.follow(log.flowed[part], warmth, log.durations[part], gained[part] - gained[last])
        lags = {name: values[k] for name, values in log.shared_lags.items()}
        current, temperature, voltage = samples[k]
        summary, transition = grid.update(
            Interval(*intervals[k]), current, temperature, lags, voltage, record.has_temperature
        )
        rows.append(summary)
        if kept is not None:
            kept.append(Update(grid.socs, grid.weights, transition))
        last = update
    return np.array(rows, float)


def _smoothed(model: Model, log: _Log, error: float) -> Array:
    """As `_filtered`. If the log shows the capacity, it is run again with that from its start."""
    grid, kept = GridFilter(model, log.record.initial_soc, error), list[Update]()
    rows = _filtered(log, grid, kept)
    found = Summary(*rows.T)
    width = found.capacity_high - found.capacity_low
    if (first := int(np.argmax(width < width[0] / 2))) > 0:
        # The best measurement of that first visit to an end is the one before the band next grows.
        best = first + int(np.argmax(np.r_[np.diff(width[first:]) > 0.005, True]))
        grid = GridFilter(model, log.record.initial_soc, error, (found.capacity[best], width[best]))
        kept = []
        rows = _filtered(log, grid, kept)
    rows[::-1, :3] = list(smoothed(kept))
    return rows


def _warnings(log: _Log, statuses: Array) -> list[str]:
    """Each kind of warning once, with the time at which it first arose."""
    firsts = {flag: log.updates[statuses.astype(int) & flag > 0][:1] for flag in Status}
    firsts[Status.GAP] = log.gaps[:1]
    firsts[Status.NO_VOLTAGE] = np.flatnonzero(~is_possible(log.record.voltage))[:1]
    if firsts[Status.MISFIT].size:
        del firsts[Status.COUNT_DISAGREES]
    record = log.record
    times = {flag: record.time[first[0]] for flag, first in firsts.items() if first.size}
    return [f"{record.name}: from {time:.0f} s, {MEANINGS[flag]}." for flag, time in times.items()]


def estimate(
    model: Model, record: Record, branch: float, error: float, smooth: bool
) -> SocEstimate:
    """The SoC through a record, starting from its own initial SoC if it has one."""
    if not record.has_voltage:
        raise InputError(f"{record.name} has no voltage, which an estimate of the SoC needs.")
    if not is_possible(record.voltage).any():
        too_low = f"{record.name}: {np.median(record.voltage):.3g} V is no voltage of an LFP cell."
        raise InputError(" ".join(about_a_pack(record)) or too_low)
    log = _prepared(model, record, branch)
    if smooth:
        rows = _smoothed(model, log, error)
    else:
        rows = _filtered(log, GridFilter(model, record.initial_soc, error), None)

    # Between updates the estimate and its band follow the count.
    latest = np.maximum(np.searchsorted(log.updates, np.arange(len(record)), "right") - 1, 0)
    found, gained = Summary(*rows[latest].T), log.totals.gained
    since = (gained - gained[log.updates[latest]]) / found.capacity
    soc, low, high = (np.clip(value + since, 0, 1) for value in found[:3])
    capacity, least, most = (model.capacity * share for share in found[3:6])
    warnings = tuple(_warnings(log, Summary(*rows.T).status))
    offset = model.capacity * found.offset
    return SocEstimate(record.time, soc, low, high, warnings, capacity, least, most, offset)


def _stacked(moments: Sequence[Moment]) -> Moment:
    modes = {name: np.array([m.modes[name] for m in moments]) for name in moments[0].modes}
    others = np.array([flattened(moment._replace(modes=0)) for moment in moments])  # type: ignore[arg-type]
    return shaped_like(moments[0], iter(others.T))._replace(modes=modes)


def moments_through(live: Estimator, record: Record) -> Iterator[Moment]:
    """What a fresh estimator knows after each sample of a log."""
    kelvin = np.broadcast_to(record.kelvin(live._model.temperature), len(record))
    samples = np.array([*steps_of(record), record.instant_current, record.voltage, kelvin]).T
    for sample in samples:
        *step, current, voltage, temperature = sample.tolist()
        live._take(Step(*step), current, voltage, temperature, record.has_temperature)
        yield live._moment


def limits_through(
    live: Estimator, record: Record, horizons: Sequence[float], ratings: Sequence[float] | None
) -> Array:
    """For each horizon [s], the four `Limits` as rows, from a fresh estimator."""
    model, moments, parts = live._model, moments_through(live, record), []
    questions = [checked_questions(model, s, None, USUAL_CONFIDENCE, ratings) for s in horizons]
    while some := list(islice(moments, CHUNK)):
        stacked = _stacked(some)
        parts.append([limits(model, stacked, pair, live._trained) for pair in questions])
    return np.concatenate(parts, axis=-1)
