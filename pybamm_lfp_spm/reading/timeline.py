"""One rising time axis from whichever clock columns a table has."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, Mask, durations_of
from ..errors import InputError, plural

_DAY, _HOUR = 86400.0, 3600.0
_FEWEST_TICKS = 10  # that show a clock's resolution
_SMALL_STEP = 3  # logging intervals by which a clock may be set back


class Clock(NamedTuple):
    """The columns that bear on time, for the rows that hold data."""

    header: str
    time: Array
    is_step_time: bool
    may_be_step_time: bool
    dates: Array | None
    new_step: Mask | None  # where the step number changes
    new_cycle: Mask | None
    current: Array
    rows: Array
    restarts: Mask  # where a step that was saved by itself begins


def _rebuilt(step_time: Array, resets: Mask) -> Array:
    return np.cumsum(np.where(resets, step_time, durations_of(step_time)))


def _with_pauses(time: Array, resets: Mask, dates: Array | None) -> Array:
    """The time, with the pause before each reset of the clock if the dates show one."""
    if dates is None:
        return time
    pauses = np.diff(dates - time, prepend=dates[0] - time[0])
    return time + np.cumsum(np.where(resets & (pauses > 60), pauses, 0))


def _looks_like_step_time(clock: Clock, back: Mask) -> bool:
    """Whether each fall is to about zero, and comes with a new step."""
    typical = np.percentile(np.abs(np.diff(clock.time)), 90)
    if not (clock.time[back] <= 1.5 * typical).all():
        return False
    if clock.new_step is not None:
        return bool(clock.new_step[back].all())
    switched = np.diff(clock.current, prepend=clock.current[0]) != 0
    return bool(back.sum() > 1 and switched[back].all())


def _mended(time: Array, back: Mask, rows: Array, notes: list[str]) -> tuple[Array, Mask]:
    """Time past rare, small steps back, and the end of summer time. Others are left as they are."""
    time, keep = time.copy(), np.ones(len(time), bool)
    falls = np.flatnonzero(back)
    if len(falls) > max(1, len(time) // 1000):
        return time, keep
    for k in falls:
        usual = float(np.median(np.abs(np.diff(time[max(k - 6, 0) : k + 6]))))
        fall = time[k - 1] - time[k]
        small = fall <= max(_SMALL_STEP * usual, min(60.0, 0.01 * np.ptp(time)))
        is_early = k + 1 < len(time) and time[k + 1] > time[k - 1] and not small
        is_late = k > 1 and time[k] > time[k - 2] and not (small or is_early)
        if is_early or is_late:
            keep[k - is_late] = False
            notes.append(f"Dropped row {rows[k - is_late]:.0f}, whose time is a stray one.")
            continue
        if not (small or (abs(fall + usual - _HOUR) <= 2 * usual and time[k] > time[0] + usual)):
            continue
        if k + 1 == len(time) or time[k + 1] - time[k - 1] >= usual:
            keep[k], cure = False, "That row was dropped"
        else:
            time[k:], cure = time[k:] + fall + usual, "Later times were moved up to follow on"
        notes.append(f"The clock steps back by {fall:.3g} s at row {rows[k]:.0f}. {cure}.")
    return time, keep


def _without_wraps(clock: Clock, notes: list[str]) -> Array:
    """A clock of minutes and seconds, as Excel saves one, with its lost hours put back."""
    time = clock.time
    falls = -np.diff(time)
    if not (falls > 0).any() or time.max() >= _HOUR or clock.is_step_time:
        return time
    if clock.dates is not None:
        behind = clock.dates - clock.dates[0] - (time - time[0])
        hours = np.round(behind / _HOUR)
        if not hours.any() or np.abs(behind - _HOUR * hours).max() > 120:
            return time
        source = "the dates show"
    else:
        usual = np.percentile(np.abs(falls), 90)
        at_steps = clock.new_step is not None and clock.new_step[1:][falls > 0].all()
        if at_steps or (falls[falls > 0] < _HOUR - max(3 * usual, 1)).any():
            return time
        hours, source = np.r_[0, np.cumsum(falls > 0)], "each wrap shows"
    notes.append(
        f"{clock.header!r} has lost its hours, and wraps round each hour. They were put "
        f"back as {source}."
    )
    return time + _HOUR * hours


def _spread_over_ticks(time: Array, header: str, notes: list[str]) -> Array:
    """A clock that ticks more slowly than rows are logged, with each tick's rows spread evenly."""
    ticks, firsts, counts = np.unique(time, return_index=True, return_counts=True)
    usual = np.median(counts)
    if usual < 2 or (np.diff(time) < 0).any():
        return time
    if len(ticks) < _FEWEST_TICKS or counts.max() > 10 * usual:
        raise InputError(
            f"its time in {header!r} takes only {plural(len(ticks), 'value')} in {len(time)} "
            "rows, so it is no clock. Choose another column with the `columns` option, or give "
            "the `sample_period` in seconds."
        )
    tick = np.median(np.diff(ticks))
    lengths = np.minimum(np.diff(ticks, append=np.inf), tick)
    within = np.arange(len(time)) - np.repeat(firsts, counts)
    notes.append(
        f"{header!r} ticks every {tick:.3g} s, and has about {usual:g} rows to a tick. "
        "They were spread evenly over each tick."
    )
    return time + within * np.repeat(lengths / np.maximum(counts, usual), counts)


