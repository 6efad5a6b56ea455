"""Where a record reaches full or empty, by what any LFP cell shows there."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from .structure import Structure

RESTED_FULL = 3.38  # [V]: a rest above the plateau
RESTED_EMPTY = 3.15  # [V]: a rest below it
_CHARGED, _DISCHARGED = 3.5, 2.85  # [V] that a moderate load passes only near an end
_MODERATE, _TAPERED = 1.25, 0.2  # [C]
_EMPTIED = ((_MODERATE, _DISCHARGED), (3.5, 2.55))  # a load [C], and a voltage that shows empty
_KNEE, _KNEE_DROP = 0.05, 0.15  # of the capacity, and the fall [V] over it that shows the knee
_SUSTAINED = 60.0  # [s] of charging: longer than any regenerative pulse
_RESTED = 300.0  # [s]
_HIGH = ((_RESTED, RESTED_FULL), (60.0, 3.47))  # a rest [s] and its voltage, that show full
_LEAST_HALF_CYCLE = 0.05  # of the capacity
_TRIFLE = 0.002  # of the capacity
_LAST_PART = 0.01  # of the capacity, in which a drive cycle's lowest voltage is sought


class End(NamedTuple):
    """A full or an empty state."""

    full: bool  # or else empty
    reached: int  # the last sample of the load that led there
    settled: int  # the last sample of the rest after it; `reached` if there is none
    firm: bool  # whether the cell is at its end whatever its resistance, and not just near it


def _is_held_full(record: "Structure", reached: int, capacity: float) -> bool:
    """Whether the voltage has been held at the top, with hardly any current in either direction."""
    since = int(np.searchsorted(record.time, record.time[reached] - _RESTED, "right")) - 1
    held = slice(since, reached + 1)
    is_high = since >= 0 and record.voltage[held].min() >= _CHARGED + 0.05
    return bool(is_high and np.abs(record.current[held]).max() <= _TAPERED * capacity)


def _full(record: "Structure", reached: int, settled: int, capacity: float) -> End | None:
    if _is_held_full(record, reached, capacity):
        return End(True, reached, settled, firm=True)
    since = np.searchsorted(record.time, record.time[reached] - _SUSTAINED, "right")
    if record.voltage[reached] < _CHARGED or (record.current[since : reached + 1] >= 0).any():
        return None
    rate = -record.current[reached] / capacity
    rest = record.time[settled] - record.time[reached]
    stays_high = any(rest >= time and record.voltage[settled] >= volts for time, volts in _HIGH)
    if rate <= _TAPERED or stays_high:
        return End(True, reached, settled, firm=True)
    near = rate <= _MODERATE and record.voltage[reached] >= _CHARGED + 0.05
    return End(True, reached, reached, firm=False) if near else None


def _is_past_the_knee(record: "Structure", lowest: int, capacity: float) -> bool:
    """Whether a steady load has just brought the voltage down steeply, as it does only at empty."""
    earlier = np.flatnonzero(
        record.discharged[:lowest] < record.discharged[lowest] - _KNEE * capacity
    )
    if not earlier.size:
        return False
    load = record.current[earlier[-1] : lowest + 1]
    is_steady = load.min() > 0.8 * load.max()
    return bool(is_steady and record.voltage[earlier[-1]] - record.voltage[lowest] > _KNEE_DROP)


def _empty(record: "Structure", reached: int, settled: int, capacity: float) -> End | None:
    earlier = record.discharged[:reached] < record.discharged[reached] - _LAST_PART * capacity
    first = int(np.flatnonzero(earlier)[-1]) + 1 if earlier.any() else 0
    lowest = first + int(np.argmin(record.voltage[first : reached + 1]))
    rate, voltage = record.current[lowest] / capacity, record.voltage[lowest]
    rested = record.time[settled] - record.time[reached] >= _RESTED
    emptied = any(0 < rate <= most and voltage <= volts for most, volts in _EMPTIED) or (
        rate > 0 and voltage <= _DISCHARGED and _is_past_the_knee(record, lowest, capacity)
    )
    if rested and (emptied or record.voltage[settled] <= RESTED_EMPTY):
        return End(False, reached, settled, firm=True)
    return End(False, lowest, lowest, firm=False) if emptied else None


def _end_of_load(record: "Structure", turn: int, since: int, capacity: float) -> int:
    """The last sample of the load that ends a half cycle.

    The count may turn well after that, in a small signal such as an impedance test.
    """
    to_go = np.abs(record.discharged[since : turn + 1] - record.discharged[turn])
    arrived = since + int(np.argmax(to_go < _TRIFLE * capacity))
    rests = np.flatnonzero(record.resting[arrived : turn + 1])
    return arrived + int(rests[0]) - 1 if rests.size and arrived > since else turn


def find_ends(record: "Structure", capacity: float) -> list[End]:
    """Each full and empty state, in order of time."""
    has_voltage = np.isfinite(record.voltage[0])
    found = record.half_cycles(_LEAST_HALF_CYCLE * capacity) if has_voltage else []
    # The first half cycle may begin where a short top-up ended.
    turns = [
        (half_cycle.first, half_cycle.last) for half_cycle in found[:1] if half_cycle.first > 0
    ]
    turns += [(half_cycle.last, half_cycle.first) for half_cycle in found]
    ends = []
    for turn, other_end in turns:
        charged = record.discharged[turn] < record.discharged[other_end]
        reached = _end_of_load(record, turn, other_end if other_end < turn else 0, capacity)
        settled = record.end_of_rest_after(reached)
        ends.append((_full if charged else _empty)(record, reached, settled, capacity))
    return [end for end in ends if end]
