"""Whether a record's rows are close enough together to give its charge."""

import numpy as np

from ..arrays import Mask
from .notes import DRAINED, TOO_SPARSE, faults_in, holes_in
from .record import Record

SPARSE = 2.0  # [s] between rows, beyond which the current's course between them matters
UNCERTAIN = 0.03  # of the charge
_UNFIT = 0.04  # of the capacity: as much as tests of one cell differ by
_LONE_SHARE = 0.15  # of the charge of a current that lasts one row, that is uncertain


def _is_aliased(record: Record) -> bool:
    """Whether most of the charge moves at one current, yet the voltage does not follow it."""
    edges = np.r_[0, record.structure.current_steps, len(record)]
    moved = record.discharged[edges[1:] - 1] - record.discharged[edges[:-1]]
    k = int(np.argmax(np.abs(moved)))
    first, last = edges[k], edges[k + 1] - 1
    fall = np.sign(moved[k]) * (record.voltage[first] - record.voltage[last])
    is_most = abs(moved[k]) > 0.5 * np.ptp(record.discharged)
    intervals = np.diff(record.time[max(first - 1, 0) : last + 1])
    return bool(is_most and last > first and fall < -0.005 and np.median(intervals) > SPARSE)


def _stops_at_the_cut_off(record: Record) -> Mask:
    """The intervals that follow a discharge's last row, if several end at just the same voltage."""
    at_the_limit = record.voltage[:-1] < record.voltage.min() + 0.005
    stops = at_the_limit & (record.current[:-1] > 0) & (record.current[1:] == 0)
    return stops & (stops.sum() > 1)


def doubt_of_the_count(record: Record) -> float:
    """The share of the charge that depends on when, between two rows, the current changed."""
    intervals, scale = np.diff(record.time), np.ptp(record.discharged)
    if not scale:
        return 0.0
    # Had each change come at the end of its interval, and not at the start, this much less flowed.
    is_long = intervals > min(SPARSE, 1.5 * np.median(intervals))
    unsure = is_long & ~_stops_at_the_cut_off(record)
    for hole in holes_in(record.notes):  # which has a note of its own
        first, last = np.searchsorted(record.time, np.subtract(hole, 1e-6))
        unsure[first:last] = False
    shifts = (np.diff(record.current) * intervals / 3600)[unsure]
    doubt = abs(shifts.sum()) / 2 + 0.7 * np.sqrt(shifts @ shifts)
    # A current that lasts for one row alone may have lasted far less, and may do so in every cycle.
    steps = record.structure.current_steps
    lone = steps[:-1][np.diff(steps) == 1] - 1
    doubt += _LONE_SHARE * np.abs(np.diff(record.discharged))[lone[unsure[lone]]].sum()
    return max(float(doubt / scale), UNCERTAIN if _is_aliased(record) else 0.0)


def loaded_holes(record: Record) -> list[tuple[float, float]]:
    """The start and the end [s] of each hole that opens under load, so that charge is missing."""
    resting = record.structure.resting
    holes = holes_in(record.notes)
    return [(a, b) for a, b in holes if not resting[np.searchsorted(record.time, max(a - 1e-6, 0))]]


def why_uncounted(record: Record, capacity: float) -> str:
    """Why a test's current does not give its SoC, as a clause; nothing if it does."""
    if faults := faults_in(record.notes):
        return faults[0].rstrip(".")
    if holes := loaded_holes(record):
        return f"it has a hole under load from {holes[0][0]:.6g} s, so its charge is not known"
    if any(DRAINED in note for note in record.notes):
        return f"{DRAINED} with no logged current, so its charge is not known"
    is_sparse = any(TOO_SPARSE in note for note in record.notes)
    doubt = doubt_of_the_count(record) if is_sparse else 0.0
    if doubt * np.ptp(record.discharged) >= _UNFIT * capacity:
        return f"its rows are too far apart to give its charge, which may be off by {doubt:.0%}"
    return ""
