"""One rising time axis, from whichever clock columns a table has."""

import numpy as np

from ..arrays import Array, Indices, Mask, durations_of
from ..errors import InputError, plural
from . import headers as names
from .cells import seconds_since_1970
from .columns import Columns

_UNITS = {1e-6: "microseconds", 1e-3: "milliseconds", 60: "minutes", 3600: "hours", 86400: "days"}
_FIRST_ROWS, _MOSTLY = 200, 0.8  # that show which way a clock runs; and the share of them
_SAMPLED_DATES = 200  # enough to check the unit, where parsing every one would be slow
_DAY, _HOUR = 86400.0, 3600.0
_FEWEST_TICKS = 10  # that show a clock's resolution
_SMALL_STEP = 3  # logging intervals by which a clock may be set back
_TEST_TIME = tuple(names.VOCABULARY["time"]["names"][0])
ANOTHER_CLOCK = "Choose another column with the `columns` option, or give the `sample_period` in s."


def _dates(columns: Columns, rows: Indices) -> Array | None:
    if "date" not in columns:
        return None
    dates = columns.values("date", rows)
    if not columns.unit("date") and 2e4 < dates[0] < 8e4:
        dates = dates * 86400  # Excel's serial days
    return dates if np.isfinite(dates).all() else None


def _beside_dates(time: Array, rows: Indices, columns: Columns) -> Array:
    """A rising time column, in the unit that the dates show."""
    some = np.unique(np.linspace(0, len(rows) - 1, _SAMPLED_DATES).astype(int))
    dates = _dates(columns, rows[some])
    # Dates are often logged to the minute or the day, and then show little.
    if dates is None or np.ptp(dates) <= 30 or len(np.unique(dates)) < min(5, len(some)):
        return time
    ours, theirs, notes = np.ptp(time), np.ptp(dates), columns.table.notes
    for factor, unit in _UNITS.items():
        if abs(factor * ours / theirs - 1) < 0.1 and not columns.is_unit_given("time"):
            notes.append(f"Read the time as {unit}, which its dates show it to be.")
            return time * factor
    if abs(ours - theirs) > 0.05 * theirs + 2 * np.diff(np.unique(dates)).min() + 60:
        apart = f"Its time column covers {ours:.6g} s, and its dates {theirs:.6g} s, as if the test"
        notes.append(apart + ' was paused. To go by the dates, give columns = { date = "..." }.')
    return time


