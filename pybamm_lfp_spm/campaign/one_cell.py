"""Which tests are of one cell at one age, as far as their capacity and resistance show."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..records.kind import Kind
from ..records.record import ZERO_CELSIUS
from .cutting import PULSED, FoundTest

# Shares of the capacity by which a test may fall short of another of the same cell.
_APART, _APART_IF_SLOWER, _APART_IF_ALIKE = 0.045, 0.03, 0.015
_LOST_BY_RATE = 0.1  # the share of its capacity that a cell may lose for each C of rate
_LOST_BY_COLD, _WARM = 0.02, 20.0  # likewise for each K below this temperature [°C]
_SLOWING = 10.0  # [K] of cold that add as much again to the loss by rate
_GENTLE = 1.3  # [C] below which a test shows the capacity well
_EMPTIED = 2.95  # [V] at rest, from which a charge shows the whole capacity
_RESISTANCE_APART = 1.4  # a factor
_VOLTAGE_APART = 0.05  # [V] halfway through like tests
_SAME_CELSIUS = 3.0  # [K]
_FEWEST_STEPS = 10
_PLATEAU = (3.0, 3.5)  # [V]


def _shows_capacity(test: FoundTest) -> bool:
    return test.is_whole and (test.start == "full" or test.record.voltage[0] <= _EMPTIED)


def _may_lack(test: FoundTest, other: FoundTest) -> float:
    """The share less than `other` that a test of the same cell may move, for its rate and cold."""
    ours, theirs = (_WARM if t.celsius is None else min(t.celsius, _WARM) for t in (test, other))
    slowed = 1 + (_WARM - ours) / _SLOWING
    gentler = 0.0 if other.kind in PULSED else other.mean_rate  # its rests let it give all
    harder = _LOST_BY_RATE * slowed * max(test.rate - gentler, 0)
    harder += _LOST_BY_COLD * max(theirs - ours, 0)
    # A charge puts back only what the discharge before it took out, at some unknown rate.
    harder += _LOST_BY_RATE * (test.start == "empty")
    if test.kind is other.kind is Kind.DISCHARGE and other.is_whole:
        if test.is_like(other):
            return _APART_IF_ALIKE + harder
        if test.rate < other.rate:
            return _APART_IF_SLOWER + harder
    return _APART + harder


def differ_in_capacity(a: FoundTest, b: FoundTest) -> bool:
    """Whether one moves more than the other shows that the cell can hold."""
    small, large = sorted((a, b), key=lambda test: test.moved)
    return _shows_capacity(small) and small.moved < (1 - _may_lack(small, large)) * large.moved


class _Steps(NamedTuple):
    """Medians over a test's steps of current on the plateau."""

    ohms: float
    seconds: float  # between samples
    celsius: float  # NaN if it is not known

    def is_comparable(self, other: "_Steps") -> bool:
        is_as_warm = not abs(self.celsius - other.celsius) > _SAME_CELSIUS
        is_logged_alike = 0.7 < self.seconds / other.seconds < 1.4
        return is_as_warm and is_logged_alike and min(self.ohms, other.ohms) > 0


def _steps(test: FoundTest) -> _Steps | None:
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


def _halfway_voltage(test: FoundTest) -> float:
    moved = np.abs(test.record.discharged)
    return float(test.record.voltage[np.argmax(moved > moved.max() / 2)])


def differing_in_resistance(tests: Sequence[FoundTest]) -> list[tuple[int, int]]:
    """The pairs that differ, of those that should not unless at different temperatures."""
    steps, pairs = [_steps(test) for test in tests], []
    is_steady = [t.is_whole and t.kind in (Kind.DISCHARGE, Kind.CHARGE) for t in tests]
    halfway = [_halfway_voltage(test) for test in tests]
    for i, (a, ours) in enumerate(zip(tests, steps, strict=True)):
        for j, (b, theirs) in enumerate(zip(tests[:i], steps, strict=False)):
            if not a.is_as_warm_as(b):
                continue
            if ours and theirs and ours.is_comparable(theirs):
                differ = not 1 / _RESISTANCE_APART < ours.ohms / theirs.ohms < _RESISTANCE_APART
            else:
                are_alike = is_steady[i] and is_steady[j] and a.is_like(b)
                most = _VOLTAGE_APART * max(1, a.rate**0.5)
                differ = are_alike and abs(halfway[i] - halfway[j]) > most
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
        telling = [k for k in undecided if _shows_capacity(tests[k]) and tests[k].rate < _GENTLE]
        agreed = min(telling or undecided, key=lambda k: np.count_nonzero(conflict[k, kept] != ""))
        left_out |= {k: (agreed, conflict[agreed, k]) for k in kept if conflict[agreed, k]}
        kept = [k for k in kept if k not in left_out]
        undecided = [k for k in kept if any(conflict[k, kept])]
    return left_out
