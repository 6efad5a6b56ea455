"""What the cycler's own charge counters say about a current."""

from collections.abc import Mapping

import numpy as np

from ..arrays import Array, Indices


def counter_directions(counters: Mapping[str, Array]) -> Array | None:
    """1 where only the discharge counter rises, -1 where only the charge counter does."""
    if not {"charged", "discharged"} <= counters.keys():
        return None
    rises = {name: np.diff(values, prepend=values[0]) > 0 for name, values in counters.items()}
    return rises["discharged"].astype(float) - rises["charged"]


def against_counter(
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


def late_starts(time: Array, current: Array, counters: list[Array]) -> tuple[Indices, Array]:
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
