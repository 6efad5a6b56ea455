"""Whether tests are of one cell at one age, as far as their capacity and resistance show."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..identification.training import TrainingTest
from ..records.ends import State
from ..records.kind import Kind
from ..records.record import ZERO_CELSIUS
from .size import Size
from .table import PULSED, SAME_TEMPERATURE, Test

MAX_CAPACITY_GAP, _MAX_REPEAT_GAP = 0.045, 0.015  # between one cell's tests, and between repeats
_IMPOSSIBLE = 0.2  # likewise, far more than any scatter: a wrong file or unit
_LOST_BY_RATE = 0.1  # the share of its capacity that an energy cell may lose for each C of rate
_LOST_BY_COLD, _WARM = 0.02, 20.0  # likewise for each K below this temperature [°C]
_COLD = 10.0  # [°C] below which the cold, and not the capacity, may end a discharge
_ON_THE_PLATEAU = 3.22  # [V] at rest, above which a cell still holds a sixth of its charge
_GENTLE = 1.3  # [C]: up to 1C, a test shows the capacity well
_HARD, _OPENING = 6.0, 60.0  # [C] from which a test shows no capacity; and [s] of a log
_RESISTANCE_APART = 1.4  # a factor: more than the SoC changes it on the plateau
_VOLTAGE_APART = 0.05  # [V] halfway through like tests at 1C: about a doubled resistance
_FEWEST_STEPS = 10  # for a median that one odd step does not move
_PLATEAU = (3.0, 3.5)  # [V], outside which the resistance rises steeply
_NOT_ONE_CELL = "These capacities cannot be one cell's: check the units of current and time."


def _celsius(test: Test) -> float:
    return _WARM if test.celsius is None else min(test.celsius, _WARM)


def _lost(test: Test, rate: float, celsius: float) -> float:
    """The share of the capacity that a test may lose, beside one at this rate and temperature."""
    by_rate = _LOST_BY_RATE * max(test.rate - rate, 0)
    return by_rate + _LOST_BY_COLD * max(celsius - _celsius(test), 0)


def _is_cold(test: Test) -> bool:
    return test.celsius is not None and test.celsius < _COLD


def may_show_another_capacity(test: Test) -> bool:
    """Whether a fitted model should reach empty just when the test does."""
    reaches_empty = test.start and any(not end.full for end in test.ends)
    is_excused = test.record.is_a_curve or _is_cold(test) or test.mean_rate >= _HARD
    return bool(reaches_empty and not is_excused)


def _may_lack(test: Test, other: Test) -> float:
    """The share less than `other` that a test of the same cell may move, for its rate and cold."""
    gentler = 0.0 if other.kind in PULSED else other.mean_rate  # its rests let it give all
    harder = _lost(test, gentler, _celsius(other))
    # A charge puts back only what the discharge before it took out, at some unknown rate.
    harder += _LOST_BY_RATE * (test.start is State.EMPTY)
    if test.record.is_a_curve and other.record.is_a_curve and not test.is_like(other):
        return harder + _IMPOSSIBLE  # a maker's curves are of one type of cell, however it warms
    are_repeats = test.kind is Kind.DISCHARGE and other.is_whole and test.is_like(other)
    return harder + (_MAX_REPEAT_GAP if are_repeats else MAX_CAPACITY_GAP)


def _differ_in_capacity(a: Test, b: Test) -> bool:
    """Whether one moves more than the other shows that the cell can hold."""
    small, large = sorted((a, b), key=lambda test: test.moved)
    # A hard test ends where its heat and its resistance let it. A charge in a log puts back only
    # what the test before it took out.
    follows_another = small.log is not None and small.time_range[0] > _OPENING
    if small.mean_rate >= _HARD or (small.start is not State.FULL and follows_another):
        return False
    # A pulse may touch the cut-off in a cell that is cold and far from empty.
    rests_at = small.record.voltage[small.ends[-1].settled] if small.ends else 0.0
    if small.start is State.FULL and (_is_cold(small) or rests_at > _ON_THE_PLATEAU):
        return False
    return small.shows_capacity and small.moved < (1 - _may_lack(small, large)) * large.moved


class _Steps(NamedTuple):
    """Medians over a test's steps of current on the plateau."""

    ohms: float
    seconds: float  # between samples
    celsius: float  # NaN if it is not known

    def is_comparable(self, other: "_Steps") -> bool:
        is_as_warm = not abs(self.celsius - other.celsius) > SAME_TEMPERATURE
        is_logged_alike = 0.7 < self.seconds / other.seconds < 1.4
        return is_as_warm and is_logged_alike and min(self.ohms, other.ohms) > 0


