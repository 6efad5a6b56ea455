"""Long intervals in a log, over which the next sample's current may not have flowed."""

import numpy as np

from ..arrays import Array, Indices
from ..errors import counted
from ..records.record import WARNING, Record

_LONGER = 10  # times its neighbours, at which an interval is a hole
_NEIGHBOURS = 5  # on each side
_MATTERS = 0.01  # of all the charge moved


def with_rests_until(record: Record, rows: Indices, times: Array) -> Record:
    """The record with the sample before each of `rows` repeated at `times`."""
    source = np.insert(np.arange(len(record)), rows, rows - 1)
    return record.resampled(np.insert(record.time, rows, times), source)


def around_holes(record: Record) -> Record:
    """The record with a warning of its holes, and any that opens in a rest taken as rest."""
    intervals = np.diff(record.time)
    charge = np.abs(record.current[1:]) * intervals
    if len(intervals) < 2 * _NEIGHBOURS or not record.has_voltage:
        return record
    rested, notes = [], []
    for k in np.flatnonzero(charge > _MATTERS * charge.sum()):
        before, after = intervals[max(k - _NEIGHBOURS, 0) : k], intervals[k + 1 :][:_NEIGHBOURS]
        if intervals[k] <= _LONGER * np.r_[before, after].max():
            continue
        from_rest = abs(record.current[k]) <= 0.02 * abs(record.current[k + 1])
        if from_rest:
            rested.append((k + 1, record.time[k + 1] - np.r_[after, before][0]))
        taken = "as rest" if from_rest else f"to carry {charge[k] / 3600:.3g} Ah"
        notes.append(f"{intervals[k]:.6g} s from {record.time[k]:.6g} s, taken {taken}")
    if not notes:
        return record
    if rested:
        rows, times = zip(*rested, strict=True)
        record = with_rests_until(record, np.array(rows), np.array(times))
    return record.noting(
        f"{WARNING}the log has {counted(len(notes), 'hole')}: {'; '.join(notes[:3])}. "
        "If that is wrong, cut the file with `time_range`."
    )
