"""The cycler's own charge counters, used to check the current and to fill in between its rows."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Indices, Mask
from ...errors import InputError, plural
from ...records.record import Record
from ...records.sampling import SPARSE
from ..columns import COUNTERS, Columns
from .current import with_the_scale_checked
from .holes import SHORTEST_JUDGED_RECORD, with_rests_until
from .response import StepResponse
from .witnesses import (
    WITHOUT_THE_COUNTER,
    against_the_counter,
    standstills,
    tick,
    without_the_counter,
    without_the_current,
)

_AGREES = 0.03  # the share by which our count may differ from the cycler's
_STEADY = 0.02  # the share by which a current may change over an interval, and be steady
_BRIEF_SECONDS = 120.0  # [s] at the largest current


class Counters(NamedTuple):
    """The readings [Ah] of each counter that a table has, by its kind."""

    readings: dict[str, Array]

    @classmethod
    def of(cls, columns: Columns, rows: Indices) -> "Counters":
        """A counter for each direction goes before one for both."""
        kinds = [kind for kind in COUNTERS if kind in columns]
        if len(kinds) == len(COUNTERS):
            kinds.remove("counter")
        elif "counter" in kinds:
            kinds = ["counter"]
        return cls({kind: columns.values(kind, rows) for kind in kinds})

    def _rises(self, kind: str) -> Array:
        values = self.readings.get(kind, np.zeros(1))
        return (np.diff(values, prepend=values[0]) > 0).astype(float)

    def directions(self) -> Array | None:
        """1 where only the discharge counter rises, and -1 where only the charge counter does."""
        return (
            self._rises("discharged") - self._rises("charged") if len(self.readings) == 2 else None
        )

    def lone_direction(self) -> Array | None:
        """Likewise from a counter of one direction alone, whose name says less."""
        is_lone = len(self.readings) == 1 and "counter" not in self.readings
        return self._rises("discharged") - self._rises("charged") if is_lone else None


def _mostly(mask: Mask) -> bool:
    return bool(mask.sum() >= 0.9 * len(mask))


def _increments(readings: Array, most: Array) -> Array:
    """The change over each interval; NaN where the counter is reset. `most` [Ah] could flow."""
    changes = np.diff(readings)
    shrinks = np.abs(readings[1:]) < np.abs(readings[:-1])
    resets = shrinks & ((np.abs(changes) > most) | (readings[1:] == 0))
    if (
        resets.any()
        or (readings[1:] * readings[:-1] >= 0).all()
        and _mostly(~shrinks[changes != 0])
    ):
        resets |= shrinks & (np.abs(readings[1:]) < 0.5 * np.abs(changes))  # after a short step
    return np.where(resets, np.nan, changes)


def _counted_charge(record: Record, counters: Counters, sampled: Array, scale: float) -> Array:
    most = 2 * np.abs(record.current).max() * np.diff(record.time) / 3600 / scale
    changes = {kind: _increments(values, most) for kind, values in counters.readings.items()}
    if len(changes) == 2:
        changes = {
            k: np.where(np.isnan(v) & (counters.readings[k][1:] == 0), 0, v)
            for k, v in changes.items()
        }
        return scale * (np.abs(changes["discharged"]) - np.abs(changes["charged"]))
    (change,) = changes.values()
    heading = np.where(sampled != 0, np.sign(sampled), np.sign(record.current[:-1]))
    # Which way it counts each direction. It is a net count if it counts them opposite ways.
    steady, ways = _is_steady(record), {}
    for way in (1, -1):
        moving = change[steady & (heading == way)]
        moves = np.sign(moving[np.abs(moving) > 0])
        is_clear = len(moving) >= 3 and (_mostly(moves > 0) or _mostly(moves < 0))
        ways[way] = np.sign(moves.sum()) if is_clear else np.nan
    if ways[1] == ways[-1]:
        return scale * np.where(heading != 0, heading * np.abs(change), np.where(change, np.nan, 0))
    for way, counts in ways.items():
        if counts == 0:  # it is a counter of the other direction alone
            return scale * np.where(heading == -way, -way * np.abs(change), np.nan)
    agreement = np.nansum([ways[1], -ways[-1]]) or np.nansum(np.sign(change) * heading)
    return scale * change * np.sign(agreement)


def _is_steady(record: Record) -> Mask:
    """The intervals of a steady load. One alone may have the same ends by chance."""
    current = record.current
    same = (np.abs(np.diff(current)) <= _STEADY * np.abs(current[1:])) & (current[1:] != 0)
    return same & (np.r_[same[1:], False] | np.r_[False, same[:-1]])


def _with_late_starts(record: Record, by_counter: Array) -> Record:
    """Adds a sample of rest where a load began well after the rest's last sample."""
    intervals = np.diff(record.time)
    held, flowed = np.abs(np.diff(record.discharged)), np.abs(by_counter)
    late = (record.current[:-1] == 0) & (record.current[1:] == record.instant_current[1:])
    late &= held - flowed > np.maximum(held / 2, max(3 * tick(by_counter), 1e-3 * held.sum()))
    rows = np.flatnonzero(late) + 1
    if not rows.size:
        return record
    times = record.time[rows] - np.maximum(flowed[late] / held[late], 1e-4) * intervals[late]
    added = f"Added {plural(len(rows), 'sample')} of rest, where the counter shows a later start."
    return with_rests_until(record, rows, times).noting(added)


