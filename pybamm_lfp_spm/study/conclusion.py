"""From a study's fits to its result: the cell, the comparison, the findings and the warnings."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..ageing.baseline import baselines
from ..campaign.plan import Plan
from ..campaign.preparation import Campaign
from ..cell.cell import Cell
from ..physics.parameters import fullest
from ..validation import comparison
from ..validation.answer import summary
from ..validation.comparison import CROSS_VALIDATION, TRAINING, VALIDATION, Comparison
from ..validation.doubts import errors_of_the_left_out, strangers
from ..validation.next_test import needs, next_test
from ..validation.trust import Trust, closest_model
from ..validation.verdict import Verdict
from ..validation.warming import about_heat
from . import document
from .result import Result
from .schedule import Scored


def _compared(
    campaign: Campaign, fits: Mapping[str, Scored], role: str, nominal_capacity: float
) -> tuple[Trust, list[Comparison], list[Comparison]]:
    """What one fit's training tests show, those tests, and the ones that it held out in `role`."""
    scores = {name: fit.scores for name, fit in fits.items()}
    training = comparison.beside_predictions(campaign.train, TRAINING, scores, nominal_capacity)
    held_out = comparison.beside_predictions(campaign.validate, role, scores, nominal_capacity)
    models = {name: fit.outcome.model for name, fit in fits.items()}
    trust = Trust.of(models, training)
    return trust, list(map(trust.with_bands, training)), list(map(trust.with_bands, held_out))


def result_of(
    plan: Plan, campaign: Campaign, folds: Sequence[Campaign], fits: Sequence[Mapping[str, Scored]]
) -> Result:
    """`fits` are those of the campaign, and then of each fold."""
    study, (found, *found_in_folds) = plan.study, fits
    outcomes = {name: scored.outcome for name, scored in found.items()}
    nominal = float(study.nominal_capacity or f"{campaign.training.capacity:.3g}")
    trust, training, validation = _compared(campaign, found, VALIDATION, nominal)
    pairs = zip(folds, found_in_folds, strict=True)
    of_folds = [_compared(fold, own, CROSS_VALIDATION, nominal) for fold, own in pairs]
    predicted, held_out = [tests for *_, tests in of_folds], list[Comparison]()
    for k, (own, _, tests) in enumerate(of_folds):  # no test has a part in its own band
        held_out += map(own.calibrated(predicted[:k] + predicted[k + 1 :]).with_bands, tests)
    trust = trust.calibrated(predicted)
    training, validation = (list(map(trust.with_bands, each)) for each in (training, validation))
    every = [*training, *sorted(held_out, key=lambda c: c.peak_c_rate), *validation]
    verdict = Verdict.of(every)
    shown, model = verdict.best, outcomes[verdict.best].model

    parameters = document.parameter_tables(campaign, outcomes)
    capacity = document.capacity(campaign.ocv, training, shown, model)
    missing = list(needs(campaign, trust.coverage, nominal))
    of_the_fit = {
        "method": str(study.method),
        "solver": "replay",
        "next_test": next_test(missing, is_checked=len(every) > len(training)),
        "untested": [need.condition for need in missing],
        "heat": about_heat(model, campaign.train),
        "capacity": capacity,
        "ocv_rmse_mV": campaign.step_one.rmse_mV,
        "left_out_rmse_mV": errors_of_the_left_out(plan, campaign, model),
        "folds": [[test.record.name for test in fold.validate] for fold in folds],
        "plan": document.plan(plan) if study.tests else None,
        "ocv_files": document.ocv_files(campaign.ocv),
        "terms": {name: outcome.terms for name, outcome in outcomes.items()},
        "parameters": parameters,
        "fitted": {c.record.name: document.own_values(c, outcomes) for c in training},
    }

    fitted = {path for by_path in parameters.values() for path in by_path}
    unused = [path for path in campaign.training.limits if path not in fitted]
    warnings = (
        *plan.warnings(),
        *campaign.warnings,
        *([capacity["text"]] if not capacity["is_determined"] else ()),
        *(f"{path} was fixed or bounded, but no fitted model uses it." for path in unused),
        *outcomes[shown].flaws,
        *strangers([*training, *validation], closest_model(training)),
    )
    flaws = (flaw for name, outcome in outcomes.items() if name != shown for flaw in outcome.flaws)
    notes = (*plan.notes(), *campaign.notes, *flaws)

    rows = [test.row for test in campaign.train]
    coverage = replace(
        trust.coverage,
        discharges=baselines(trust.models[fullest(trust.models)], [*campaign.ocv_rows, *rows]),
        is_temperature_assumed=study.temperature is None and all(t.celsius is None for t in rows),
    )
    cell = Cell(
        name=study.name,
        source=study.source,
        nominal_capacity=nominal,
        best=shown,
        _models=trust.models,
        _coverage=coverage,
    )
    said, found_plan = summary(verdict, bool(study.folds)), plan if study.tests else None
    return Result(cell, verdict, said, warnings, notes, of_the_fit, campaign, found_plan)
