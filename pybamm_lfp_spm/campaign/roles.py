"""The role of each test that was found, and why some are left out."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from .one_cell import outsiders
from .table import Test

_KEPT_REPEATS = 5  # of like cycles in a row, which show their scatter; more only slow the fit
_MOST_ALIKE = 24  # tests in all, however they are spread over a programme
_LONGEST_CYCLE = 3  # tests that may make up one repeated cycle: two discharges and a charge
A_REPEAT = "it repeats earlier cycles, and a few of those are enough"


def in_use(tests: Sequence[Test]) -> list[Test]:
    return [test for test in tests if test.roles]


def _classes(tests: Sequence[Test]) -> list[int]:
    """For each test, the place of the first that it is like."""
    firsts: list[int] = []
    classes = []
    for k, test in enumerate(tests):
        classes.append(next((j for j in firsts if test.is_like(tests[j])), k))
        if classes[-1] == k:
            firsts.append(k)
    return classes


def _repeats(classes: Sequence[int]) -> Iterator[int]:
    """The tests past the first few of like cycles in a row, and past the most of any one class."""
    for period in range(1, _LONGEST_CYCLE + 1):
        again = [k >= period and classes[k] == classes[k - period] for k in range(len(classes))]
        for is_repeated, run in groupby(range(len(classes)), key=again.__getitem__):
            yield from list(run)[(_KEPT_REPEATS - 1) * period :] if is_repeated else ()
    for label in set(classes):
        alike = [k for k, other in enumerate(classes) if other == label]
        yield from alike[_KEPT_REPEATS:] if len(alike) > _MOST_ALIKE else ()


def by_log(tests: Sequence[Test]) -> list[list[Test]]:
    return [list(group) for _, group in groupby(tests, key=lambda test: test.log)]


def leave_out_repeats(tests: Sequence[Test]) -> None:
    for k in set(_repeats(_classes(tests))):
        tests[k].leave_out(A_REPEAT)


def leave_out_duplicates(tests: Sequence[Test]) -> None:
    """A test may be in a whole log, and again in a file that was cut from that."""
    for k, test in enumerate(tests):
        others = (other for other in in_use(tests[:k]) if other.log != test.log)
        if twin := next((other for other in others if test.record.same_data(other.record)), None):
            test.leave_out(f"it is a duplicate of {twin.name}")


def _follow_the_discharges(of_a_log: Sequence[Test]) -> None:
    """A test that says little of its cell is taken to be of that of the nearest whole discharge."""
    whole = [k for k, test in enumerate(of_a_log) if test.is_a_whole_discharge]
    for k, test in enumerate(of_a_log):
        if whole and test.roles and k not in whole:
            nearest = of_a_log[min(whole, key=lambda j: (abs(j - k), j < k))]
            if nearest.is_outsider:
                test.leave_out(
                    f"it ran next to {nearest.name}, which is of another cell or age", True
                )


def leave_out_other_cells(tests: Sequence[Test]) -> None:
    """If another log contradicts most of a log's discharges, the rest of it goes too."""
    contradicted = set()
    for k, (other, what) in outsiders(tests).items():
        ours, theirs = tests[k], tests[other]
        sizes = f" ({ours.moved:.4g} against {theirs.moved:.4g} Ah)"
        why = f"its {what} differs from that of {theirs.name}"
        ours.leave_out(why + sizes if what == "capacity" else why, is_outsider=True)
        contradicted |= {ours} if ours.log != theirs.log else set()
    for of_a_log in by_log(tests):
        whole = [test for test in of_a_log if test.is_a_whole_discharge]
        if 2 * len(contradicted.intersection(whole)) > len(whole):
            for test in in_use(of_a_log):
                test.leave_out("its log's discharges are of another cell or age", is_outsider=True)
        _follow_the_discharges(of_a_log)


def _is_a_slower_twin(other: Test, test: Test) -> bool:
    is_slower = other.record.time[-1] > test.record.time[-1]
    return other.kind is test.kind and other.is_as_warm_as(test) and is_slower


def assign_the_ocv(tests: Sequence[Test]) -> None:
    """Slow and pulse tests make the OCV, if one of them is a discharge. Pulse tests also train."""
    branches = {t: t.ocv_branch for t in tests if t.may_give_the_ocv and t.ocv_branch}
    if all(branch.charging for branch in branches.values()):
        return
    slow = [test for test, branch in branches.items() if not branch.pulsed]
    for test, branch in branches.items():
        if branch.pulsed:
            test.roles = ("ocv", "train")
        elif not any(_is_a_slower_twin(other, test) for other in slow):
            test.roles = ("ocv",)
    if not any("train" in test.roles for test in tests):
        for test in slow:
            test.roles = ("ocv", "train")
