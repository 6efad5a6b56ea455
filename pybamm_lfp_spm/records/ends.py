"""Where a record is full or empty, by what any LFP cell shows there. Nothing else judges that."""

from enum import StrEnum
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Mask
from .record import Record
from .structure import Segment, segments

# Voltages [V]. At rest, an LFP cell's plateau lies between the first two on either branch.
RESTED_FULL, _RESTED_EMPTY = 3.38, 3.15
_RELAXED_FULL = 3.33  # to which a full cell may sink in a long rest
_HALFWAY = 3.3  # at rest, between the two branches
_LOW, _DRAINED = 3.05, 2.95  # at rest: some 4 % of the charge is left, and some 2 %
_PAST_THE_PLATEAU = 3.43  # which a slow charge passes only in its last percent
# That a moderate charge passes only near full; and a charger holds.
_NEAR_FULL_VOLTS, _CHARGER_VOLTS = 3.5, 3.55
_DISCHARGED = 2.85  # that a moderate load passes only near empty

_MODERATE, _TAPERED = 1.25, 0.2  # [C]: 1C with room for a rough size; and the end of most holds
_EMPTIED = ((_MODERATE, _DISCHARGED), (3.5, 2.55))  # a load [C], and a voltage that shows empty
_KNEE, _KNEE_DROP = 0.05, 0.15  # of the capacity, and a fall [V] over it that no plateau has
_SUSTAINED = 60.0  # [s] of charging: longer than any regenerative pulse
_RESTED = 300.0  # [s], after which a voltage has left the load's behind
_HIGH = ((_RESTED, RESTED_FULL), (60.0, 3.47))  # a rest [s] and its voltage, that show full
_LEAST_HALF_CYCLE = 0.05  # of the capacity: more than a pulse moves
_FLOATING, _LEAST_CYCLE = 0.05, 0.15  # [C] at which chargers stop; a depth that is no mere float
_IMPEDANCE_TEST_SHARE = 0.002  # of the capacity: about what an impedance test moves
_LAST_PART = 0.01  # of the capacity, in which a drive cycle's lowest voltage is sought
_HOLD, _NOISE = 0.02, 1e-3  # [V] within which a cycler holds its limit, and measures it
_DRAIN = 0.025  # [V] of fall at rest: more than a change of temperature explains
_UNLOGGED = 0.15  # [V] by which a hole must move the voltage: more than a rest relaxes


class State(StrEnum):
    FULL = "full"
    EMPTY = "empty"
    BETWEEN = ""


class End(NamedTuple):
    """A full or an empty state."""

    full: bool  # or else empty
    reached: int  # the last sample of the load that led there
    settled: int  # the last sample of the rest after it; `reached` if there is none
    firm: bool  # whether the cell is at its end whatever its resistance, and not just near it

    @property
    def state(self) -> State:
        return State.FULL if self.full else State.EMPTY


def state_at_rest(voltage: float) -> State:
    if voltage >= RESTED_FULL:
        return State.FULL
    return State.EMPTY if voltage <= _RESTED_EMPTY else State.BETWEEN


def is_the_plateau_of_a_charge(voltage: float) -> bool:
    """Whether a steady load that shows this voltage [V] halfway is a charge."""
    return voltage > _HALFWAY


def opening_state(record: Record) -> State:
    """The end at which a record plainly opens. A load may only lead away from it."""
    if record.initial_soc is not None:
        return {1.0: State.FULL, 0.0: State.EMPTY}.get(record.initial_soc, State.BETWEEN)
    state = state_at_rest(record.opening_voltage)
    leaves_it = record.current[0] >= 0 if state is State.FULL else record.current[1] < 0
    return state if record.structure.resting[0] or leaves_it else State.BETWEEN


def may_open_full(record: Record) -> bool:
    """Whether it opens at the top of the plateau or above, where a full cell may come to rest."""
    return record.opening_voltage >= _RELAXED_FULL


def opens_drained(record: Record) -> bool:
    """Whether it opens so low that a charge from there takes the whole capacity."""
    return record.opening_voltage <= _DRAINED


