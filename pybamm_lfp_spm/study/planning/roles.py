"""The role of each test that was found, and why some are left out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from ...campaign import checks
from ...campaign.cutting import PULSED, FoundTest
from ...campaign.ocv_input import SLOW
from ...campaign.one_cell import outsiders
from ...errors import InputError
from ...records.kind import Kind
from ...records.ocv import Branch, branch_candidates
from ..sources import Source
from .logs import Log
from .merging import are_the_same

_FEW = 5  # of like cycles in a row, that are taken
_MOST_ALIKE = 24  # tests in all, however they are spread over a programme
_LONGEST_CYCLE = 3  # tests that may make up one repeated cycle


@dataclass(eq=False)
class PlannedTest:
    """A test with no role is left out, and `remark` says why."""

    log: Log
    found: FoundTest
    name: str = ""
    roles: tuple[str, ...] = ("train",)
    remark: str = ""
    is_outsider: bool = False  # whether it seems to be of another cell or age

    @property
    def source(self) -> Source:
        return self.log.source.having(
            name=self.name,
            time_range=list(self.found.time_range),
            initial_soc=self.found.initial_soc,
        )

    def leave_out(self, why: str, is_outsider: bool = False) -> None:
        self.roles, self.remark, self.is_outsider = (), why, is_outsider


def in_use(tests: Sequence[PlannedTest]) -> list[PlannedTest]:
    return [test for test in tests if test.roles]


def _classes(tests: Sequence[PlannedTest]) -> list[int]:
    """For each test, the place of the first that it is like."""
    firsts: list[int] = []
    classes = []
    for k, test in enumerate(tests):
        classes.append(next((j for j in firsts if test.found.is_like(tests[j].found)), k))
        firsts += [k] * (classes[-1] == k)
    return classes


def _repeats(classes: Sequence[int]) -> Iterator[int]:
    """The tests past the first few of like cycles in a row, and past the most of any one class."""
    for period in range(1, _LONGEST_CYCLE + 1):
        again = [k >= period and classes[k] == classes[k - period] for k in range(len(classes))]
        for is_repeated, run in groupby(range(len(classes)), key=again.__getitem__):
            yield from list(run)[(_FEW - 1) * period :] if is_repeated else ()
    for label in set(classes):
        alike = [k for k, other in enumerate(classes) if other == label]
        yield from alike[_FEW:] if len(alike) > _MOST_ALIKE else ()


def by_log(tests: Sequence[PlannedTest]) -> list[list[PlannedTest]]:
    return [list(group) for _, group in groupby(tests, key=lambda test: id(test.log))]


def leave_out_repeats(tests: Sequence[PlannedTest]) -> None:
    for k in set(_repeats(_classes(tests))):
        tests[k].leave_out("it repeats earlier cycles, and a few of those are enough")


def leave_out_duplicates(tests: Sequence[PlannedTest]) -> None:
    """A test may be in a whole log, and again in a file that was cut from that."""
    for k, test in enumerate(tests):
        for other in in_use(tests[:k]):
            is_candidate = other.log is not test.log and other.found.is_like(test.found)
            if is_candidate and are_the_same(test.found.under_load, other.found.under_load):
                test.leave_out(f"it is a duplicate of {other.name}")
                break


def _follow_the_discharges(of_a_log: Sequence[PlannedTest]) -> None:
    """A test that says little of its cell is taken to be of that of the nearest whole discharge."""
    found = {k: test.found for k, test in enumerate(of_a_log)}
    whole = [k for k in found if found[k].start == "full" and found[k].is_whole]
    for k, test in enumerate(of_a_log):
        if whole and test.roles and k not in whole:
            nearest = of_a_log[min(whole, key=lambda j: (abs(j - k), j < k))]
            if nearest.is_outsider:
                test.leave_out(
                    f"it ran next to {nearest.name}, which is of another cell or age", True
                )


def leave_out_other_cells(tests: Sequence[PlannedTest]) -> None:
    """If another log contradicts most of a log's discharges, the rest of it goes too."""
    contradicted = set()
    for k, (other, what) in outsiders([test.found for test in tests]).items():
        ours, theirs = tests[k], tests[other]
        sizes = f" ({ours.found.moved:.4g} against {theirs.found.moved:.4g} Ah)"
        why = f"its {what} differs from that of {theirs.name}{sizes * (what == 'capacity')}"
        ours.leave_out(why, is_outsider=True)
        contradicted |= {ours} if ours.log is not theirs.log else set()
    for of_a_log in by_log(tests):
        whole = [t for t in of_a_log if t.found.start == "full" and t.found.is_whole]
        if 2 * len(contradicted.intersection(whole)) > len(whole):
            for test in in_use(of_a_log):
                test.leave_out("its log's discharges are of another cell or age", is_outsider=True)
        _follow_the_discharges(of_a_log)


def ocv_branch(found: FoundTest) -> Branch | None:
    """The slow or pulse test that it is, if it could give the OCV."""
    is_slow = found.kind in (Kind.DISCHARGE, Kind.CHARGE) and found.rate <= SLOW
    if not (is_slow or found.kind in PULSED):
        return None
    try:
        branch = branch_candidates(found.record)[0]
        checks.check_plateau(branch.curve)
    except InputError:
        return None
    return branch


def _is_a_slower_twin(other: FoundTest, test: FoundTest) -> bool:
    is_slower = other.record.time[-1] > test.record.time[-1]
    return other.kind is test.kind and other.is_as_warm_as(test) and is_slower


def assign_the_ocv(tests: Sequence[PlannedTest]) -> None:
    """Slow and pulse tests make the OCV, if one of them is a discharge. Pulse tests also train."""
    branches = {test: branch for test in tests if (branch := ocv_branch(test.found))}
    if all(branch.charging for branch in branches.values()):
        return
    slow = [test for test, branch in branches.items() if not branch.pulsed]
    for test, branch in branches.items():
        if branch.pulsed:
            test.roles = ("ocv", "train")
        elif not any(_is_a_slower_twin(other.found, test.found) for other in slow):
            test.roles = ("ocv",)
    if not any("train" in test.roles for test in tests):
        for test in slow:
            test.roles = ("ocv", "train")
