"""A row of a campaign's table: one test, and all that its own record shows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..errors import InputError, c_rate
from ..records import ends
from ..records.ends import End, State, find_ends, may_be_in_service
from ..records.kind import Kind, kind_of
from ..records.ocv import Branch, branch_candidates
from ..records.record import Record
from .chemistry import has_the_plateau

PULSED = (Kind.PULSED_DISCHARGE, Kind.PULSED_CHARGE)
SLOW = 0.21  # [C]: up to C/5, a test gives a better OCV than borrowed curves do
FASTEST_FAIR = 0.125  # [C] above which a slow test's overpotential passes some 10 mV
SAME_TEMPERATURE = 5.0  # [K]: chambers are set 10 K apart or more
_ALIKE_RATE, _ALIKE_CHARGE = 1.15, 1.25  # factors: less than a programme's steps of either
_MINUTE, _SAME_PROFILE = 60.0, 0.9  # [s] that a repeat may lag by, and its currents' correlation
Relation = Callable[["Test", "Test"], bool]


@dataclass(eq=False)
class Test:
    """A file that was given a role, or a part of a log. Each fact is worked out on first use.

    Its start is its record's `initial_soc`, if the user or the log before it gave one.
    """

    record: Record
    size: float  # [Ah], roughly: what its rates, and the search for its ends, refer to
    roles: tuple[str, ...] = ("train",)
    log: int | None = None  # the place of the log that it was cut from
    time_range: tuple[float, float] = (0.0, 0.0)  # [s] in that log
    remark: str = ""  # why it is left out, if it has no role
    is_outsider: bool = False  # whether it seems to be of another cell or age

    @property
    def name(self) -> str:
        return self.record.name

    def rename(self, name: str) -> None:
        self.record = self.record if name == self.name else replace(self.record, name=name)

    def leave_out(self, why: str, is_outsider: bool = False) -> None:
        self.roles, self.remark, self.is_outsider = (), why, is_outsider

    @cached_property
    def kind(self) -> Kind:
        return kind_of(self.record)

    @cached_property
    def ends(self) -> list[End]:
        return find_ends(self.record, self.size)

    @cached_property
    def start(self) -> State:
        return ends.opening_state(self.record)

    @property
    def is_whole(self) -> bool:
        """Whether it runs from one end of the cell to the other."""
        return bool(self.start and self.ends and self.ends[-1].state is not self.start)

    @property
    def is_a_whole_discharge(self) -> bool:
        return self.is_whole and self.start is State.FULL

    @property
    def is_in_service(self) -> bool:
        """Whether it is a stretch of a field log, from a visit to full."""
        return may_be_in_service(self.record) and self.record.initial_soc == 1

    @property
    def returns_to_full(self) -> bool:
        """Whether it is a whole cycle in service."""
        return self.is_in_service and bool(ends.is_floating(self.record, self.size)[[0, -1]].all())

    @property
    def shows_capacity(self) -> bool:
        return self.is_a_whole_discharge or (self.is_whole and ends.opens_drained(self.record))

    @cached_property
    def moved(self) -> float:
        """The charge [Ah] between its highest and its lowest state."""
        return float(np.ptp(self.record.discharged))

    def delivered(self, from_near_full: bool = False) -> float:
        """The most charge [Ah] between a full and an empty that follow one another, or zero."""
        is_near = from_near_full and self.record.initial_soc is None
        opening = State.FULL if is_near and ends.may_open_full(self.record) else self.start
        states = [(opening, 0)] if opening else []
        states += [(end.state, end.reached) for end in self.ends]
        charge = self.record.discharged
        moved = (abs(charge[b] - charge[a]) for (x, a), (y, b) in pairwise(states) if x is not y)
        return float(max(moved, default=0.0))

    @cached_property
    def peak_current(self) -> float:
        return float(np.abs(self.record.current[1:]).max())

    @property
    def rate(self) -> float:
        """The C-rate: a drive cycle's peak, a cycle's discharge, or else the typical one."""
        if self.kind is Kind.CYCLE:
            out = self.record.current.clip(0)
            return float(np.average(out, weights=out * self.record.time_shares + 1e-30)) / self.size
        is_dynamic = self.kind is Kind.DRIVE_CYCLE
        amperes = self.peak_current if is_dynamic else self.record.structure.typical_current
        return amperes / self.size

    @property
    def mean_rate(self) -> float:
        """The rate [C] at which it fills or empties the cell: of a drive cycle, its mean."""
        if self.kind is not Kind.DRIVE_CYCLE:
            return self.rate
        return float(3600 * self.moved / np.ptp(self.record.time) / self.size)

    @property
    def halfway_voltage(self) -> float:
        moved = np.abs(self.record.discharged)
        return float(self.record.voltage[np.argmax(moved > moved.max() / 2)])

    @property
    def celsius(self) -> float | None:
        """The temperature at which it starts, if that is known."""
        return None if self.record.celsius is None else float(self.record.celsius[0])

    @cached_property
    def ocv_branch(self) -> Branch | None:
        """Its slow or pulsed run from end to end, and a discharge if it has one."""
        try:
            branches = branch_candidates(self.record)
        except InputError:
            return None
        slow = FASTEST_FAIR if self.record.is_a_curve else SLOW  # a drawn one is coarse
        usable = (branch for branch in branches if branch.pulsed or branch.rate <= slow)
        return min(usable, key=lambda branch: branch.charging, default=None)

    @property
    def is_a_slow_discharge(self) -> bool:
        return self.ocv_branch is not None and not self.ocv_branch.charging

    @property
    def may_give_the_ocv(self) -> bool:
        """Whether it is a slow or a pulse test of an LFP cell, and not a drive cycle with rests."""
        is_plain = self.kind in (Kind.DISCHARGE, Kind.CHARGE, *PULSED)
        return bool(is_plain and self.ocv_branch and has_the_plateau(self.ocv_branch.curve))

    @property
    def description(self) -> str:
        """Such as "discharge 5C 25 °C"."""
        rate = c_rate(self.rate)
        what = f"{self.kind} to {rate}" if self.kind is Kind.DRIVE_CYCLE else f"{self.kind} {rate}"
        if self.kind is Kind.CYCLE and not self.is_in_service:
            what = f"discharge {rate} and charge"
        return what + ("" if self.celsius is None else f" {self.celsius:z.0f} °C")

    def is_as_warm_as(self, other: "Test") -> bool:
        """Whether they start at about one temperature, as far as that is known."""
        ours, theirs = self.celsius, other.celsius
        return ours is None or theirs is None or abs(ours - theirs) < SAME_TEMPERATURE

    def is_like(self, other: "Test") -> bool:
        """Whether it has the other's kind, rate, temperature and depth."""
        is_as_fast = other.rate / _ALIKE_RATE < self.rate < other.rate * _ALIKE_RATE
        is_as_deep = other.moved / _ALIKE_CHARGE < self.moved < other.moved * _ALIKE_CHARGE
        return self.kind is other.kind and is_as_fast and is_as_deep and self.is_as_warm_as(other)

    def repeats(self, other: "Test") -> bool:
        """Whether it is the same test again. Two like drive cycles may still be of two profiles."""
        if not (is_like := self.is_like(other)) or self.kind is not Kind.DRIVE_CYCLE:
            return is_like
        prints = self.record.fingerprint, other.record.fingerprint
        times = np.arange(0, min(p.time[-1] for p in prints), _MINUTE)
        ours, theirs = (np.diff(np.interp(times, p.time, p.discharged)) for p in prints)
        return len(ours) < 2 or bool(np.var(ours - theirs) <= 2 * (1 - _SAME_PROFILE) * ours.var())


def conditions(tests: Sequence[Test], same: Relation = Test.repeats) -> list[int]:
    """For each test, the place of the first that is the `same`, which may be its own."""
    firsts: list[int] = []
    for k, test in enumerate(tests):
        firsts.append(next((j for j in dict.fromkeys(firsts) if same(test, tests[j])), k))
    return firsts


def distinct(names: Sequence[str], key: Callable[[str], str] = str) -> list[str]:
    """Of names with the same `key`, the later ones become `name-2`, `name-3` and so on."""
    chosen: dict[str, str] = {}
    taken = set(map(key, names))
    for given in names:
        name, number = given, 1
        while key(name) in chosen or (number > 1 and key(name) in taken):
            number += 1
            name = f"{given}-{number}"
        chosen[key(name)] = name
    return list(chosen.values())


def in_use(tests: Sequence[Test]) -> list[Test]:
    return [test for test in tests if test.roles]


def name_apart(tests: Sequence[Test]) -> None:
    for test, name in zip(tests, distinct([test.name for test in tests]), strict=True):
        test.rename(name)