def covers_the_range(record: Record, charging: bool) -> bool:
    """Whether a slow charge or discharge runs from one end of the cell to the other."""
    if charging:
        return bool(record.opening_voltage <= _LOW and record.voltage.max() >= _PAST_THE_PLATEAU)
    return bool(may_open_full(record) and record.voltage.min() <= _LOW)


def spans_the_cell(record: Record) -> bool:
    """Whether it shows both ends: a voltage past the plateau, and a low one at rest."""
    if not record.has_voltage or record.voltage.max() < _PAST_THE_PLATEAU:
        return False
    at_rest = record.voltage[record.structure.resting]
    return bool(at_rest.min(initial=np.inf) <= _RESTED_EMPTY and record.voltage.min() <= _LOW)


def _is_held_full(record: Record, reached: int, capacity: float) -> bool:
    """Whether the voltage has been held at the top, with hardly any current in either direction."""
    since = int(np.searchsorted(record.time, record.time[reached] - _RESTED, "right")) - 1
    held = slice(since, reached + 1)
    is_high = since >= 0 and record.voltage[held].min() >= _CHARGER_VOLTS
    return bool(is_high and np.abs(record.current[held]).max() <= _TAPERED * capacity)


def _full(record: Record, reached: int, settled: int, capacity: float) -> End | None:
    if _is_held_full(record, reached, capacity):
        return End(True, reached, settled, firm=True)
    since = np.searchsorted(record.time, record.time[reached] - _SUSTAINED, "right")
    is_a_steady_charge = (record.current[since : reached + 1] < 0).all()
    if record.voltage[reached] < _NEAR_FULL_VOLTS or not is_a_steady_charge:
        return None
    rate = -record.current[reached] / capacity
    rest = record.time[settled] - record.time[reached]
    stays_high = any(rest >= time and record.voltage[settled] >= volts for time, volts in _HIGH)
    if rate <= _TAPERED or stays_high:
        return End(True, reached, settled, firm=True)
    near = rate <= _MODERATE and record.voltage[reached] >= _CHARGER_VOLTS
    return End(True, reached, reached, firm=False) if near else None


def _is_past_the_knee(record: Record, lowest: int, capacity: float) -> bool:
    """Whether a steady load has just brought the voltage down steeply, as it does only at empty."""
    charge = record.discharged
    earlier = np.flatnonzero(charge[:lowest] < charge[lowest] - _KNEE * capacity)
    if not earlier.size:
        return False
    load = record.current[earlier[-1] : lowest + 1]
    is_steady = load.min() > 0.8 * load.max()
    return bool(is_steady and record.voltage[earlier[-1]] - record.voltage[lowest] > _KNEE_DROP)


def _empty(record: Record, reached: int, settled: int, capacity: float) -> End | None:
    earlier = record.discharged[:reached] < record.discharged[reached] - _LAST_PART * capacity
    first = int(np.flatnonzero(earlier)[-1]) + 1 if earlier.any() else 0
    lowest = first + int(np.argmin(record.voltage[first : reached + 1]))
    rate, voltage = record.current[lowest] / capacity, record.voltage[lowest]
    rested = record.time[settled] - record.time[reached] >= _RESTED
    emptied = any(0 < rate <= most and voltage <= volts for most, volts in _EMPTIED) or (
        rate > 0 and voltage <= _DISCHARGED and _is_past_the_knee(record, lowest, capacity)
    )
    if rested and (emptied or record.voltage[settled] <= _RESTED_EMPTY):
        return End(False, reached, settled, firm=True)
    return End(False, lowest, lowest, firm=False) if emptied else None


def _end_of_load(record: Record, turn: int, since: int, capacity: float) -> int:
    """The last sample of the load that ends a half cycle."""
    # The count may turn well after that, in a small signal such as an impedance test.
    to_go = np.abs(record.discharged[since : turn + 1] - record.discharged[turn])
    arrived = since + int(np.argmax(to_go < _IMPEDANCE_TEST_SHARE * capacity))
    rests = np.flatnonzero(record.structure.resting[arrived : turn + 1])
    return arrived + int(rests[0]) - 1 if rests.size and arrived > since else turn


