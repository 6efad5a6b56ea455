"""A table's time in seconds, checked against its dates."""

import numpy as np

from ..arrays import Array, Indices, Mask
from . import headers as names
from .cells import seconds_since_1970
from .columns import Columns
from .timeline import Clock, timeline

_UNITS = (
    (1e-6, "microseconds"),
    (1e-3, "milliseconds"),
    (60, "minutes"),
    (3600, "hours"),
    (86400, "days"),
)
_FIRST_ROWS, _MOSTLY = 200, 0.8  # that show which way a clock runs; and the share of them
_SAMPLED_DATES = 200  # enough to check the unit, where parsing every one would be slow


def _dates(columns: Columns, rows: Indices) -> Array | None:
    if "date" not in columns:
        return None
    dates = columns.values("date", rows)
    if not columns.unit("date") and 2e4 < dates[0] < 8e4:
        dates = dates * 86400  # Excel's serial days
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
            notes.append(f"Read the time as {unit}, which its dates show it to be.")
            return time * factor
    if abs(ours - theirs) > 0.05 * theirs + 2 * np.diff(np.unique(dates)).min() + 60:
        notes.append(
            f"Its time column covers {ours:.6g} s, and its dates {theirs:.6g} s, as if the test "
            'was paused. To go by the dates, give columns = { date = "..." }.'
        )
    return time


def _changes(columns: Columns, quantity: str, rows: Indices) -> Mask | None:
    """Where a column of step or cycle numbers changes, if the table has one."""
    if quantity not in columns:
        return None
    labels = columns.raw(quantity).astype(str).to_numpy()[rows]
    return np.r_[False, labels[1:] != labels[:-1]]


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
    new_step, new_cycle = (
        _changes(columns, q, rows) if stepped else None for q in ("step", "cycle")
    )
    restarts = np.diff(np.searchsorted(table.restarts, rows, "right"), prepend=0) > 0
    header = names.key(columns.header(quantity))
    clock = Clock(
        header=columns.header(quantity),
        time=time,
        is_step_time=quantity == "step_time",
        may_be_step_time=not header.startswith(tuple(names.VOCABULARY["time"]["names"][0])),
        dates=dates,
        new_step=new_step,
        new_cycle=new_cycle,
        current=current,
        rows=table.body.index.to_numpy(float)[rows],
        restarts=restarts,
    )
    return timeline(clock, table.notes)


def put_oldest_first(columns: Columns) -> None:
    if columns.clock in columns and columns.clock != "step_time":
        steps = np.diff(columns.values(columns.clock, slice(_FIRST_ROWS)))
        if np.sum(steps < 0) > max(_MOSTLY * np.sum(np.abs(steps) > 0), 1):
            columns.table.body = columns.table.body.iloc[::-1]
            columns.table.notes.append("Its rows run from the newest to the oldest.")


def clock_starts(columns: Columns) -> dict[str, float]:
    """What the test time and the date read [s] at the first row, where the table has them."""
    starts = {}
    for quantity in filter(columns.__contains__, ("time", "date")):
        filled = np.flatnonzero(columns.raw(quantity).notna())
        if len(filled) > 1:
            cell = columns.raw(quantity).iloc[filled[0]]
            starts[quantity] = seconds_since_1970(cell) or columns.values(quantity, filled[:2])[0]
    return starts
