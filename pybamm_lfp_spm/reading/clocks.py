"""A table's time in seconds, checked against its dates and against what a cell can do."""

import numpy as np

from ..arrays import Array, Indices, Mask
from ..records.record import WARNING, Record
from ..records.structure import segments
from . import headers as names
from .columns import Columns
from .timeline import Clock, timeline

_UNITS = (
    (1e-6, "microseconds"),
    (1e-3, "milliseconds"),
    (60, "minutes"),
    (3600, "hours"),
    (86400, "days"),
)
_SAMPLED_DATES = 200  # enough to check the unit, where parsing every one would be slow
_CURE = 'Give its unit with the `units` option, such as units = { time = "ms" }'


def _dates(columns: Columns, rows: Indices) -> Array | None:
    if "date" not in columns:
        return None
    dates = columns.values("date", rows)
    if not columns.unit("date") and 2e4 < dates[0] < 8e4:
        dates = dates * 86400  # Excel's serial days
    elif not columns.unit("date") and 1e11 < dates[0] < 1e13:
        dates = dates / 1000  # Unix time in milliseconds
    return dates if np.isfinite(dates).all() else None


def _beside_dates(time: Array, rows: Indices, columns: Columns, notes: list[str]) -> Array:
    """A rising time column, in the unit that the dates show."""
    some = np.unique(np.linspace(0, len(rows) - 1, _SAMPLED_DATES).astype(int))
    dates = _dates(columns, rows[some])
    # Dates are often logged to the minute or the day, and then show little.
    if dates is None or np.ptp(dates) <= 30 or len(np.unique(dates)) < min(5, len(some)):
        return time
    ours, theirs = np.ptp(time), np.ptp(dates)
    for factor, unit in _UNITS:
        if abs(factor * ours / theirs - 1) < 0.1 and not columns.is_unit_given("time"):
            level = WARNING if columns.unit("time") else ""
            notes.append(f"{level}Read the time as {unit}, which its dates show it to be.")
            return time * factor
    if abs(ours - theirs) > 0.05 * theirs + 2 * np.diff(np.unique(dates)).min() + 60:
        notes.append(
            f"{WARNING}its time column covers {ours:.6g} s, and its dates {theirs:.6g} s. The test "
            'may have been paused. To go by the dates, give columns = { date = "..." }.'
        )
    return time


def time_axis(
    columns: Columns, quantity: str, time: Array, current: Array, rows: Indices
) -> tuple[Array, Mask]:
    """Time from zero at the `rows` that hold data, and which of them to keep."""
    table = columns.table
    stepped = quantity == "step_time" or bool((np.diff(time) < 0).any())
    dates = _dates(columns, rows) if stepped or quantity == "date" else None
    if quantity == "date" and dates is not None:
        time, dates = dates, None
    elif not stepped:
        time = _beside_dates(time, rows, columns, table.notes)
    new_step = None
    if stepped and "step" in columns:
        step = columns.raw("step").astype(str).to_numpy()[rows]
        new_step = np.r_[False, step[1:] != step[:-1]]
    restarts = np.diff(np.searchsorted(table.restarts, rows, "right"), prepend=0) > 0
    header = names.key(columns.header(quantity))
    clock = Clock(
        time=time,
        is_step_time=quantity == "step_time",
        may_be_step_time=not header.startswith(tuple(names.VOCABULARY["time"]["names"][0])),
        dates=dates,
        new_step=new_step,
        current=current,
        rows=table.body.index.to_numpy(float)[rows],
        restarts=restarts,
    )
    return timeline(clock, table.notes)


def implausible_duration(record: Record, has_unit: bool) -> str | None:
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