def find_ends(record: Record, capacity: float) -> list[End]:
    """Each full and empty state, in order of time. `capacity` [Ah] may be a rough guess."""
    if not record.has_voltage:
        return []
    found = record.structure.half_cycles(_LEAST_HALF_CYCLE * capacity)
    # The first half cycle may begin where a short top-up ended.
    turns = [(first, last) for first, last in found[:1] if first > 0]
    turns += [(last, first) for first, last in found]
    ends = []
    for turn, other_end in turns:
        charged = record.discharged[turn] < record.discharged[other_end]
        reached = _end_of_load(record, turn, other_end if other_end < turn else 0, capacity)
        settled = record.structure.end_of_rest_after(reached)
        ends.append((_full if charged else _empty)(record, reached, settled, capacity))
    return [end for end in ends if end]


def is_floating(record: Record, capacity: float) -> Mask:
    """Where a battery in service is full: its current has tapered, just above the plateau."""
    is_high = (record.voltage >= _PAST_THE_PLATEAU) & (record.voltage < _NEAR_FULL_VOLTS)
    return is_high & (np.abs(record.current) <= _FLOATING * capacity)


def may_be_in_service(record: Record) -> bool:
    """Whether it is a log that is never charged as far as a cycler would."""
    is_a_log = record.has_voltage and not record.is_a_curve
    return is_a_log and bool(record.voltage.max() < _NEAR_FULL_VOLTS)


def visits_to_full(record: Record, capacity: float) -> list[int]:
    """The last sample of each visit that a battery in service pays to full."""
    floats = segments(is_floating(record, capacity))
    lasts = [run.last for run in floats if record.structure.duration(run) >= _RESTED]
    depths = (np.ptp(record.discharged[a : b + 1]) for a, b in pairwise([*lasts, len(record)]))
    found = [k for k, depth in zip(lasts, depths, strict=True) if depth > _LEAST_CYCLE * capacity]
    return sorted({*found, *lasts[-1:]})


def cut_off(record: Record) -> int | None:
    """The sample at which a test reaches the voltage limit that ends it, if one does.

    Where the cycler then holds that voltage, it is the end of the constant current.
    """
    way = -np.sign(record.discharged[-1])
    moved = np.abs(np.diff(record.discharged, prepend=0.0))
    progress = np.where(way * record.instant_current < 0, way * record.voltage, -np.inf)
    progress[record.structure.resting] = -np.inf
    is_near = progress >= progress.max() - _HOLD
    if not (way and progress.max() >= (_NEAR_FULL_VOLTS if way > 0 else -_DISCHARGED)):
        return None
    sample = int(np.argmax(progress >= progress[is_near][-1] - _NOISE))
    goes_on = (moved * ~is_near * ~record.structure.resting)[sample:].sum()
    is_short = abs(record.discharged[sample]) < _LEAST_HALF_CYCLE * moved.sum()
    return None if is_short or goes_on > _IMPEDANCE_TEST_SHARE * moved.sum() else sample


def unlogged_loads(record: Record) -> list[int]:
    """Each sample after which the voltage moves further than the logged current can explain."""
    structure, found, changes = record.structure, [], np.diff(record.voltage)
    for k in np.flatnonzero(np.abs(changes) > _UNLOGGED).tolist():
        is_idle = np.abs(record.current[k : k + 2]).max() < 0.05 * structure.typical_current
        had_rested = k == 0 or structure.resting[k - 1]
        across_a_hole = is_idle and (had_rested or abs(changes[k]) > 1) and structure.is_hole(k)
        refilled = changes[k] > 1 and record.voltage[k + 1] > RESTED_FULL
        if across_a_hole or (refilled and record.current[max(k - 2, 0) : k + 3].min() >= 0):
            found.append(k)
    return found


def falling_rests(record: Record) -> list[Segment]:
    """The rests on the plateau in which the voltage falls, where a discharge should let it rise."""
    found = []
    for rest in record.structure.rests_of(2 * _RESTED) if record.has_voltage else ():
        volts = record.voltage[rest.first : rest.last + 1]
        fall = np.percentile(volts, 98) - np.median(volts[-max(len(volts) // 20, 3) :])
        follows_a_discharge = rest.first > 0 and record.current[rest.first - 1] > 0
        is_on_the_plateau = _RESTED_EMPTY < np.median(volts) < _RELAXED_FULL
        if follows_a_discharge and is_on_the_plateau and fall > _DRAIN:
            found.append(rest)
    return found