def _is_prompt(record: Record, by_counter: Array) -> bool:
    """Whether the counter moves in each row, and is not updated only now and then."""
    return _mostly(by_counter[_is_steady(record) & np.isfinite(by_counter)] != 0)


def _knows_better(record: Record, by_counter: Array, response: StepResponse) -> tuple[Mask, Mask]:
    """The long intervals in which the counter differs: where it is believed, and where not."""
    intervals, sampled = np.diff(record.time), np.diff(record.discharged)
    moves = np.abs(by_counter[np.abs(by_counter) > 0])
    resolution = np.diff(np.unique(np.r_[0, moves.round(9)])).min(initial=np.inf)
    differs = np.abs(by_counter - sampled) > _AGREES * np.abs(sampled) + 2 * resolution
    starts_late = (record.current[:-1] == 0) & (np.abs(by_counter) < np.abs(sampled) / 2)
    starts_late &= np.abs(sampled) > 6 * tick(by_counter)
    steady = _is_steady(record) & np.isfinite(by_counter)
    used = differs & (intervals > SPARSE) & ~starts_late & _is_prompt(record, by_counter)
    overruled = used & against_the_counter(record, by_counter, differs, steady, response)
    return used & ~overruled, overruled


def _with_mean_currents(record: Record, by_counter: Array, used: Mask) -> Record:
    """Between rows that are far apart, the counter knows the charge better than the current."""
    sampled = np.diff(record.discharged)
    if np.abs(by_counter - sampled)[used].sum() < 1e-3 * np.abs(sampled).sum():
        return record
    current = record.current.copy()
    current[1:][used] = 3600 * by_counter[used] / np.diff(record.time)[used]
    return replace(record, current=current, sampled_current=record.current).noting(
        f"The counter gave the mean current of {plural(int(used.sum()), 'long interval')}."
    )


def _totals(record: Record, sampled: Array, by_counter: Array) -> tuple[float, float, bool] | None:
    """The charge [Ah] by the current and by the counter, and whether that is at steady currents."""
    known = np.isfinite(by_counter) & (record.current[1:] * record.current[:-1] > 0)
    steady = known & _is_steady(record)
    is_steady = bool(np.count_nonzero(by_counter[steady]) >= max(3, 0.2 * known.sum()))
    chosen = steady if is_steady else known
    if np.count_nonzero(by_counter[chosen]) < 3:
        return None
    return float(np.abs(sampled[chosen]).sum()), float(np.abs(by_counter[chosen]).sum()), is_steady


