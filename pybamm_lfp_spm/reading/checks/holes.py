"""Intervals in a log that are too long to tell what current flowed."""

from dataclasses import replace

import numpy as np

from ...arrays import Array, Indices, Mask
from ...records.ends import falling_rests, may_be_in_service, unlogged_loads
from ...records.notes import HOLE, WARNING, LocalNote, Place
from ...records.record import Record
from ...records.structure import NEIGHBOURS, segments

_MISSING_CHARGE_SHARE = 0.01  # of the charge in one cycle
_HOUR, _OUTAGE, _DAYS = 3600.0, 1800.0, 2 * 86400.0  # [s]
SPARSE = 2.0  # [s] between rows, beyond which the current's course between them matters
# [s] that a record must last, for its whole charge to be worth a warning.
SHORTEST_JUDGED_RECORD = 900.0
_FEWEST_ROWS = 30  # likewise
_LONE_SHARE = 0.15  # of the charge of a current that lasts one row, that is uncertain
_UNCERTAIN = 0.03  # of the charge


def with_rests_until(record: Record, rows: Indices, times: Array) -> Record:
    """The record with the sample before each of `rows` repeated at `times`."""
    source = np.insert(np.arange(len(record)), rows, rows - 1)
    return record.resampled(np.insert(record.time, rows, times), source)


def without_clock_change(record: Record) -> Record:
    """Takes out an hour that the clock skips under load while the voltage just goes on."""
    intervals, changes = np.diff(record.time), np.abs(np.diff(record.voltage))
    loaded = ~record.structure.resting
    suspects = (intervals > _HOUR) & (intervals < 2 * _HOUR) & loaded[1:] & loaded[:-1]
    for k in np.flatnonzero(suspects).tolist():
        around = record.structure.intervals_around(k)
        if not len(around) or np.abs(intervals[k] - _HOUR - around).min() > 1:
            continue
        if np.ptp(around) > 0.2 * around.max() + 2:  # an uneven log may have any interval
            continue
        near = np.r_[changes[max(k - NEIGHBOURS, 0) : k], changes[k + 1 :][:NEIGHBOURS]]
        if changes[k] <= 2 * near.max() + 1e-3:
            time = record.time - _HOUR * (np.arange(len(record)) > k)
            record = replace(record, time=time).noting(
                f"{WARNING}the clock skips an hour under load at {time[k]:.6g} s while the voltage "
                "just goes on, as when summer time begins. That hour was taken out."
            )
    return record


def without_frozen_rows(record: Record) -> Record:
    """Drops rows that repeat the last reading through an outage, which leaves a hole there."""
    is_same = (np.diff(record.current) == 0) & (np.diff(record.voltage) == 0)
    is_loaded = record.current[1:] != 0
    frozen = [
        run
        for run in segments(np.r_[False, is_same & is_loaded])
        if run.last - run.first >= _FEWEST_ROWS and record.structure.duration(run) > _OUTAGE
    ]
    kept = np.ones(len(record), bool)
    for first, last in frozen:
        kept[first : min(last + 1, len(record) - 1)] = False
    # A cycler's steady current repeats anyway.
    is_lively = np.diff(record.current)[kept[1:] & is_loaded] != 0
    if not frozen or not may_be_in_service(record) or is_lively.sum() < len(is_lively) / 2 + 1:
        return record
    note = f"Dropped {np.sum(~kept)} rows that only repeat the last reading before an outage."
    return record.resampled(record.time[kept], np.flatnonzero(kept)).noting(note)


def with_falling_rests_noted(record: Record) -> Record:
    times = (record.time[list(rest)] for rest in falling_rests(record))
    places = [(a, b, f"{a:.6g} to {b:.6g} s") for a, b in times]
    template = (
        f"{WARNING}the voltage keeps falling in {{count}} with no logged current: {{places}}. The "
        "monitor may log a small current as zero, and the counted charge is then too low."
    )
    return record.noting(LocalNote(template, "rest", places)) if places else record


