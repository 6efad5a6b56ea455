"""Rests, steps and long charges or discharges within a record."""

from collections.abc import Callable
from functools import wraps
from itertools import pairwise
from typing import NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from ..arrays import Array, Indices, Mask
from .record import Record

Found = TypeVar("Found")


class Run(NamedTuple):
    """The first and the last sample of a stretch."""

    first: int
    last: int


def _remembered(function: Callable[[Record], Found]) -> Callable[[Record], Found]:
    """Records never change, so what is found in one is kept for as long as it lives."""
    found: WeakKeyDictionary[Record, Found] = WeakKeyDictionary()

    @wraps(function)
    def remembering(record: Record) -> Found:
        if record not in found:
            found[record] = function(record)
        return found[record]

    return remembering


@_remembered
def typical_current(record: Record) -> float:
    """The size of current [A] below which half of all the charge was moved."""
    size = np.abs(record.current[1:])
    order = np.argsort(size)
    moved = np.cumsum((size * np.diff(record.time))[order])
    return float(size[order][np.searchsorted(moved, moved[-1] / 2)])


@_remembered
def longest_charge(record: Record) -> float:
    """The most net charge [Ah] that a record ever puts back."""
    return float(np.max(np.maximum.accumulate(record.discharged) - record.discharged))


@_remembered
def resting(record: Record) -> Mask:
    """Where no current flows, allowing for a sensor's offset."""
    whole_per_hour = np.ptp(record.discharged)
    return np.abs(record.current) <= min(0.05 * typical_current(record), 0.005 * whole_per_hour)


def runs(mask: Mask) -> list[Run]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return list(map(Run, edges[::2].tolist(), (edges[1::2] - 1).tolist()))


def duration(record: Record, run: Run) -> float:
    """How long [s] a run lasted, counted from the sample before it."""
    return float(record.time[run.last] - record.time[max(run.first - 1, 0)])


@_remembered
def opening_rest(record: Record) -> int:
    """The last sample of the rest that opens a record; 0 if it opens under load."""
    loaded = np.flatnonzero(~resting(record))
    return max(int(loaded[0]) - 1, 0) if loaded.size else len(record) - 1


def sweeps(record: Record, least: float) -> list[Run]:
    """The alternating discharges and charges that each move at least `least` [Ah].

    Each runs from the end of the load before it to the end of its own load.
    """
    charge = record.discharged
    flow = np.sign(record.current) * ~resting(record)
    flow[0] = 0
    loaded = np.flatnonzero(flow)
    if not loaded.size:
        return []
    turns = loaded[np.r_[np.diff(flow[loaded]) != 0, True]]
    pivots: list[int] = []
    low = high = 0
    heading = 0
    for turn in turns.tolist():
        high = turn if charge[turn] > charge[high] else high
        low = turn if charge[turn] < charge[low] else low
        if heading <= 0 and charge[turn] - charge[low] >= least:
            pivots.append(low)
            heading, high = 1, turn
        elif heading >= 0 and charge[high] - charge[turn] >= least:
            pivots.append(high)
            heading, low = -1, turn
    pivots.append(high if heading > 0 else low)
    return [Run(*pair) for pair in pairwise(pivots)]


def with_rests(record: Record, sweep: Run) -> Run:
    """A sweep, from the first sample of the rest before it to the last of the rest after it."""
    at_rest = resting(record)
    first = sweep.first + int(sweep.first > 0 and at_rest[sweep.first + 1])
    loaded = np.flatnonzero(~at_rest[sweep.last + 1 :])
    return Run(first, sweep.last + int(loaded[0]) if loaded.size else len(record) - 1)


def steps(record: Record, within: float = 2.0) -> tuple[Indices, Array]:
    """Where a load is switched on or off, and the resistance [Ohm] across each such step.

    A step counts if its two samples are at most `within` [s] apart.
    """
    jump = np.diff(record.current)
    at_rest = resting(record)
    large = np.abs(jump) > 0.5 * typical_current(record)
    found = np.flatnonzero(large & (at_rest[1:] != at_rest[:-1]) & (np.diff(record.time) <= within))
    return found + 1, -np.diff(record.voltage)[found] / jump[found]
