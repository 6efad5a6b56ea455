"""The cycler's own charge counters, which check the current and fill in between its rows.

Current, counter and the voltage's response are three witnesses. One is overruled only where the
other two agree.
"""

from dataclasses import replace

import numpy as np

from ...arrays import Array, Indices, Mask
from ...errors import InputError, plural
from ...records.record import Record
from ...records.sampling import SPARSE
from ...records.structure import segments
from ..columns import COUNTERS, Columns
from .holes import SHORTEST_JUDGED_RECORD, with_rests_until
from .readings import with_the_scale_checked
from .response import confirmed

_AGREES = 0.03  # the share by which our count may differ from the cycler's
_STEADY = 0.02  # the share by which a current may change over an interval, and be steady
_BRIEF_SECONDS = 120.0  # [s] at the largest current
_MAX_PEAK_RATIO = 1.2  # times the largest logged current, since its peak may fall between two rows
_CONTRADICTS = 0.5  # of a steady current's charge: more than the timing of a counter explains
_STILL = 0.2  # of the sampled current's charge, below which the counter stands still
_NEGLIGIBLE_CHARGE = 5e-4  # of all the charge moved
_UNDER_LOAD = 0.2  # [V] by which the voltage moves only if charge does flow
_TICKS = 3  # of the counter, that a charge must span for it to be a witness
_WITHOUT_THE_COUNTER = "To ignore the counter, give columns = { counter = 0 }."
_TAKEN_AS_REST = (
    "Current is logged while the cycler's counter stands still, in {count}: {places}. No charge "
    f"flowed, as in an impedance step, so it was taken as rest. {_WITHOUT_THE_COUNTER}"
)
_NOT_BELIEVED = (
    "The cycler's counter is at odds with the current and the voltage, in {count}: {places}. It "
    "may be stuck or preset, or skip current against a step's direction. The current was kept."
)


def _mostly(mask: Mask) -> bool:
    return bool(mask.sum() >= 0.9 * len(mask))


def _increments(readings: Array, most: Array) -> Array:
    """The change over each interval; NaN where the counter is reset. `most` [Ah] could flow."""
    changes = np.diff(readings)
    shrinks = np.abs(readings[1:]) < np.abs(readings[:-1])
    resets = shrinks & ((np.abs(changes) > most) | (readings[1:] == 0))
    only_grows = (readings[1:] * readings[:-1] >= 0).all() and _mostly(~shrinks[changes != 0])
    if resets.any() or only_grows:
        resets |= shrinks & (np.abs(readings[1:]) < 0.5 * np.abs(changes))  # after a short step
    return np.where(resets, np.nan, changes)


def _is_steady(record: Record) -> Mask:
    """The intervals of a steady load. One alone may have the same ends by chance."""
    current = record.current
    same = (np.abs(np.diff(current)) <= _STEADY * np.abs(current[1:])) & (current[1:] != 0)
    return same & (np.r_[same[1:], False] | np.r_[False, same[:-1]])


def _taken_out(record: Record, change: Array) -> Array:
    """From a lone counter, by which way it counts each direction: opposite ways if it is net."""
    sampled, steady, ways = np.diff(record.discharged), _is_steady(record), {}
    heading = np.where(sampled != 0, np.sign(sampled), np.sign(record.current[:-1]))
    for way in (1, -1):
        moving = change[steady & (heading == way)]
        moves = np.sign(moving[np.abs(moving) > 0])
        is_clear = len(moving) >= 3 and (_mostly(moves > 0) or _mostly(moves < 0))
        ways[way] = np.sign(moves.sum()) if is_clear else np.nan
    if ways[1] == ways[-1]:
        return np.where(heading != 0, heading * np.abs(change), np.where(change, np.nan, 0))
    for way, counts in ways.items():
        if counts == 0:  # it is a counter of the other direction alone
            return np.where(heading == -way, -way * np.abs(change), np.nan)
    return change * np.sign(np.nansum([ways[1], -ways[-1]]) or np.nansum(np.sign(change) * heading))


