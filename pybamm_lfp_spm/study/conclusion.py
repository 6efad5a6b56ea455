"""From a study's fits to its result: the cell, the comparison, the findings and the warnings."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..ageing.baseline import baselines
from ..campaign.preparation import Campaign
from ..cell.cell import Cell
from ..physics.kinds import fullest
from ..validation.answer import summary
from ..validation.comparison import (
    CROSS_VALIDATION,
    TRAINING,
    VALIDATION,
    Comparison,
    beside_predictions,
)
from ..validation.folds import Folds
from ..validation.next_test import needs, next_test
from ..validation.outliers import error_of_one_left_out, strangers
from ..validation.trust import Trust, closest_model
from ..validation.verdict import Verdict
from ..validation.warming import about_heat
from . import document
from .options import Study
from .plan import Plan
from .result import Result
from .schedule import Scored


def _compared(
    campaign: Campaign, fits: Mapping[str, Scored], role: str, nominal_capacity: float
) -> tuple[Trust, list[Comparison], list[Comparison]]:
    """What one fit's training tests show, those tests, and the ones that it held out in `role`."""
    scores = {name: fit.scores for name, fit in fits.items()}
    training = beside_predictions(campaign.train, TRAINING, scores, nominal_capacity)
    held_out = beside_predictions(campaign.validate, role, scores, nominal_capacity)
    models = {name: fit.outcome.model for name, fit in fits.items()}
    trust = Trust.of(models, training)
    return trust, list(map(trust.with_bands, training)), list(map(trust.with_bands, held_out))


def _cell(study: Study, campaign: Campaign, trust: Trust, nominal: float, best: str) -> Cell:
    rows = [test.row for test in campaign.train]
    coverage = replace(
        trust.coverage,
        discharges=baselines(trust.models[fullest(trust.models)], [*campaign.ocv_rows, *rows]),
        is_temperature_assumed=study.temperature is None and all(t.celsius is None for t in rows),
    )
    return Cell(
        name=study.name,
        source=study.source,
        nominal_capacity=nominal,
        best=best,
        _models=trust.models,
        _coverage=coverage,
    )


def result_of(
    study: Study,
    plan: Plan | None,
    campaign: Campaign,
    found: Mapping[str, Scored],
    folds: Folds,
    found_in_folds: Sequence[Mapping[str, Scored]],
) -> Result:
    outcomes = {name: scored.outcome for name, scored in found.items()}
    nominal = float(study.nominal_capacity or f"{campaign.training.capacity:.3g}")
    trust, training, validation = _compared(campaign, found, VALIDATION, nominal)
    of_folds = [
        _compared(fold, fits, CROSS_VALIDATION, nominal)
        for fold, fits in zip(folds.campaigns, found_in_folds, strict=True)
    ]
    predicted, held_out = [tests for *_, tests in of_folds], list[Comparison]()
    for k, (own, _, tests) in enumerate(of_folds):  # no test has a part in its own band
        held_out += map(own.calibrated(predicted[:k] + predicted[k + 1 :]).with_bands, tests)
    trust = trust.calibrated(predicted)
    training, validation = (list(map(trust.with_bands, each)) for each in (training, validation))
    every = [*training, *sorted(held_out, key=lambda c: c.peak_c_rate), *validation]
    verdict = Verdict.of(every)
    shown = verdict.best
    model = outcomes[shown].model

    outsiders = [test for test in plan.tests if test.is_outsider] if plan else []
    left_out = {
        t.name: error_of_one_left_out(t, model, campaign, study.initial_soc) for t in outsiders
    }
    parameters = document.parameter_tables(campaign, outcomes)
    capacity = document.capacity(campaign, training, shown, model)
    missing = list(needs(campaign, trust.coverage, nominal))
    of_the_fit = {
        "method": str(study.method),
        "solver": "replay",
        "next_test": next_test(missing, is_checked=len(every) > len(training)),
        "untested": [need.condition for need in missing],
        "heat": about_heat(model, campaign.train),
        "capacity": capacity,
        "ocv_rmse_mV": campaign.step_one.rmse_mV,
        "left_out_rmse_mV": left_out,
        "folds": [[test.record.name for test in fold.validate] for fold in folds.campaigns],
        "plan": document.plan(plan),
        "ocv_files": document.ocv_files(campaign),
        "terms": {name: outcome.terms for name, outcome in outcomes.items()},
        "parameters": parameters,
        "fitted": {c.record.name: document.own_values(c, outcomes) for c in training},
    }

    fitted = {path for by_path in parameters.values() for path in by_path}
    unused = [path for path in campaign.training.limits if path not in fitted]
    warnings = (
        *(plan.warnings() if plan else ()),
        *campaign.warnings,
        *([capacity["text"]] if not capacity["is_determined"] else ()),
        *(f"{path} was fixed or bounded, but no fitted model uses it." for path in unused),
        *outcomes[shown].flaws,
        *strangers([*training, *validation], closest_model(training)),
    )
    notes = (
        *(plan.notes() if plan else ()),
        *campaign.notes,
        *folds.notes,
        *(flaw for name, outcome in outcomes.items() if name != shown for flaw in outcome.flaws),
    )
    cell = _cell(study, campaign, trust, nominal, shown)
    said = summary(verdict, bool(study.folds))
    return Result(cell, every, verdict, said, warnings, notes, of_the_fit, campaign, plan)
