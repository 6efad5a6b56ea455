"""From a study to a campaign: the table, the questions, the roles, and then the preparation."""

from ..campaign import roles
from ..campaign.preparation import Campaign, prepare
from ..campaign.roles import in_use
from ..errors import InputError, Unclear
from ..records.sampling import why_uncounted
from .options import Study
from .plan import Plan, tabulated
from .questions import questions_about, without_a_start

_CURE = "Export every row or the cycler's Ah counter, or keep a sound part with `time_range`."


def planned(study: Study) -> Plan:
    """Every test with its role. It raises one error with every question, if there is any."""
    plan = tabulated(study)
    tests = plan.tests
    for test in tests:
        if any(test.record.overlaps(own.record) for own in plan.own.values()):
            test.leave_out("it was given a role of its own")
    for of_a_log in roles.by_log(in_use(tests)):
        roles.leave_out_repeats(of_a_log)
    if (questions := questions_about(plan)).is_pressing:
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
    roles.leave_out_duplicates(in_use(tests))
    roles.leave_out_other_cells(in_use(tests))
    roles.leave_out_repeats(in_use(tests))
    if not study.ocv:
        roles.assign_the_ocv(in_use(tests))
    if study.ocv or plan.with_role("ocv"):
        why = "the OCV comes from elsewhere."
        plan.passed_over += [(table.name, why) for table in plan.tables]
        plan.tables = []
    return plan


def campaign_of(plan: Plan) -> Campaign:
    train, validate = plan.with_role("train"), plan.with_role("validate")
    try:
        return prepare(plan.study.settings(), plan.ocv, train, validate, plan.study.step_one)
    except Unclear as unclear:
        questions = questions_about(plan)
        if not questions.asked:
            questions.ask("", str(unclear))
        raise questions.error() from None
