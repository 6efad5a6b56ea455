"""From a study to a campaign: the role of each test that was found, and why some are left out."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from ..errors import InputError, Unclear
from ..records.sampling import why_uncounted
from .one_cell import outsiders
from .options import Study
from .plan import Plan, tabulated
from .preparation import Campaign, prepare
from .questions import Questions, without_a_start
from .table import Test, conditions, in_use

_KEPT_REPEATS = 5  # of like cycles in a row, which show their scatter; more only slow the fit
_MOST_ALIKE = 24  # tests in all, however they are spread over a programme
_LONGEST_CYCLE = 3  # tests that may make up one repeated cycle: two discharges and a charge
_A_REPEAT = "it repeats earlier cycles, and a few of those are enough"
_CURE = "Export every row or the cycler's Ah counter, or keep a sound part with `time_range`."


def _repeats(classes: Sequence[int]) -> Iterator[int]:
    """The tests past the first few of like cycles in a row, and past the most of any one class."""
    for period in range(1, _LONGEST_CYCLE + 1):
        again = [k >= period and classes[k] == classes[k - period] for k in range(len(classes))]
        for is_repeated, run in groupby(range(len(classes)), key=again.__getitem__):
            yield from list(run)[(_KEPT_REPEATS - 1) * period :] if is_repeated else ()
    for label in set(classes):
        alike = [k for k, other in enumerate(classes) if other == label]
        yield from alike[_KEPT_REPEATS:] if len(alike) > _MOST_ALIKE else ()


def _by_log(tests: Sequence[Test]) -> list[list[Test]]:
    return [list(group) for _, group in groupby(tests, key=lambda test: test.log)]


def _leave_out_repeats(tests: Sequence[Test]) -> None:
    for k in set(_repeats(conditions(tests, Test.is_like))):
        tests[k].leave_out(_A_REPEAT)


def _leave_out_duplicates(tests: Sequence[Test]) -> None:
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
                why = f"it ran next to {nearest.name}, which is of another cell or age"
                test.leave_out(why, is_outsider=True)


def _leave_out_other_cells(tests: Sequence[Test]) -> None:
    """If another log contradicts most of a log's discharges, the rest of it goes too."""
    contradicted = set()
    for k, (other, what) in outsiders(tests).items():
        ours, theirs = tests[k], tests[other]
        sizes = f" ({ours.moved:.4g} against {theirs.moved:.4g} Ah)"
        why = f"its {what} differs from that of {theirs.name}"
        ours.leave_out(why + sizes if what == "capacity" else why, is_outsider=True)
        contradicted |= {ours} if ours.log != theirs.log else set()
    for of_a_log in _by_log(tests):
        whole = [test for test in of_a_log if test.is_a_whole_discharge]
        if 2 * len(contradicted.intersection(whole)) > len(whole):
            for test in in_use(of_a_log):
                test.leave_out("its log's discharges are of another cell or age", is_outsider=True)
        _follow_the_discharges(of_a_log)


def _assign_the_ocv(tests: Sequence[Test]) -> None:
    """Slow and pulse tests make the OCV, if one of them is a discharge. Pulse tests also train."""
    branches = {t: t.ocv_branch for t in tests if t.may_give_the_ocv and t.ocv_branch}
    if all(branch.charging for branch in branches.values()):
        return
    slow = [test for test, branch in branches.items() if not branch.pulsed]
    for test, branch in branches.items():
        twins = (other for other in slow if other.kind is test.kind and other.is_as_warm_as(test))
        if branch.pulsed:
            test.roles = ("ocv", "train")
        elif not any(twin.record.time[-1] > test.record.time[-1] for twin in twins):
            test.roles = ("ocv",)
    if not any("train" in test.roles for test in tests):
        for test in slow:
            test.roles = ("ocv", "train")


def planned(study: Study) -> Plan:
    """Every test with its role. It raises one error with every question, if there is any."""
    plan = tabulated(study)
    tests = plan.tests
    for test in tests:
        if any(test.record.overlaps(own.record) for own in plan.own.values()):
            test.leave_out("it was given a role of its own")
    for of_a_log in _by_log(in_use(tests)):
        _leave_out_repeats(of_a_log)
    if (questions := Questions(plan)).is_pressing:
        raise questions.error()

    for test in without_a_start(in_use(tests), study):
        test.leave_out("nothing shows its initial SoC: give `initial_soc` to use it")
    for test in plan.own.values():
        if "validate" not in test.roles and (cause := why_uncounted(test.record, test.size)):
            raise InputError(f"{test.name} cannot be fitted: {cause}. {_CURE}")
    for test in in_use(tests):
        if cause := why_uncounted(test.record, test.size):
            test.leave_out(cause)
    if tests and not in_use(tests) and not plan.with_role("train"):
        raise InputError(f"No test can be fitted. For {tests[0].name}, {tests[0].remark}. {_CURE}")
    _leave_out_duplicates(in_use(tests))
    _leave_out_other_cells(in_use(tests))
    _leave_out_repeats(in_use(tests))
    if not study.ocv:
        _assign_the_ocv(in_use(tests))
    if study.ocv or plan.with_role("ocv"):
        why = "the OCV comes from elsewhere."
        plan.passed_over += [(table.name, why) for table in plan.tables]
        plan.tables = []
    return plan


def campaign_of(plan: Plan) -> Campaign:
    train, validate = plan.with_role("train"), plan.with_role("validate")
    try:
        return prepare(plan.study, plan.ocv, train, validate, plan.study.step_one)
    except Unclear as unclear:
        questions = Questions(plan)
        if not questions.asked:
            questions.ask("", str(unclear))
        raise questions.error() from None