class Counters:
    """The `readings` of a table's counters, by kind. One for each way goes before one for both."""

    def __init__(self, columns: Columns, rows: Indices) -> None:
        kinds = [kind for kind in COUNTERS if kind in columns]
        kinds = ["counter"] if "counter" in kinds and len(kinds) < len(COUNTERS) else kinds[:2]
        self.readings = {kind: columns.values(kind, rows) for kind in kinds}
        self.has_a_unit = bool(kinds and columns.unit(kinds[0]))
        self._may_be_mah = not self.has_a_unit and "current" in columns and columns.unit("current")

    @property
    def directions(self) -> Array:
        """1 where only a discharge counter rises, and -1 where only a charge counter does."""
        out, back = (self.readings.get(kind, np.zeros(1)) for kind in ("discharged", "charged"))
        return 1.0 * (np.diff(out, prepend=out[0]) > 0) - (np.diff(back, prepend=back[0]) > 0)

    def _scale(self, sampled: Array) -> float:
        """The Ah in a unit that is not stated: a thousandth if it can only be mAh."""
        changes = sum(np.abs(np.diff(readings)) for readings in self.readings.values())
        ratios = (changes / np.abs(sampled))[(sampled != 0) & (changes > 0)]
        return 1e-3 if ratios.size and 500 < np.median(ratios) < 2000 else 1.0

    def charge(self, record: Record) -> Array:
        """The charge [Ah] taken out in each interval; NaN where they do not tell."""
        sampled = np.diff(record.discharged)
        if not self.readings:
            return np.full(len(sampled), np.nan)
        scale = self._scale(sampled) if self._may_be_mah else 1.0
        most = 2 * np.abs(record.current).max() * np.diff(record.time) / 3600 / scale
        changes = [_increments(values, most) for values in self.readings.values()]
        if len(changes) == 1:
            return scale * _taken_out(record, *changes)
        pairs = zip(changes, self.readings.values(), strict=True)
        back, out = (np.where(np.isnan(c) & (values[1:] == 0), 0, abs(c)) for c, values in pairs)
        return scale * (out - back)


def _with_late_starts(record: Record, by_counter: Array) -> Record:
    """Adds a sample of rest where a load began well after the rest's last sample."""
    intervals = np.diff(record.time)
    held, flowed = np.abs(np.diff(record.discharged)), np.abs(by_counter)
    late = (record.current[:-1] == 0) & (record.current[1:] == record.instant_current[1:])
    late &= held - flowed > np.maximum(held / 2, max(3 * _tick(by_counter), 1e-3 * held.sum()))
    if not (rows := np.flatnonzero(late) + 1).size:
        return record
    times = record.time[rows] - np.maximum(flowed[late] / held[late], 1e-4) * intervals[late]
    added = f"Added {plural(len(rows), 'sample')} of rest, where the counter shows a later start."
    return with_rests_until(record, rows, times).noting(added)


def _is_prompt(record: Record, by_counter: Array) -> bool:
    """Whether the counter moves in each row, and is not updated only now and then."""
    return _mostly(by_counter[_is_steady(record) & np.isfinite(by_counter)] != 0)


def _with_mean_currents(record: Record, by_counter: Array, used: Mask) -> Record:
    """Between rows that are far apart, the counter knows the charge better than the current."""
    sampled = np.diff(record.discharged)
    if np.abs(by_counter - sampled)[used].sum() < 1e-3 * np.abs(sampled).sum():
        return record
    current = record.current.copy()
    current[1:][used] = 3600 * by_counter[used] / np.diff(record.time)[used]
    note = f"The counter gave the mean current of {plural(int(used.sum()), 'long interval')}."
    return replace(record, current=current, sampled_current=record.current).noting(note)


def _tick(by_counter: Array) -> float:
    """The counter's resolution [Ah], or what it adds up between its updates."""
    moves = np.abs(by_counter[np.abs(by_counter) > 0])
    return float(np.percentile(moves, 25)) if moves.size else np.inf


def _standstills(record: Record, by_counter: Array, ohms: float) -> tuple[Mask, Mask]:
    """Where current is logged and not counted: the intervals with no flow, and those with one."""
    sampled, step = np.diff(record.discharged), _tick(by_counter)
    still, missed = np.zeros((2, len(sampled)), bool)
    moving = (sampled != 0) & (np.abs(by_counter) > 0)
    usual = np.percentile(np.abs(by_counter[moving] / sampled[moving]), 75) if moving.any() else 0
    lags = np.abs(by_counter) < _STILL * min(usual, 1) * np.abs(sampled)
    least = max(_TICKS * step, _NEGLIGIBLE_CHARGE * np.abs(sampled).sum())
    is_answered = confirmed(record, ohms, lags)
    for first, last in segments(lags):
        run = slice(first, last + 1)
        missing = abs(sampled[run].sum())
        catches_up = np.nansum(np.abs(by_counter[last + 1 : last + 2])) > 0.5 * missing + step
        if last - first >= 2 and missing >= least and not catches_up:
            moves = np.ptp(record.voltage[first + 1 : last + 2]) > _UNDER_LOAD
            (missed if moves or is_answered[run].all() else still)[run] = True
    return still, missed


