"""Where a record reaches full or empty, by what any LFP cell shows there."""

from typing import NamedTuple

import numpy as np

from .record import Record
from .segments import resting, sweeps

RESTED_FULL = 3.38  # [V]: a rest above the plateau
_RESTED_EMPTY = 3.15  # [V]: a rest below it
_CHARGED, _DISCHARGED = 3.5, 2.85  # [V] that a moderate load passes only near an end
_MODERATE, _TAPERED = 1.25, 0.2  # [C]
_SUSTAINED = 60.0  # [s] of charging: longer than any regenerative pulse
_RESTED = 300.0  # [s]
_HIGH = ((_RESTED, RESTED_FULL), (60.0, 3.47))  # a rest [s] and its voltage, that show full
_LEAST_SWEEP = 0.05  # of the capacity
_TRIFLE = 0.002  # of the capacity
_LAST_PART = 0.01  # of the capacity, in which a drive cycle's lowest voltage is sought


class Landmark(NamedTuple):
    full: bool  # or else empty
    reached: int  # the last sample of the load that led there
    settled: int  # the last sample of the rest after it; `reached` if there is none
    firm: bool  # whether the cell is at its end whatever its resistance, and not just near it


def _full(record: Record, reached: int, settled: int, capacity: float) -> Landmark | None:
    since = np.searchsorted(record.time, record.time[reached] - _SUSTAINED, "right")
    if record.voltage[reached] < _CHARGED or (record.current[since : reached + 1] >= 0).any():
        return None
    rate = -record.current[reached] / capacity
    rest = record.time[settled] - record.time[reached]
    stays_high = any(rest >= time and record.voltage[settled] >= volts for time, volts in _HIGH)
    if rate <= _TAPERED or stays_high:
        return Landmark(True, reached, settled, firm=True)
    near = rate <= _MODERATE and record.voltage[reached] >= _CHARGED + 0.05
    return Landmark(True, reached, reached, firm=False) if near else None


def _empty(record: Record, reached: int, settled: int, capacity: float) -> Landmark | None:
    earlier = record.discharged[:reached] < record.discharged[reached] - _LAST_PART * capacity
    first = int(np.flatnonzero(earlier)[-1]) + 1 if earlier.any() else 0
    lowest = first + int(np.argmin(record.voltage[first : reached + 1]))
    rate = record.current[lowest] / capacity
    rested = record.time[settled] - record.time[reached] >= _RESTED
    moderate = record.voltage[lowest] <= _DISCHARGED and 0 < rate <= _MODERATE
    if rested and (moderate or record.voltage[settled] <= _RESTED_EMPTY):
        return Landmark(False, reached, settled, firm=True)
    return Landmark(False, lowest, lowest, firm=False) if moderate else None


def _end_of_load(record: Record, turn: int, since: int, capacity: float) -> int:
    """A sweep may turn in some small signal, such as an impedance test, well after its load."""
    to_go = np.abs(record.discharged[since : turn + 1] - record.discharged[turn])
    arrived = since + int(np.argmax(to_go < _TRIFLE * capacity))
    rests = np.flatnonzero(resting(record)[arrived : turn + 1])
    return arrived + int(rests[0]) - 1 if rests.size and arrived > since else turn


def landmarks(record: Record, capacity: float) -> list[Landmark]:
    """In order. `capacity` [Ah] need only be roughly right."""
    found = sweeps(record, _LEAST_SWEEP * capacity) if record.has_voltage else []
    # The first sweep may begin where a short top-up ended.
    turns = [(sweep.first, sweep.last) for sweep in found[:1] if sweep.first > 0]
    turns += [(sweep.last, sweep.first) for sweep in found]
    loaded = np.r_[np.flatnonzero(~resting(record)), len(record)]
    marks = []
    for turn, other_end in turns:
        charged = record.discharged[turn] < record.discharged[other_end]
        reached = _end_of_load(record, turn, other_end if other_end < turn else 0, capacity)
        settled = int(loaded[np.searchsorted(loaded, reached, "right")]) - 1
        marks.append((_full if charged else _empty)(record, reached, settled, capacity))
    return [mark for mark in marks if mark]
