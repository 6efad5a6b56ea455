"""Intervals in a log that are too long to tell what current flowed."""

from dataclasses import replace

import numpy as np

from ...arrays import Array, Indices, Mask
from ...records.ends import falling_rests, may_be_in_service, unlogged_loads
from ...records.notes import DRAINED, HOLE, TOO_SPARSE, WARNING, LocalNote
from ...records.record import Record
from ...records.sampling import SPARSE, UNCERTAIN, doubt_of_the_count
from ...records.structure import NEIGHBOURS, Segment, segments

_MISSING_CHARGE_SHARE = 0.01  # of the charge in one cycle
_HOUR, _OUTAGE, _DAYS = 3600.0, 1800.0, 2 * 86400.0  # [s]
SHORTEST_JUDGED_RECORD = 900.0  # [s], for its whole charge to be worth a warning
_ASLEEP, _FEWEST_ROWS = 30, 30  # times the usual interval; and of a record, or of a frozen run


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
        # An uneven log may have any interval.
        is_even = len(around) and np.ptp(around) <= 0.2 * around.max() + 2
        is_an_hour_more = is_even and np.abs(intervals[k] - _HOUR - around).min() <= 1
        near = np.r_[changes[max(k - NEIGHBOURS, 0) : k], changes[k + 1 :][:NEIGHBOURS]]
        if is_an_hour_more and changes[k] <= 2 * near.max() + 1e-3:
            time = record.time - _HOUR * (np.arange(len(record)) > k)
            record = replace(record, time=time).noting(
                f"The clock skips an hour under load at {time[k]:.6g} s while the voltage "
                "just goes on, as when summer time begins. That hour was taken out."
            )
    return record


def without_frozen_rows(record: Record) -> Record:
    """Drops rows that repeat the last reading through an outage, which leaves a hole there."""
    if not may_be_in_service(record):
        return record
    is_same = (np.diff(record.current) == 0) & (np.diff(record.voltage) == 0)
    is_loaded = record.current[1:] != 0
    kept = np.ones(len(record), bool)
    for run in segments(np.r_[False, is_same & is_loaded]):
        if run.last - run.first >= _FEWEST_ROWS and record.structure.duration(run) > _OUTAGE:
            kept[run.first : min(run.last + 1, len(record) - 1)] = False
    # A cycler's steady current repeats anyway.
    is_lively = np.diff(record.current)[kept[1:] & is_loaded] != 0
    if kept.all() or is_lively.sum() < len(is_lively) / 2 + 1:
        return record
    note = f"Dropped {np.sum(~kept)} rows that only repeat the last reading before an outage."
    return record.resampled(record.time[kept], np.flatnonzero(kept)).noting(note)


def with_falling_rests_noted(record: Record) -> Record:
    template = f"{WARNING}{DRAINED} in {{count}} with no logged current: {{places}}. "
    template += "The monitor may log a small current as zero, so that part is not fitted."
    rests = [Segment(first + 1, last) for first, last in falling_rests(record)]
    return record.noting_runs(template, rests, "rest")


def with_holes_noted(record: Record, starts: Array, lengths: Array) -> Record:
    template = f"{WARNING}the log has {{count}}, through which no charge is counted: {{places}}. "
    template += "If the cell was used there, cut the log with `time_range`."
    holes = zip(starts.tolist(), lengths.tolist(), strict=True)
    places = [(start, start + s, f"{s:.6g} s from {start:.6g} s") for start, s in holes if s]
    return record.noting(LocalNote(template, HOLE, places)) if places else record


def _holes(record: Record) -> Mask:
    """The intervals that are far longer than the logger's own."""
    intervals, current = np.diff(record.time), record.current
    stands_out = intervals > 1.5 * np.maximum(np.r_[0, intervals[:-1]], np.r_[intervals[1:], 0])
    found = np.zeros(len(intervals), bool)
    for k in np.flatnonzero(stands_out & (intervals > SPARSE)).tolist():
        found[k] = record.structure.is_hole(k)
    # A logger that sleeps may wake for a single row, so that one hole lies beside another.
    is_steady = np.abs(np.diff(current)) <= 0.02 * np.abs(current[1:])
    return found | ((intervals > max(_ASLEEP * np.median(intervals), _OUTAGE / 3)) & ~is_steady)


def around_holes(record: Record) -> Record:
    """A log with no counter, at rest through each of its holes."""
    time, intervals, holes = record.time, np.diff(record.time), _holes(record)
    charges = np.diff(record.discharged)
    seen = np.where(holes, 0.0, charges)
    scale = min(np.abs(seen).sum(), 2 * np.ptp(np.r_[0.0, np.cumsum(seen)]))
    uncertain = np.maximum(np.abs(charges), np.abs(record.current[:-1]) * intervals / _HOUR)
    # A cycler rests when it does not log, but a battery in service may do anything.
    is_in_service = may_be_in_service(record) and time[-1] > _DAYS
    matters = (uncertain > _MISSING_CHARGE_SHARE * scale) | (is_in_service & (intervals > _OUTAGE))
    named = np.union1d(np.flatnonzero(holes & matters), unlogged_loads(record)).astype(int)
    # Many small holes add up, in a log that goes on for weeks.
    is_much = np.abs(charges[holes & ~matters]).sum() > UNCERTAIN * scale
    rows = 1 + np.flatnonzero(holes & (matters | is_much) & (charges != 0))
    usual = np.minimum(np.r_[intervals, intervals[-2:][0]][rows], np.median(intervals))
    rested = with_rests_until(record, rows, time[rows] - np.minimum(usual, intervals[rows - 1] / 2))
    current = rested.current.copy()
    current[rows + np.arange(len(rows))] = 0.0
    return with_holes_noted(replace(rested, current=current), time[named], intervals[named])


def with_sparse_rows_noted(record: Record) -> Record:
    """Warns if the charge depends much on when, between two rows, the current changed."""
    is_judged = record.time[-1] >= SHORTEST_JUDGED_RECORD and len(record) >= _FEWEST_ROWS
    if not is_judged or (doubt := doubt_of_the_count(record)) < UNCERTAIN:
        return record
    cause = f"{TOO_SPARSE}, so the counted charge may be off by {doubt:.0%} or more."
    return record.noting(f"{WARNING}{cause} Export the cycler's Ah counter too, or every row.")