def _unit(record: Record, counters: Counters, columns: Columns) -> float:
    """The Ah in a counter's unit: a thousandth if it states none, and can only be in mAh."""
    if columns.unit(next(iter(counters.readings))) or not columns.unit("current"):
        return 1.0
    changes = sum(np.abs(np.diff(readings)) for readings in counters.readings.values())
    sampled = np.abs(np.diff(record.discharged))
    ratios = (changes / sampled)[(sampled > 0) & (changes > 0)]
    return 1e-3 if ratios.size and 500 < np.median(ratios) < 2000 else 1.0


def counted_charge(record: Record, counters: Counters, columns: Columns) -> Array:
    """The charge [Ah] taken out in each interval, by the counters; NaN where they do not tell."""
    if not counters.readings:
        return np.full(len(record) - 1, np.nan)
    scale = _unit(record, counters, columns)
    return _counted_charge(record, counters, np.diff(record.discharged), scale)


def reconciled(
    record: Record, counters: Counters, columns: Columns, response: StepResponse
) -> Record | None:
    """The record with its charge as the counters have it; None if they cannot tell."""
    if not counters.readings:
        return None
    sampled, as_read = np.diff(record.discharged), counted_charge(record, counters, columns)
    still, missed = standstills(record, as_read, response)
    totals = _totals(record, sampled, np.where(still | missed, np.nan, as_read))
    if totals is None:
        return None
    ours, theirs, is_steady = totals
    ratio = theirs / ours
    compared = f"the current adds up to {ours:.5g} Ah, and the cycler's counter to {theirs:.5g} Ah"
    unit_apart = np.isclose(max(ratio, 1 / ratio), [60, 1000, 3600], rtol=0.1).any()
    if not columns.unit(next(iter(counters.readings))) and not 0.5 < ratio < 2 and not unit_apart:
        return None  # with no unit of its own, it may be a percentage or a specific capacity
    if not 0.1 < ratio < 10 and not columns.has_given_units:
        raise InputError(
            f"{compared}. Give the units of time and current with the `units` option. "
            + WITHOUT_THE_COUNTER
        )
    between_rows = np.abs(sampled)[np.diff(record.time) > SPARSE].sum()
    is_sparse = not is_steady and between_rows > abs(ours - theirs) and 0.2 < ratio < 5
    # In a brief load, a few per cent lie in the timing of its edges.
    is_brief = (
        ours < _BRIEF_SECONDS * np.abs(record.current).max() / 3600 and abs(ratio - 1) < 2 * _AGREES
    )
    if abs(ratio - 1) > _AGREES and not is_sparse and not is_brief:
        raise InputError(
            f"{compared}. They differ by a factor of {ratio:.3g}, so a unit or a calibration is "
            f"wrong, or rows are missing. Give `units`. {WITHOUT_THE_COUNTER}"
        )
    if missed.any():  # the current is about to be believed, so it must not be on a wrong scale
        record = with_the_scale_checked(record)
    record = without_the_current(record.noting(f"Charge checked: {compared}."), still)
    by_counter = np.select([still, missed], [0.0, np.nan], as_read)
    used, overruled = _knows_better(record, by_counter, response)
    record = without_the_counter(record, as_read, missed | overruled)
    # A counter may miss a load, but one that shows more than the current has seen something.
    shows_more = _is_prompt(record, by_counter) and np.nansum(abs(by_counter) - abs(sampled)) > 0
    by_counter = np.where(overruled, np.nan, by_counter)
    record = _with_late_starts(_with_mean_currents(record, by_counter, used), by_counter)
    total = np.where(np.isnan(by_counter), sampled, by_counter).sum()
    apart = abs(total - record.discharged[-1]) / np.ptp(record.discharged)
    if apart > _AGREES and shows_more and record.time[-1] >= SHORTEST_JUDGED_RECORD:
        raise InputError(
            f"its net charge is {record.discharged[-1]:.5g} Ah by the current, and {total:.5g} Ah "
            f"by the cycler's counter, so the current misses a load. {WITHOUT_THE_COUNTER}"
        )
    return record