def _on_its_days(time: Array, dates: Array | None) -> Array | None:
    """A time of day with its date, if the dates are whole days."""
    if dates is None or time.max() > _DAY or not np.ptp(dates) or (np.diff(dates) % _DAY).any():
        return None
    return dates + time if (np.diff(dates + time) >= 0).all() else None


def timeline(clock: Clock, notes: list[str]) -> tuple[Array, Mask]:
    """Time from zero, and which rows to keep so that it strictly rises."""
    time = _without_wraps(clock, notes)
    keep = np.ones(len(time), bool)
    fall = -durations_of(time)
    back = fall > 0
    if clock.restarts.any():
        time = _rebuilt(time, clock.restarts)
        notes.append("Each step has a clock of its own, so any pause between is left out.")
    elif (
        back.any()
        and clock.new_cycle is not None
        and not clock.is_step_time
        and clock.new_cycle[back].all()
    ):
        time = _with_pauses(_rebuilt(time, back), back, clock.dates)
        notes.append(
            f"The clock restarts in each cycle, {plural(back.sum(), 'time')}. They were joined."
        )
    elif clock.is_step_time or (
        back.any() and clock.may_be_step_time and _looks_like_step_time(clock, back)
    ):
        # A step after a very short one may start later than that one ended.
        resets = back if clock.new_step is None else back | (clock.new_step & (time < 2 * -fall))
        time = _rebuilt(time, resets)
        notes.append(
            f"Rebuilt the test time from a step time that resets {plural(resets.sum(), 'time')}."
        )
        if clock.dates is not None and np.ptp(clock.dates) > 1.01 * np.ptp(time) + 60:
            time = clock.dates
            notes.append("Used the dates instead, because the step times leave out pauses.")
    elif back.any() and (by_day := _on_its_days(time, clock.dates)) is not None:
        time = by_day
        notes.append("The time is that of each row's day.")
    elif (
        back.any()
        and ((fall[back] > 0.95 * _DAY) & (fall[back] < _DAY)).all()
        and time.max() < _DAY
    ):
        time = time + _DAY * np.cumsum(back)
        notes.append("The time of day passes midnight.")
    elif back.any() and clock.new_step is not None and (clock.new_step & (time == 0))[back].all():
        keep = ~back
        notes.append(
            f"Dropped {plural(back.sum(), 'row')} at the start of a step whose time is logged as 0."
        )
    elif back.any() and clock.dates is not None and (np.diff(clock.dates) > 0).all():
        time = clock.dates
        notes.append("Its time column runs backward, so its dates were used instead.")
    elif back.any():
        time, keep = _mended(time, back, clock.rows, notes)

    kept = np.flatnonzero(keep)
    time = time.copy()
    time[kept] = _spread_over_ticks(time[kept], clock.header, notes)
    rise = np.diff(time[kept])
    if (rise < 0).any():
        before, after = kept[np.argmax(rise < 0) :][:2]
        raise InputError(
            f"time runs backward at row {clock.rows[after]:.0f}, from {time[before]:.10g} s to "
            f"{time[after]:.10g} s. If another cell's log begins there, name the column that tells "
            'them apart with columns = { channel = "..." }. If the clock restarts in each cycle or '
            "step, name that number as `cycle` or `step`. Otherwise sort or split the file."
        )
    # Of rows at one time the first is kept, since its current is what flowed up to then.
    keep[kept[1:][rise == 0]] = False
    if (rise == 0).any():
        notes.append(f"Dropped {plural((rise == 0).sum(), 'row')} with the time of the row before.")
    return time - time[kept[0]], keep
