"""What the cycler's own charge counters say about a current."""

from collections.abc import Mapping

import numpy as np

from ..arrays import Array, Indices
from ..errors import InputError, counted
from ..records.record import WARNING, Record
from .columns import Columns
from .holes import around_holes, with_rests_until

_AGREES = 0.03  # the share by which our count may differ from the cycler's


def counter_directions(counters: Mapping[str, Array]) -> Array | None:
    """1 where only the discharge counter rises, -1 where only the charge counter does."""
    if not {"charged", "discharged"} <= counters.keys():
        return None
    rises = {name: np.diff(values, prepend=values[0]) > 0 for name, values in counters.items()}
    return rises["discharged"].astype(float) - rises["charged"]


def _against_counter(
    time: Array, current: Array, counters: list[Array]
) -> tuple[float, float] | None:
    """The charge [Ah] moved by our count and by the cycler's, over the same intervals.

    Left out are resets, and any direction in which the counters never move. None if they are too
    coarse to tell.
    """
    ours = np.abs(current[1:]) * np.diff(time) / 3600
    theirs = sum(np.abs(np.diff(counter)) for counter in counters) + np.zeros(len(ours))
    usable = np.isfinite(theirs) & (current[1:] * current[:-1] > 0)
    for counter in counters:
        usable &= np.abs(counter[1:]) >= 0.5 * np.abs(counter[:-1])
    for direction in (current[1:] > 0, current[1:] < 0):
        if not theirs[usable & direction].any():
            usable &= ~direction
    if np.count_nonzero(theirs[usable]) < 3:
        return None
    return float(ours[usable].sum()), float(theirs[usable].sum())


def _late_starts(time: Array, current: Array, counters: list[Array]) -> tuple[Indices, Array]:
    """Loads that began well after the rest's last sample: the row of each, and when it began.

    Held back over that whole interval, such a load would count charge that never flowed.
    """
    rises = sum(np.minimum(np.abs(np.diff(c)), np.abs(c[1:])) for c in counters) + np.zeros(
        len(time) - 1
    )
    held = np.abs(current[1:]) * np.diff(time) / 3600
    resolution = rises[rises > 0].min(initial=np.inf)
    excess = held - rises
    late = (current[:-1] == 0) & (
        excess > np.maximum(held / 2, max(3 * resolution, 1e-3 * held.sum()))
    )
    rows = np.flatnonzero(late) + 1
    flowed = np.maximum(rises[late] / held[late], 1e-4)
    return rows, time[rows] - flowed * np.diff(time)[late]


def checked_by_counter(
    record: Record, columns: Columns, counters: Mapping[str, Array]
) -> Record | None:
    """The record with a note of how it agrees with the counters; None if they cannot tell."""
    chosen = [kind for kind in ("charged", "discharged") if kind in counters] or list(counters)
    counts = _against_counter(record.time, record.current, [counters[kind] for kind in chosen])
    if counts is None:
        return None
    ours, theirs = counts
    unitless = not columns.unit(chosen[0])
    scale = 1e-3 if unitless and columns.unit("current") and 500 < theirs / ours < 2000 else 1.0
    ratio = scale * theirs / ours
    compared = f"the current adds up to {ours:.5g} Ah moved"
    compared += f", and the cycler's counter to {scale * theirs:.5g} Ah"
    unit_apart = np.isclose(max(ratio, 1 / ratio), [60, 1000, 3600], rtol=0.1).any()
    if unitless and not 0.5 < ratio < 2 and not unit_apart:
        return None  # with no unit of its own, it may be a percentage or a specific capacity
    if not 0.1 < ratio < 10 and not columns.has_given_units:
        raise InputError(f"{compared}. Give the units of time and current with the `units` option.")
    if abs(ratio - 1) > _AGREES:
        cause = "The log may be too sparse for this load, or a unit may be wrong."
        return around_holes(record).noting(f"{WARNING}{compared}. {cause}")
    record = record.noting(f"Charge checked: {compared}.")
    rows, times = _late_starts(record.time, record.current, [scale * counters[q] for q in chosen])
    if not rows.size:
        return record
    samples = counted(len(rows), "sample")
    added = f"{WARNING}added {samples} of rest, where the counter shows a later start."
    return with_rests_until(record, rows, times).noting(added)
