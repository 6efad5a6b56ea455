"""Which tests are of one cell at one age, as far as their capacity and resistance show."""

from collections.abc import Sequence

import numpy as np

from ..records.kind import Kind
from .cutting import FoundTest

_APART, _APART_IF_ALIKE = 0.045, 0.03  # shares of the capacity by which one cell's tests differ
_LOST_BY_RATE = 0.08  # the share of its capacity that a cell may lose for each C of rate
_LOST_BY_COLD, _WARM = 0.02, 20.0  # likewise for each K below this temperature [°C]
GENTLE = 1.3  # [C] below which a test shows the capacity well
_EMPTIED = 2.95  # [V] at rest, from which a charge shows the whole capacity
_RESISTANCE_APART = 1.4  # a factor
_VOLTAGE_APART = 0.05  # [V] halfway through like tests
_FEWEST_STEPS = 10
_PLATEAU = (3.0, 3.5)  # [V]


def _shows_capacity(test: FoundTest) -> bool:
    return test.is_whole and (test.start == "full" or test.record.voltage[0] <= _EMPTIED)


def _may_lack(test: FoundTest, other: FoundTest) -> float:
    """The share less than `other` that a test of the same cell may move, for its rate and cold."""
    ours, theirs = (_WARM if t.celsius is None else min(t.celsius, _WARM) for t in (test, other))
    harder = _LOST_BY_RATE * max(test.rate - other.rate, 0) + _LOST_BY_COLD * max(theirs - ours, 0)
    # A charge puts back only what the discharge before it took out, at some unknown rate.
    harder += _LOST_BY_RATE * (test.start == "empty" and other.start == "full")
    return (_APART_IF_ALIKE if test.is_like(other) and test.start == "full" else _APART) + harder


def differ_in_capacity(a: FoundTest, b: FoundTest) -> bool:
    """Whether one moves more than the other shows that the cell can hold."""
    small, large = sorted((a, b), key=lambda test: test.moved)
    return _shows_capacity(small) and small.moved < (1 - _may_lack(small, large)) * large.moved


def step_resistance(test: FoundTest) -> tuple[float, float] | None:
    """The median resistance [Ohm] across its steps on the plateau, and their interval [s]."""
    record = test.record
    after = record.structure.current_steps
    jumps = record.instant_current[after] - record.instant_current[after - 1]
    usable = np.abs(jumps) > 0.3 * record.structure.typical_current
    usable &= (record.voltage[after] > _PLATEAU[0]) & (record.voltage[after] < _PLATEAU[1])
    if usable.sum() < _FEWEST_STEPS:
        return None
    after = after[usable]
    ohms = (record.voltage[after - 1] - record.voltage[after]) / jumps[usable]
    return float(np.median(ohms)), float(np.median(record.time[after] - record.time[after - 1]))


def _halfway_voltage(test: FoundTest) -> float:
    moved = np.abs(test.record.discharged)
    return float(test.record.voltage[np.argmax(moved > moved.max() / 2)])


def differing_in_resistance(tests: Sequence[FoundTest]) -> list[tuple[int, int]]:
    """The pairs that differ, of those that should not unless at different temperatures."""
    steps, pairs = [step_resistance(test) for test in tests], []
    is_steady = [t.is_whole and t.kind in (Kind.DISCHARGE, Kind.CHARGE) for t in tests]
    halfway = [_halfway_voltage(test) for test in tests]
    for i, (a, ours) in enumerate(zip(tests, steps, strict=True)):
        for j, (b, theirs) in enumerate(zip(tests[:i], steps, strict=False)):
            if not a.is_as_warm_as(b):
                continue
            if ours and theirs and min(ours[0], theirs[0]) > 0 and 0.7 < ours[1] / theirs[1] < 1.4:
                differ = not 1 / _RESISTANCE_APART < ours[0] / theirs[0] < _RESISTANCE_APART
            else:
                are_alike = is_steady[i] and is_steady[j] and a.is_like(b)
                differ = are_alike and abs(halfway[i] - halfway[j]) > _VOLTAGE_APART * max(
                    1, a.rate**0.5
                )
            if differ:
                pairs.append((j, i))
    return pairs


def outsiders(tests: Sequence[FoundTest]) -> dict[int, tuple[int, str]]:
    """The tests to leave out, each with one that it contradicts and in what.

    The test that agrees with most others stands for the cell. Of equals, that is the earliest.
    """
    count = len(tests)
    conflict = np.full((count, count), "", dtype=object)
    for i, j in differing_in_resistance(tests):
        conflict[i, j] = conflict[j, i] = "resistance"
    for i in range(count):
        for j in range(i):
            if differ_in_capacity(tests[i], tests[j]):
                conflict[i, j] = conflict[j, i] = "capacity"
    left_out: dict[int, tuple[int, str]] = {}
    undecided = [k for k in range(count) if any(conflict[k])]
    while undecided:
        kept = [k for k in range(count) if k not in left_out]
        # A gentle test has the most to say, since a hard one is consistent with almost anything.
        telling = [k for k in undecided if _shows_capacity(tests[k]) and tests[k].rate < GENTLE]
        agreed = min(telling or undecided, key=lambda k: np.count_nonzero(conflict[k, kept] != ""))
        left_out |= {k: (agreed, conflict[agreed, k]) for k in kept if conflict[agreed, k]}
        kept = [k for k in kept if k not in left_out]
        undecided = [k for k in kept if any(conflict[k, kept])]
    return left_out
