"""Whether a fit depends on the data alone. It takes some minutes.

Each study and programme is fitted again with every second row, with its tests in the opposite
order, and without the last 1 % of each, which tests only the intervals.
A programme is judged on all its folds, and a study with no validation file on its training.
"""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
from blind import blind_to
from common import table
from folds import FOLDS, PROGRAMME
from studies import STUDIES, TYPES

from pybamm_lfp_spm.campaign.planning import planned
from pybamm_lfp_spm.campaign.preparation import prepare
from pybamm_lfp_spm.campaign.table import Test
from pybamm_lfp_spm.identification.inference.intervals import DETERMINED
from pybamm_lfp_spm.study.schedule import fit_and_score
from pybamm_lfp_spm.study.workflow import study_of
from pybamm_lfp_spm.validation.comparison import VALIDATION, beside_predictions, error_table, means
from pybamm_lfp_spm.validation.folds import _ocv_without, folds_of

MODELS = ("spm+", "ecm+")
SHARE, MILLIVOLTS = 0.1, 1.0  # by which the error may move: either will do
CASES = STUDIES | {fold.cell: fold.study for fold in FOLDS if fold.kind == PROGRAMME}
TYPE_OF = TYPES | {fold.cell: fold.type for fold in FOLDS}


def every_second_row(record):
    """As a slower logger with a counter would have it, so the charge is the same."""
    rows = np.unique(np.r_[0 : len(record) : 2, len(record) - 1])
    thinned = record.resampled(record.time[rows], rows)
    hours = np.maximum(np.diff(thinned.time), 1e-9) / 3600
    mean = np.r_[record.current[0], np.diff(record.discharged[rows]) / hours]
    return replace(thinned, current=mean, sampled_current=record.instant_current[rows])


def without_its_end(record):
    return record.cut(0, int(np.searchsorted(record.time, 0.99 * record.time[-1])), "")


def campaigns(case):
    with blind_to(TYPE_OF[case]):
        return _campaigns(case)


def _campaigns(case):
    """The variants of a study, or those of each fold of a programme."""
    given = dict(CASES[case])
    plan = planned(study_of(given.pop("study", None), given))
    study, ocv = plan.study, plan.ocv
    whole = prepare(study, ocv, plan.with_role("train"), plan.with_role("validate"))
    folds = plan.study.folds and folds_of(whole, study, ocv)
    return [variants_of(usual, study, ocv) for usual in folds or [whole]]


def variants_of(usual, study, ocv):
    """The usual campaign, and each variant of its training, with the same tests held out."""

    def with_training(change):
        tests = [
            Test(change(test.row.record), test.row.size, test.row.roles) for test in usual.train
        ]
        sources = _ocv_without(ocv, [test.row for test in usual.validate])
        return prepare(study, sources, tests, [], usual.step_one, is_a_fold=True).training

    trainings = {
        "usual": usual.training,
        "Rows": with_training(every_second_row),
        "Order": replace(usual.training, train=usual.training.train[::-1]),
        "End": with_training(without_its_end),
    }
    return {name: usual._replace(training=training) for name, training in trainings.items()}


def judged_tests(campaign):
    return campaign.validate or campaign.train


def refitted(model, variants):
    """Each variant's errors, the usual fit's determined parameters, and those of them that left."""
    errors, found = {}, {}
    for name, campaign in variants.items():
        outcome, scores = fit_and_score(model, campaign)
        judged = beside_predictions(judged_tests(campaign), VALIDATION, {model: scores}, 1)
        errors[name] = means(error_table(judged))[model]
        found[name] = outcome.estimates
    determined = {path: e for path, e in found.pop("usual").items() if e.verdict == DETERMINED}
    left = [
        path
        for path, e in determined.items()
        if any(not e.low <= f[path].value <= e.high for f in found.values() if path in f)
    ]
    return errors, len(determined), len(left)


def row_of(case):
    folds, row = campaigns(case), [case]
    sizes = [len(judged_tests(fold["usual"])) for fold in folds]
    for model in MODELS:
        by_fold, determined, left = zip(*(refitted(model, fold) for fold in folds), strict=True)
        errors = {
            name: np.average([fold[name] for fold in by_fold], weights=sizes) for name in by_fold[0]
        }
        allowed = max(SHARE * errors["usual"], MILLIVOLTS)
        moved = (errors[name] for name in ("Rows", "Order"))
        shown = (
            f"**{e:.1f}**" if abs(e - errors["usual"]) > allowed else f"{e:.1f}" for e in moved
        )
        row += [f"{errors['usual']:.1f}", " / ".join(shown), f"{sum(left)} of {sum(determined)}"]
    return row


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        results = list(pool.map(row_of, CASES))
    print("Error in the working range [mV], in bold where it moves by over 10 % and 1 mV\n")
    each = ([model, "Rows / order", "Determined, yet left its interval"] for model in MODELS)
    table(["Case", *(heading for headings in each for heading in headings)], results)