def _mended(time: Array, rows: Array, notes: list[str]) -> Array:
    """Time past rare, small steps back, and the end of summer time. A row to drop gets NaN."""
    time, dropped, falls = time.copy(), [], np.flatnonzero(durations_of(time) < 0)
    for k in falls if len(falls) <= max(1, len(time) // 1000) else ():
        usual = float(np.median(np.abs(np.diff(time[max(k - 6, 0) : k + 6]))))
        fall = time[k - 1] - time[k]
        small = fall <= max(_SMALL_STEP * usual, min(60.0, 0.01 * np.ptp(time)))
        is_early = k + 1 < len(time) and time[k + 1] > time[k - 1] and not small
        is_late = k > 1 and time[k] > time[k - 2] and not (small or is_early)
        if is_early or is_late:
            dropped.append(k - is_late)
            notes.append(f"Dropped row {rows[k - is_late]:.0f}, whose time is a stray one.")
        elif small or (abs(fall + usual - _HOUR) <= 2 * usual and time[k] > time[0] + usual):
            if k + 1 == len(time) or time[k + 1] - time[k - 1] >= usual:
                dropped.append(k)
                cure = "That row was dropped"
            else:
                time[k:], cure = time[k:] + fall + usual, "Later times were moved up to follow on"
            notes.append(f"The clock steps back by {fall:.3g} s at row {rows[k]:.0f}. {cure}.")
    time[dropped] = np.nan
    return time


def _spread_over_ticks(time: Array, header: str, notes: list[str]) -> Array:
    """A clock that ticks more slowly than rows are logged, with each tick's rows spread evenly."""
    ticks, firsts, counts = np.unique(time, return_index=True, return_counts=True)
    usual = np.median(counts)
    if usual < 2 or (np.diff(time) < 0).any():
        return time
    if len(ticks) < _FEWEST_TICKS or counts.max() > 10 * usual:
        values = f"{plural(len(ticks), 'value')} in {len(time)} rows, so it is no clock"
        raise InputError(f"its time in {header!r} takes only {values}. {ANOTHER_CLOCK}")
    tick = np.median(np.diff(ticks))
    lengths = np.minimum(np.diff(ticks, append=np.inf), tick)
    within = np.arange(len(time)) - np.repeat(firsts, counts)
    ticking = f"{header!r} ticks every {tick:.3g} s, and has about {usual:g} rows to a tick."
    notes.append(f"{ticking} They were spread evenly over each tick.")
    return time + within * np.repeat(lengths / np.maximum(counts, usual), counts)


def _rebuilt(step_time: Array, resets: Mask) -> Array:
    return np.cumsum(np.where(resets, step_time, durations_of(step_time)))


class _BrokenClock:
    """A clock that steps back, and the other columns that may tell why."""

    def __init__(self, columns: Columns, quantity: str, load: Array, rows: Indices) -> None:
        self.header, self.notes = columns.header(quantity), columns.table.notes
        self.is_step_time, self.load = quantity == "step_time", load
        self.dates = None if quantity == "date" else _dates(columns, rows)
        self.new_step, self.new_cycle = np.zeros((2, len(rows)), bool)
        for number, is_new in (("step", self.new_step), ("cycle", self.new_cycle)):
            if number in columns:
                labels = columns.raw(number).astype(str).to_numpy()[rows]
                is_new[1:] = labels[1:] != labels[:-1]

    def with_lost_hours(self, time: Array) -> Array:
        """A clock of minutes and seconds, as Excel saves one, with its hours put back."""
        falls = -np.diff(time)
        if self.is_step_time or not (falls > 0).any() or time.max() >= _HOUR:
            return time
        if self.dates is not None:
            behind = self.dates - self.dates[0] - (time - time[0])
            hours = np.round(behind / _HOUR)
            wraps = hours.any() and np.abs(behind - _HOUR * hours).max() <= 120
        else:
            hours, usual = np.r_[0, np.cumsum(falls > 0)], np.percentile(np.abs(falls), 90)
            are_hours = (falls[falls > 0] >= _HOUR - max(3 * usual, 1)).all()
            wraps = are_hours and not self.new_step[1:][falls > 0].all()
        if wraps:
            self.notes.append(f"{self.header!r} has lost its hours, which were put back.")
        return time + _HOUR * hours if wraps else time

    def _restarts_in_each_step(self, time: Array, back: Mask) -> bool:
        """Whether each fall is to about zero, and comes with a new step."""
        is_test_time = names.key(self.header).startswith(_TEST_TIME)
        if is_test_time or time[back].max() > 1.5 * np.percentile(np.abs(np.diff(time)), 90):
            return False
        if self.new_step.any():
            return bool(self.new_step[back].all())
        switched = np.diff(self.load, prepend=self.load[0]) != 0
        return bool(back.sum() > 1 and switched[back].all())

    def undone(self, time: Array) -> tuple[Array, str]:
        """The time without its regular restarts, and a note. With no note, it has none."""
        fall, dates = -durations_of(time), self.dates
        back = fall > 0
        if not (back.any() or self.is_step_time):
            return time, ""
        if not self.is_step_time and self.new_cycle[back].all():
            time = _rebuilt(time, back)
            if dates is not None:
                pauses = durations_of(dates - time)
                time = time + np.cumsum(np.where(back & (pauses > 60), pauses, 0))
            return time, f"The clock restarts in each cycle, {plural(back.sum(), 'time')}."
        if self.is_step_time or self._restarts_in_each_step(time, back):
            # A step after a very short one may start later than that one ended.
            resets = back | (self.new_step & (time < 2 * -fall))
            time, count = _rebuilt(time, resets), plural(resets.sum(), "time")
            if dates is not None and np.ptp(dates) > 1.01 * np.ptp(time) + 60:
                return dates, "Used the dates, because the step times leave out pauses."
            return time, f"Rebuilt the test time from a step time that resets {count}."
        if dates is not None and np.ptp(dates) and time.max() <= _DAY:
            are_whole_days = not (np.diff(dates) % _DAY).any()
            if are_whole_days and (np.diff(dates + time) >= 0).all():
                return dates + time, "The time is that of each row's day."
        if time.max() < _DAY and (fall[back] > 0.95 * _DAY).all() and fall.max() < _DAY:
            return time + _DAY * np.cumsum(back), "The time of day passes midnight."
        if (self.new_step & (time == 0))[back].all():
            count = plural(back.sum(), "row")
            return np.where(back, np.nan, time), f"Dropped {count} at a step's start, timed as 0."
        if dates is not None and (np.diff(dates) > 0).all():
            return dates, "Its time column runs backward, so its dates were used instead."
        return time, ""


def time_axis(
    columns: Columns, quantity: str, time: Array, load: Array, rows: Indices
) -> tuple[Array, Indices]:
    """A time from zero that strictly rises, and which of the `rows` it is of."""
    table, notes = columns.table, columns.table.notes
    numbers = table.body.index.to_numpy(float)[rows]
    if quantity == "date" and (dates := _dates(columns, rows)) is not None:
        time = dates
    if table.restarts:
        parts = np.searchsorted(table.restarts, rows, "right")
        time = _rebuilt(time, np.diff(parts, prepend=0) > 0)
        notes.append("Each step has a clock of its own, so any pause between is left out.")
    elif quantity == "step_time" or (np.diff(time) < 0).any():
        clock = _BrokenClock(columns, quantity, load, rows)
        time, note = clock.undone(clock.with_lost_hours(time))
        time = time if note else _mended(time, numbers, notes)
        notes += filter(None, [note])
    elif quantity != "date":
        time = _beside_dates(time, rows, columns)

    kept = np.flatnonzero(np.isfinite(time))
    time = _spread_over_ticks(time[kept], columns.header(quantity), notes)
    rise = np.diff(time)
    if (rise < 0).any():
        k = int(np.argmax(rise < 0))
        raise InputError(
            f"time runs backward at row {numbers[kept[k + 1]]:.0f}, from {time[k]:.10g} s to "
            f"{time[k + 1]:.10g} s. If another cell's log begins there, name the column that tells "
            'them apart with columns = { channel = "..." }. If the clock restarts in each cycle or '
            "step, name that number as `cycle` or `step`. Otherwise sort or split the file."
        )
    if (rise == 0).any():
        notes.append(f"Dropped {plural((rise == 0).sum(), 'row')} with the time of the row before.")
    # Of rows at one time the first is kept, since its current is what flowed up to then.
    is_new = np.r_[True, rise > 0]
    return time[is_new] - time[0], kept[is_new]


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