def around_holes(record: Record, charge_is_known: bool) -> Record:
    """The record with a warning of its holes.

    Unless a counter has told the charge, a hole that opens in a rest is taken as rest.
    """
    if not record.has_voltage:
        return record
    time, intervals = record.time, np.diff(record.time)
    charge = np.abs(np.diff(record.discharged))
    uncertain = np.maximum(charge, np.abs(record.current[:-1]) * intervals / _HOUR)
    matters = uncertain > _MISSING_CHARGE_SHARE * min(charge.sum(), 2 * np.ptp(record.discharged))
    # A cycler rests when it does not log, but a battery in service may do anything.
    matters |= (intervals > _OUTAGE) & (may_be_in_service(record) and time[-1] > _DAYS)
    matters &= not charge_is_known
    rested, places = [], []

    def place(k: int, taken: str) -> Place:
        return time[k], time[k + 1], f"{intervals[k]:.6g} s from {time[k]:.6g} s, {taken}"

    unlogged = [] if charge_is_known else unlogged_loads(record)
    holes = filter(record.structure.is_hole, np.flatnonzero(matters).tolist())
    for k in sorted({*unlogged, *holes}):
        if k in unlogged:
            places.append(place(k, "in which the voltage shows a load that is not logged"))
        elif abs(record.current[k]) <= 0.02 * abs(record.current[k + 1]):
            rested.append((k + 1, time[k + 1] - record.structure.intervals_around(k)[0]))
            places.append(place(k, "taken as rest"))
        else:
            places.append(place(k, f"taken to carry {charge[k]:.3g} Ah"))
    if rested:
        rows, times = zip(*rested, strict=True)
        record = with_rests_until(record, np.array(rows), np.array(times))
    template = (
        f"{WARNING}the log has {{count}}: {{places}}. If that is wrong, cut it with `time_range`."
    )
    return record.noting(LocalNote(template, HOLE, places)) if places else record


def _is_aliased(record: Record) -> bool:
    """Whether most of the charge moves at one current, yet the voltage does not follow it."""
    edges = np.r_[0, record.structure.current_steps, len(record)]
    moved = record.discharged[edges[1:] - 1] - record.discharged[edges[:-1]]
    k = int(np.argmax(np.abs(moved)))
    first, last = edges[k], edges[k + 1] - 1
    fall = np.sign(moved[k]) * (record.voltage[first] - record.voltage[last])
    is_most = abs(moved[k]) > 0.5 * np.ptp(record.discharged)
    return bool(
        is_most
        and last > first
        and fall < -0.005
        and np.median(np.diff(record.time[max(first - 1, 0) : last + 1])) > SPARSE
    )


def _stops_at_the_cut_off(record: Record) -> Mask:
    """The intervals that follow a discharge's last row, if several end at just the same voltage."""
    at_the_limit = record.voltage[:-1] < record.voltage.min() + 0.005
    stops = at_the_limit & (record.current[:-1] > 0) & (record.current[1:] == 0)
    return stops & (stops.sum() > 1)


def with_sparse_rows_noted(record: Record) -> Record:
    """Warns if the charge depends much on when, between two rows, the current changed."""
    intervals, scale = np.diff(record.time), np.ptp(record.discharged)
    if (
        record.time[-1] < SHORTEST_JUDGED_RECORD
        or len(record) < _FEWEST_ROWS
        or not scale
        or not record.has_voltage
    ):
        return record
    # Had each change come at the end of its interval, and not at the start, this much less flowed.
    is_long = intervals > min(SPARSE, 1.5 * np.median(intervals))
    unsure = is_long & ~_stops_at_the_cut_off(record)
    shifts = (np.diff(record.current) * intervals / _HOUR)[unsure]
    uncertainty = abs(shifts.sum()) / 2 + 0.7 * np.sqrt(shifts @ shifts)
    # A current that lasts for one row alone may have lasted far less, and may do so in every cycle.
    steps = record.structure.current_steps
    lone = steps[:-1][np.diff(steps) == 1] - 1
    uncertainty += _LONE_SHARE * np.abs(np.diff(record.discharged))[lone[unsure[lone]]].sum()
    if uncertainty < _UNCERTAIN * scale and not _is_aliased(record):
        return record
    return record.noting(
        f"{WARNING}its rows are too far apart for its current, so the counted charge may be off "
        f"by {max(uncertainty / scale, _UNCERTAIN):.0%} or more. Export the cycler's Ah counter "
        "too, or every row."
    )
