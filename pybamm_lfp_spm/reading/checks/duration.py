"""Whether a record's loads last as long as a cell's can, if its time is in seconds."""

import numpy as np

from ...records.notes import WARNING
from ...records.record import Record
from ...records.structure import segments
from ..columns import Columns

_CURE = 'Give its unit with the `units` option, such as units = { time = "ms" }'


def _implausible_duration(record: Record, has_unit: bool) -> str | None:
    """A warning if a load is far too long, or empties the cell far too soon, to be in seconds."""
    one_way = [
        segment
        for way in (1, -1)
        for segment in segments(way * record.current > 0.05 * np.abs(record.current).max())
    ]
    if not one_way or not record.has_voltage:
        return None
    hours = max(record.structure.duration(segment) for segment in one_way) / 3600
    interval = float(np.median(np.diff(record.time)))
    if hours > (500 if has_unit else 150) or (not has_unit and interval >= 1000):
        return f"{WARNING}one load lasts {hours:.4g} h, so the time may not be in seconds. {_CURE}."
    if has_unit or hours >= 1 / 25 or record.time[-1] >= 1000:
        return None
    swing = max(np.ptp(record.voltage[segment.first : segment.last + 1]) for segment in one_way)
    if swing > 0.5:
        return (
            f"{WARNING}its voltage moves by {swing:.2g} V in a load of {3600 * hours:.3g} s or "
            f"less, so the time may be in minutes or hours. {_CURE}."
        )
    return None


def with_duration_checked(record: Record, columns: Columns) -> Record:
    """The record, with a warning if nothing else has confirmed its unit of time."""
    if columns.is_unit_given("time") or "date" in columns:
        return record
    message = _implausible_duration(record, bool(columns.unit(columns.clock)))
    return record.noting(message) if message else record