def _knows_better(record: Record, by_counter: Array, ohms: float) -> tuple[Mask, Mask]:
    """The long intervals in which the counter differs: where it is believed, and where not."""
    # Between sparse rows it may know of any current that the log shows elsewhere. But it may not
    # invent a larger one, leap within a steady load, or stand still under one that the voltage
    # shows.
    intervals, sampled, size = np.diff(record.time), np.diff(record.discharged), np.abs(by_counter)
    resolution = np.diff(np.unique(np.r_[0, size[size > 0].round(9)])).min(initial=np.inf)
    differs = np.abs(by_counter - sampled) > _AGREES * np.abs(sampled) + 2 * resolution
    starts_late = (record.current[:-1] == 0) & (size < np.abs(sampled) / 2)
    starts_late &= np.abs(sampled) > 6 * _tick(by_counter)
    used = differs & (intervals > SPARSE) & ~starts_late & _is_prompt(record, by_counter)

    invents = size > _MAX_PEAK_RATIO * np.abs(record.current).max() * intervals / 3600
    leaps = _is_steady(record) & (size > (1 + _CONTRADICTS) * np.abs(sampled))
    leaps &= np.r_[False, ~differs[:-1]] & np.r_[~differs[1:], False]
    # After a rest, a load may have begun just before its first row.
    is_blind = (record.current[:-1] != 0) & confirmed(record, ohms, by_counter == 0)
    overruled = used & (invents | leaps | is_blind)
    return used & ~overruled, overruled


def _compared(record: Record, by_counter: Array, counters: Counters) -> str:
    """Both totals in words, or nothing if the counter cannot tell. If they differ, it raises."""
    sampled = np.abs(np.diff(record.discharged))
    known = np.isfinite(by_counter) & (record.current[1:] * record.current[:-1] > 0)
    steady = known & _is_steady(record)
    is_steady = np.count_nonzero(by_counter[steady]) >= max(3, 0.2 * known.sum())
    chosen = steady if is_steady else known
    if np.count_nonzero(by_counter[chosen]) < 3:
        return ""
    ours, theirs = sampled[chosen].sum(), np.abs(by_counter[chosen]).sum()
    ratio = theirs / ours
    is_a_unit_apart = np.isclose(max(ratio, 1 / ratio), [60, 1000, 3600], rtol=0.1).any()
    if not (counters.has_a_unit or 0.5 < ratio < 2 or is_a_unit_apart):
        return ""  # it may be a percentage, or a specific capacity
    words = f"the current adds up to {ours:.5g} Ah, and the cycler's counter to {theirs:.5g} Ah"
    between_rows = sampled[np.diff(record.time) > SPARSE].sum()
    is_sparse = not is_steady and between_rows > abs(ours - theirs) and 0.2 < ratio < 5
    # In a brief load, a few per cent lie in the timing of its edges.
    is_brief = ours < _BRIEF_SECONDS * np.abs(record.current).max() / 3600
    if abs(ratio - 1) > (2 if is_brief else 1) * _AGREES and not is_sparse:
        raise InputError(
            f"{words}. They differ by a factor of {ratio:.3g}, so a unit or a calibration is "
            f"wrong, or rows are missing. Give `units` for time and current. {_WITHOUT_THE_COUNTER}"
        )
    return words


def reconciled(record: Record, counters: Counters, ohms: float) -> Record | None:
    """The record with its charge as the counters have it; None if they cannot tell."""
    if not counters.readings:
        return None
    sampled, as_read = np.diff(record.discharged), counters.charge(record)
    still, missed = _standstills(record, as_read, ohms)
    if not (compared := _compared(record, np.where(still | missed, np.nan, as_read), counters)):
        return None
    if missed.any():  # the current is about to be believed, so it must not be on a wrong scale
        record = with_the_scale_checked(record)
    record = replace(record, current=record.current * np.r_[True, ~still] + 0.0)
    record = record.noting(f"Charge checked: {compared}.")
    record = record.noting_runs(_TAKEN_AS_REST, segments(np.r_[False, still]))
    by_counter = np.select([still, missed], [0.0, np.nan], as_read)
    used, overruled = _knows_better(record, by_counter, ohms)
    doubted = missed | overruled
    if np.abs(as_read - sampled)[doubted].sum() >= _NEGLIGIBLE_CHARGE * np.abs(sampled).sum():
        record = record.noting_runs(_NOT_BELIEVED, segments(np.r_[False, doubted]))
    is_judged = _is_prompt(record, by_counter) and record.time[-1] >= SHORTEST_JUDGED_RECORD
    by_counter = np.where(overruled, np.nan, by_counter)
    record = _with_late_starts(_with_mean_currents(record, by_counter, used), by_counter)
    # A counter may skip a brief load, but where it moves it has seen something.
    total = np.where((np.abs(by_counter) > 0) | used | still, by_counter, sampled).sum()
    if is_judged and abs(total - record.discharged[-1]) > _AGREES * np.ptp(record.discharged):
        raise InputError(
            f"its net charge is {record.discharged[-1]:.5g} Ah by the current, and {total:.5g} Ah "
            f"by the cycler's counter, so its rows miss part of the load. {_WITHOUT_THE_COUNTER}"
        )
    return record