def _steps(test: Test) -> _Steps | None:
    """Each step spans three intervals, since a cycler may log voltage and current a row apart."""
    record, steps = test.record, test.record.structure.current_steps
    steps = steps[(steps >= 2) & (steps < len(record) - 1)]
    jumps = record.instant_current[steps + 1] - record.instant_current[steps - 2]
    usable = np.abs(jumps) > 0.5 * record.structure.typical_current
    usable &= (record.voltage[steps] > _PLATEAU[0]) & (record.voltage[steps] < _PLATEAU[1])
    if usable.sum() < _FEWEST_STEPS:
        return None
    steps = steps[usable]
    ohms = (record.voltage[steps - 2] - record.voltage[steps + 1]) / jumps[usable]
    seconds = record.time[steps] - record.time[steps - 1]
    celsius = np.broadcast_to(record.kelvin(np.nan), len(record))[steps] - ZERO_CELSIUS
    return _Steps(*(float(np.median(values)) for values in (ohms, seconds, celsius)))


def differing_in_resistance(tests: Sequence[Test]) -> list[tuple[int, int]]:
    """The pairs that differ, of those that should not unless at different temperatures."""
    steps, pairs = [_steps(test) for test in tests], []
    is_steady = [t.is_whole and t.kind in (Kind.DISCHARGE, Kind.CHARGE) for t in tests]
    halfway = [test.halfway_voltage for test in tests]
    for j, i in combinations(range(len(tests)), 2):
        a, b, ours, theirs = tests[i], tests[j], steps[i], steps[j]
        if ours and theirs and ours.is_comparable(theirs):
            differ = not 1 / _RESISTANCE_APART < ours.ohms / theirs.ohms < _RESISTANCE_APART
        else:
            are_alike = is_steady[i] and is_steady[j] and a.is_like(b)
            most = _VOLTAGE_APART * max(1, a.rate**0.5)
            differ = are_alike and abs(halfway[i] - halfway[j]) > most
        if differ and a.is_as_warm_as(b):
            pairs.append((j, i))
    return pairs


def outsiders(tests: Sequence[Test]) -> dict[int, tuple[int, str]]:
    """The tests to leave out, each with one that it contradicts and in what."""
    count = len(tests)
    conflict = np.full((count, count), "", dtype=object)
    for i, j in differing_in_resistance(tests):
        # One log is of one cell, whose resistance differs with the load and the SoC.
        if tests[i].log != tests[j].log or tests[i].log is None:
            conflict[i, j] = conflict[j, i] = "resistance"
    for j, i in combinations(range(count), 2):
        if _differ_in_capacity(tests[i], tests[j]):
            conflict[i, j] = conflict[j, i] = "capacity"
    left_out: dict[int, tuple[int, str]] = {}
    undecided = [k for k in range(count) if any(conflict[k])]
    while undecided:
        kept = [k for k in range(count) if k not in left_out]
        # A gentle test has the most to say, since a hard one is consistent with almost anything.
        telling = [k for k in undecided if tests[k].shows_capacity and tests[k].rate < _GENTLE]
        # The one that agrees with most others stands for the cell. Of equals, the earliest does.
        agreed = min(telling or undecided, key=lambda k: np.count_nonzero(conflict[k, kept] != ""))
        left_out |= {k: (agreed, conflict[agreed, k]) for k in kept if conflict[agreed, k]}
        kept = [k for k in kept if k not in left_out]
        undecided = [k for k in kept if any(conflict[k, kept])]
    return left_out


def check_size(name: str, capacity: float, size: Size, factor: float = 1.25) -> None:
    """Refuses a `capacity` [Ah] that differs from the cell's by more than `factor`."""
    if not 1 / factor < capacity / size.capacity < factor:
        cause = f"{name} is {capacity:.4g} Ah, and {size.origin} {size.capacity:.4g} Ah."
        raise InputError(f"{cause} {_NOT_ONE_CELL}")


def check_count(test: Test, anchored: TrainingTest, size: Size) -> None:
    """Refuses a test that moves too much or too little charge to be of this cell."""
    record, anchors, capacity = anchored.record, anchored.anchors, size.capacity
    parts = np.split(record.discharged, [anchor.first for anchor in anchors[1:]])
    moved = max(float(np.ptp(part)) for part in parts if len(part))
    # Only a gentle load, in a cell that is not cold, is sure to have emptied it.
    is_emptied = test.is_a_whole_discharge and _lost(test, 0.0, _WARM) < 1.5 * _IMPOSSIBLE
    least = 1 - 2 * _IMPOSSIBLE if is_emptied and record.initial_soc is None else 0.0
    if not least <= moved / capacity <= 1 + _IMPOSSIBLE:
        cause = f"{record.name} moves {moved:.4g} Ah between its ends, but {size.origin} is"
        raise InputError(f"{cause} {capacity:.4g} Ah. {_NOT_ONE_CELL}")
    if record.initial_soc is not None:
        soc = record.initial_soc - parts[0] / capacity
        if soc.min() < -_IMPOSSIBLE or soc.max() > 1 + _IMPOSSIBLE:
            furthest = soc[np.argmax(np.abs(soc - 0.5))]
            cause = f"its current takes the SoC from {record.initial_soc:g} to {furthest:.2f}"
            raise InputError(f"{record.name}: {cause}. Check that SoC, and the sign.")
