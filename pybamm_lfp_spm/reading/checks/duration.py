"""Whether a record's loads last as long as a cell's can, if its time is in seconds."""

import numpy as np

from ...errors import UNKNOWN, Unclear
from ...records.record import Record
from ...records.structure import segments
from ..columns import Columns

_CURE = 'Give its unit with the `units` option, such as units = { time = "ms" }'


def _implausible_duration(record: Record, has_unit: bool) -> str | None:
    """The cause, if a load is far too long, or empties the cell far too soon, to be in seconds."""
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
        return f"one load lasts {hours:.4g} h, so the time may not be in seconds. {_CURE}."
    if has_unit or hours >= 1 / 25 or record.time[-1] >= 1000:
        return None
    swing = max(np.ptp(record.voltage[segment.first : segment.last + 1]) for segment in one_way)
    if swing > 0.5:
        return (
            f"its voltage moves by {swing:.2g} V in a load of {3600 * hours:.3g} s or "
            f"less, so the time may be in minutes or hours. {_CURE}."
        )
    return None


def check_the_duration(record: Record, columns: Columns) -> None:
    """Asks for the unit of time, if it is implausible and nothing else has confirmed it."""
    is_confirmed = columns.is_unit_given("time") or "date" in columns
    if not is_confirmed and (
        cause := _implausible_duration(record, bool(columns.unit(columns.clock)))
    ):
        raise Unclear(cause, {"units": {"time": UNKNOWN}})
