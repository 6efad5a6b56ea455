"""A current that is logged without its sign: how that shows, and how the sign is restored."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...arrays import Array, Indices
from ...errors import InputError
from ...records.record import Record
from .response import LATEST

_REVERSAL_VOLTS = 0.01  # [V] beyond three times the drift, by which a reversal moves the voltage
HOLD_TOLERANCE = 0.003  # [V] within which a charger holds the voltage
_CURE = 'Give sign = "unsigned" to take the direction of each step from the voltage.'


def _ranges(signal: Array) -> tuple[Array, Array, Array, Array]:
    """The lowest and the highest of the few samples before each, and of the few after."""
    windows = sliding_window_view(signal, LATEST).T.copy()
    low, high = windows.min(axis=0), windows.max(axis=0)
    return low[:-LATEST], high[:-LATEST], low[LATEST:], high[LATEST:]


def turns_under_load(current: Array, voltage: Array) -> bool:
    """Whether the voltage shows a charge, in a current that would be a discharge throughout."""
    if len(current) < 4 * LATEST:
        return False
    least_before, most_before, least_after, most_after = _ranges(current)
    lowest_before, highest_before, lowest_after, _ = _ranges(voltage)
    was_loaded = least_before > 0.1 * current.max()
    goes_on = least_after > np.maximum(0.1 * current.max(), 0.97 * most_before)
    leaps = lowest_after - highest_before > _REVERSAL_VOLTS + 3 * (highest_before - lowest_before)
    # When a discharge ends, the voltage recovers.
    ends = (least_after == 0) & (most_after == 0)
    sinks = voltage[2 * LATEST - 1 :] < lowest_before - 0.005
    if (was_loaded & ((goes_on & leaps) | (ends & sinks))).any():
        return True
    # A cell that only discharges never rises far above the voltage at which it first rested.
    first = int(np.argmax(current > 0.1 * current.max()))
    rested = voltage[:first].max(initial=-np.inf)
    above = (voltage > rested + 0.03) & (current > 0.1 * current.max())
    return first > 1 and bool(above[first:].mean() > 0.05)


def loads_disagree(record: Record) -> bool:
    """Whether switching a load on lowers the voltage at some times, and raises it at others."""
    current, moved = record.current, np.abs(np.diff(record.discharged, prepend=0))
    loaded = np.abs(current) > 0.02 * np.abs(current).max()
    switched = np.flatnonzero(loaded[1:] & ~loaded[:-1]) + 1
    clear = np.abs(current[switched]) > 0.1 * np.abs(current).max()
    if not clear.any():
        return False
    charge = np.add.reduceat(moved, switched) * clear
    rise = record.voltage[switched] - record.voltage[switched - 1]
    return bool(min(charge[rise > 2e-3].sum(), charge[rise < -2e-3].sum()) > 0.05 * moved.sum())


def by_direction(record: Record, directions: Array) -> Array:
    """An unsigned current, signed. A row with no direction takes that of its stretch of load."""
    current, moved = record.current, np.diff(record.discharged, prepend=0)
    labelled, stretch, rows = np.flatnonzero(directions), np.cumsum(current == 0), range(len(moved))
    after = labelled[np.searchsorted(labelled, rows).clip(max=len(labelled) - 1)]
    before = labelled[(np.searchsorted(labelled, rows, "right") - 1).clip(0)]
    source = np.where(stretch[before] == stretch, before, after)
    if np.abs(moved[stretch[source] != stretch]).sum() > 0.02 * np.abs(moved).sum():
        raise InputError(f"the current has no sign, and some steps have no direction. {_CURE}")
    return np.abs(current) * directions[source]


def _step_starts(current: Array, voltage: Array) -> Indices:
    """Where a load starts, changes its size at once, or reverses at the same size."""
    loaded, changes = current > 0, np.abs(np.diff(voltage))
    grows = np.diff(current) > 0.1 * current[1:]
    falls = (-np.diff(current) > 0.1 * current[:-1]) & (changes > HOLD_TOLERANCE)
    leaps = changes > _REVERSAL_VOLTS + 3 * np.r_[np.inf, changes[:-1]]
    leaps &= changes > 3 * np.r_[changes[1:], np.inf]
    starts = loaded[1:] & (~loaded[:-1] | grows | falls | leaps)
    return np.flatnonzero(np.r_[loaded[0], starts])


def directions_by_voltage(current: Array, voltage: Array, listed: Sequence[int] = ()) -> Array:
    """1 in each discharge and -1 in each charge: as the file has `listed` them, or by voltage."""
    current = np.where(np.abs(current) > 0.002 * np.abs(current).max(), np.abs(current), 0.0)
    switched_on = np.diff(current > 0, prepend=False) & (current > 0)
    if len(listed) == switched_on.sum():
        return np.r_[0, listed][np.cumsum(switched_on)] * (current > 0)
    directions, starts = np.zeros(len(current)), _step_starts(current, voltage)
    for first, past in zip(starts, [*starts[1:], len(current)], strict=True):
        last = first + np.flatnonzero(current[first:past])[-1]
        before = max(first - 1, 0)
        # Where a load eases, the voltage first recovers, so only its later course tells.
        eases = current[first] < 0.9 * current[before]
        fall = voltage[(first + last) // 2 if eases else before] - voltage[last]
        is_held = abs(fall) < HOLD_TOLERANCE and directions[before] != 0
        directions[first : last + 1] = directions[before] if is_held else np.sign(fall)
    return directions
