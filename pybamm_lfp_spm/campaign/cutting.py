"""A long log cut into tests, at its full and empty states."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..errors import c_rate
from ..records.ends import RESTED_EMPTY, RESTED_FULL, End
from ..records.kind import Kind, kind_of
from ..records.record import Record

_KEPT_REST = 1800.0  # [s] after a test: the rest of it is a soak or a wait
_SETTLED = 60.0  # [s] of rest after a charge, before its voltage says more than "full"
_LEAST_TEST = 0.1  # of the capacity, that a test must move in all
_PREPARATION = 0.5  # of the capacity: a plain step from an unknown start that moves less is one
_ALIKE_RATE, _ALIKE_CELSIUS, _ALIKE_CHARGE = 1.15, 5.0, 1.25  # a factor, [K], and a factor
PULSED = (Kind.PULSED_DISCHARGE, Kind.PULSED_CHARGE)


@dataclass(frozen=True, eq=False)
class FoundTest:
    """A part of a log. `start` and `end` are "full", "empty", or "" where it is neither."""

    record: Record
    time_range: tuple[float, float]  # [s] in the log
    kind: Kind
    start: str
    end: str
    initial_soc: float | None  # where the log shows it, and the part alone would not
    rate: float  # [C]: the peak of a drive cycle, and the typical rate of any other test

    @cached_property
    def moved(self) -> float:
        """The charge [Ah] between its highest and its lowest state."""
        return float(np.ptp(self.record.discharged))

    @cached_property
    def mean_rate(self) -> float:
        """The rate [C] at which it fills or empties the cell: of a drive cycle, its mean."""
        if self.kind is not Kind.DRIVE_CYCLE:
            return self.rate
        amperes = 3600 * self.moved / self.record.time[-1]
        return float(self.rate * amperes / np.abs(self.record.current).max())

    @cached_property
    def under_load(self) -> Record:
        """From its first load to its last."""
        loaded = np.flatnonzero(~self.record.structure.resting)
        return self.record.cut(max(int(loaded[0]) - 1, 0), int(loaded[-1]), "")

    @property
    def is_whole(self) -> bool:
        return {self.start, self.end} == {"full", "empty"}

    @property
    def celsius(self) -> float | None:
        """The temperature at which it starts, if that is known."""
        known = self.record.ambient if self.record.temperature is None else self.record.temperature
        return None if known is None else float(known[0])

    @property
    def description(self) -> str:
        """Such as "discharge 5C 25 °C"."""
        rate = "to " * (self.kind is Kind.DRIVE_CYCLE) + c_rate(self.rate)
        return f"{self.kind} {rate}" + ("" if self.celsius is None else f" {self.celsius:z.0f} °C")

    def is_as_warm_as(self, other: "FoundTest") -> bool:
        """Whether they start at about one temperature, as far as that is known."""
        ours, theirs = self.celsius, other.celsius
        return ours is None or theirs is None or abs(ours - theirs) < _ALIKE_CELSIUS

    def is_like(self, other: "FoundTest") -> bool:
        """Whether it is the same test: of that kind, rate, temperature and depth."""
        return (
            self.kind is other.kind
            and 1 / _ALIKE_RATE < self.rate / other.rate < _ALIKE_RATE
            and 1 / _ALIKE_CHARGE < self.moved / other.moved < _ALIKE_CHARGE
            and self.is_as_warm_as(other)
        )


def _unbroken(log: Record) -> Iterator[Record]:
    """The parts of a log between loads that it did not record."""
    edges = [-1, *log.structure.unlogged_loads, len(log) - 1]
    for before, last in pairwise(edges):
        if last - before > 2:
            yield log.cut(before + 1, last, "")


def largest_swing(log: Record) -> float:
    """The most charge [Ah] that a log moves one way: a first guess of the capacity."""
    swings = [0.0]
    for part in _unbroken(log):
        if np.ptp(part.discharged):
            half_cycles = part.structure.half_cycles(0.02 * np.ptp(part.discharged))
            swings += [abs(part.discharged[b] - part.discharged[a]) for a, b in half_cycles]
    return float(max(swings))


def opening_state(record: Record) -> str:
    """The end at which a record plainly opens, if any: "full", "empty" or an empty string."""
    if record.initial_soc is not None:
        return {1.0: "full", 0.0: "empty"}.get(record.initial_soc, "")
    voltage = record.voltage[record.structure.opening_rest]
    if voltage >= RESTED_FULL and (record.current[0] >= 0 or record.structure.resting[0]):
        return "full"
    is_unloaded = record.structure.resting[0] or record.current[1] < 0
    return "empty" if voltage <= RESTED_EMPTY - 0.05 and is_unloaded else ""


def _test(part: Record, since: End | None, until: End | None, capacity: float) -> FoundTest | None:
    """The test from one end to the next, with up to half an hour of the rest after it."""
    structure, time = part.structure, part.time
    first = structure.end_of_rest_after(since.settled) if since else structure.opening_rest
    loaded = np.flatnonzero(~structure.resting[: until.reached + 1 if until else None])
    if not loaded.size or loaded[-1] <= first:
        return None
    last = structure.end_of_rest_after(int(loaded[-1]))
    kind = kind_of(part.cut(first, last, ""))
    if kind not in PULSED:  # whose last rest is a point of the OCV
        last = min(last, int(np.searchsorted(time, time[loaded[-1]] + _KEPT_REST, "right")) - 1)
    record = part.cut(first, last, "")
    if np.abs(np.diff(record.discharged)).sum() < _LEAST_TEST * capacity:
        return None
    start, initial_soc = opening_state(part), part.initial_soc
    if since:
        start, rested = "full" if since.full else "empty", time[first] - time[since.reached]
        tells = rested >= _SETTLED and part.voltage[first] >= RESTED_FULL + 0.04
        initial_soc = 1.0 if since.full and since.firm and not tells else None
    is_dynamic = kind is Kind.DRIVE_CYCLE
    amperes = np.abs(record.current[1:]).max() if is_dynamic else record.structure.typical_current
    return FoundTest(
        record,
        (round(part.offset + float(time[first]), 7), round(part.offset + float(time[last]), 7)),
        kind,
        start,
        "" if until is None else "full" if until.full else "empty",
        initial_soc,
        float(amperes / capacity),
    )


def _is_preparation(test: FoundTest, capacity: float) -> bool:
    is_plain = test.kind in (Kind.CHARGE, Kind.DISCHARGE, Kind.CYCLE)
    is_unknown = not test.start and test.initial_soc is None
    return is_plain and is_unknown and test.moved < _PREPARATION * capacity


def tests_in(log: Record, capacity: float) -> list[FoundTest]:
    """The tests of a log, in order of time. `capacity` [Ah] may be a rough guess."""
    found = []
    for part in _unbroken(log):
        ends: Sequence[End | None] = [None, *part.structure.ends(capacity), None]
        found += [test for pair in pairwise(ends) if (test := _test(part, *pair, capacity))]
    return [test for test in found if not _is_preparation(test, capacity)] or found


def typical_capacity(tests: Sequence[FoundTest]) -> float | None:
    """The charge [Ah] between full and empty, by the test that shows most of it."""
    whole = [test for test in tests if test.is_whole]
    discharges = [test for test in whole if test.start == "full"]
    return max((test.moved for test in discharges or whole), default=None)
