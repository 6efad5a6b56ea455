"""What `identify` returns."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..ageing.baseline import baselines
from ..campaign.one_cell import strangers
from ..campaign.preparation import Campaign
from ..cell.cell import Cell
from ..export.writing import PathLike, to_json, write_all
from ..physics.parameters import PAPER
from ..records.notes import each_once
from ..records.pack import about_the_cells
from ..report.charts import all_charts
from ..report.findings import Findings
from ..report.overview import notebook_summary
from ..report.page import page
from ..validation.answer import answer, distrust, nothing_fits, worse_than_their_parts
from ..validation.comparison import (
    CROSS_VALIDATION,
    TRAINING,
    VALIDATION,
    Comparison,
    beside_predictions,
)
from ..validation.folds import Folds
from ..validation.left_out import errors_of_the_left_out
from ..validation.means import judged, lowest
from ..validation.next_test import next_test
from ..validation.outliers import capacity_misses
from ..validation.trust import Trust
from ..validation.warming import about_heat, warmings
from . import document
from .options import Study
from .plan import Plan
from .printout import error_table, remarks
from .scoring import Scored

if TYPE_CHECKING:
    from ..report.figures import Figures


def _compared(
    campaign: Campaign, fits: Mapping[str, Scored], role: str, nominal_capacity: float
) -> tuple[Trust, list[Comparison], list[Comparison]]:
    """What one fit's training tests show, those tests, and the ones that it held out in `role`."""
    scores = {name: fit.scores for name, fit in fits.items()}
    training = beside_predictions(campaign.train, TRAINING, scores, nominal_capacity)
    held_out = beside_predictions(campaign.validate, role, scores, nominal_capacity)
    models = {name: fit.outcome.model for name, fit in fits.items()}
    trust = Trust.of(models, training, campaign.training.temperature)
    return trust, list(map(trust.with_bands, training)), list(map(trust.with_bands, held_out))


class Result:
    """An identified cell, with the errors of its models and how far to trust them.

    Attributes
    ----------
    cell : Cell
    answer : str
        Which model predicts best, by how much, and over what range that was checked.
    best : str or None
        The model with the lowest mean RMSE: on the validation files, else in cross-validation, else
        in training. Each condition counts once. None if no model fits even its training data.
    rmse_mV : dict
        By model, then by test. Each second counts the same.
    working_rmse_mV : dict
        Likewise, over the middle 90 % of each test's own range of charge.
    charge_error_percent, energy_error_percent : dict
        Likewise, for each test that ends at a voltage limit: what the model gives when it runs to
        that limit, less what was measured.
    cross_validated_rmse_mV : dict
        By model, then by training test, as predicted by a fit that never saw that test. The three
        above and `matched_rmse_mV` have such a twin too.
    matched_rmse_mV, capacity_miss_percent : dict
        Likewise: the lowest RMSE when that file's capacity alone is scaled within 5 %, and that
        scale. They look at the file's voltage, so they are a diagnostic and rank nothing.
    ocv_rmse_mV : dict
        For the "literature" and the "refined" curves. None if there were no OCV points.
    parameters : dict
        By model (and "equilibrium"), then by name: label, value, unit, 95 % interval, verdict and
        advice.
    warnings : tuple of str
    """

    def __init__(
        self,
        study: Study,
        plan: Plan | None,
        campaign: Campaign,
        found: Mapping[str, Scored],
        folds: Folds,
        found_in_folds: Sequence[Mapping[str, Scored]],
    ) -> None:
        outcomes = {name: scored.outcome for name, scored in found.items()}
        self._plan, self._campaign, self._outcomes = plan, campaign, outcomes
        models = {name: outcome.model for name, outcome in outcomes.items()}
        nominal = float(study.nominal_capacity or f"{campaign.training.capacity:.3g}")

        trust, training, validation = _compared(campaign, found, VALIDATION, nominal)
        held_out = [
            comparison
            for fold, fits in zip(folds.campaigns, found_in_folds, strict=True)
            for comparison in _compared(fold, fits, CROSS_VALIDATION, nominal)[2]
        ]
        self._comparisons = training + validation
        self._cross_validated = sorted(held_out, key=lambda comparison: comparison.peak_c_rate)
        self._every = training + self._cross_validated + validation
        self._folds = [[test.record.name for test in fold.validate] for fold in folds.campaigns]

        closest = lowest(training)
        coverage = trust.coverage
        cell = Cell(
            name=study.name,
            source=study.source,
            nominal_capacity=nominal,
            _models=trust.models,
        )
        rows = [*campaign.ocv_rows, *(test.row for test in campaign.train)]
        discharges = baselines(cell._model(cell._usual_model), rows)
        self.cell = replace(cell, _coverage=replace(coverage, discharges=discharges))
        self._shown = lowest(judged(self._every))  # even if none fits
        outsiders = [test for test in plan.tests if test.is_outsider] if plan else []
        self._left_out = errors_of_the_left_out(
            models[self._shown], campaign, study.settings(), outsiders
        )
        self.answer = answer(self._every, bool(study.folds), self._left_out)
        self.best = None if nothing_fits(training) else self._shown
        self._errors = document.errors(self._comparisons, models)
        self._errors |= {
            f"cross_validated_{key}": error_table
            for key, error_table in document.errors(self._cross_validated, models).items()
        }
        self.cross_validated_rmse_mV = self._errors["cross_validated_rmse_mV"]
        self.cross_validated_matched_rmse_mV = self._errors["cross_validated_matched_rmse_mV"]
        self.working_rmse_mV = self._errors["working_rmse_mV"]
        self.charge_error_percent = self._errors["charge_error_percent"]
        self.energy_error_percent = self._errors["energy_error_percent"]
        self.cross_validated_working_rmse_mV = self._errors["cross_validated_working_rmse_mV"]
        self.cross_validated_charge_error_percent = self._errors[
            "cross_validated_charge_error_percent"
        ]
        self.cross_validated_energy_error_percent = self._errors[
            "cross_validated_energy_error_percent"
        ]
        self.rmse_mV = self._errors["rmse_mV"]
        self.matched_rmse_mV = self._errors["matched_rmse_mV"]
        self.capacity_miss_percent = self._errors["capacity_miss_percent"]
        self.ocv_rmse_mV = document.ocv_errors(campaign)
        self.parameters = document.parameter_tables(campaign, outcomes)
        self._next_test = next_test(campaign, self._every, self._shown, coverage, self.parameters)
        self._warmings = warmings(models[self._shown], [*campaign.train, *campaign.validate])

        self._capacity = document.capacity(campaign, training, self._shown, models[self._shown])

        self._strings = each_once(
            (c.record.name, about_the_cells(c.record)) for c in self._comparisons
        )
        self._band = document.band_check(self._every, self._shown)

        fitted = {path for by_path in self.parameters.values() for path in by_path}
        unused = [path for path in campaign.training.limits if path not in fitted]
        warnings = (
            self.answer if self.best is None else distrust(judged(self._every), self._shown),
            *(plan.warnings() if plan else ()),
            *campaign.warnings,
            *folds.warnings,
            *([self._capacity["text"]] if not self._capacity["is_determined"] else ()),
            *(f"{path} was fixed or bounded, but no fitted model uses it." for path in unused),
            *(message for outcome in outcomes.values() for message in outcome.warnings),
            *worse_than_their_parts(training),
            *strangers(capacity_misses(self._comparisons, closest)),
            *(m for c in validation for m in c.predictions[self._shown]._warnings_by(c.test.time)),
        )
        self.warnings = tuple(dict.fromkeys(filter(None, warnings)))

    def to_dict(self) -> dict[str, Any]:
        """The content of `results.json`."""
        values = {model: self.cell.parameters(model) for model in self.cell.models}
        return {
            "name": self.cell.name,
            "title": document.title(self.cell.name, self._names()),
            "source": self.cell.source,
            "answer": self.answer,
            "best": self.best,
            "ranges": document.ranges(self._every, self._shown, self.cell.nominal_capacity),
            "next_test": self._next_test,
            "heat": about_heat(self._outcomes[self._shown].model, self._campaign.train),
            "nominal_capacity_Ah": self.cell.nominal_capacity,
            "capacity_Ah": {name: o.model.capacity for name, o in self._outcomes.items()},
            "capacity": self._capacity,
            "ocv_rmse_mV": self.ocv_rmse_mV,
            "means": document.mean_errors(self._every),
            **self._errors,
            "left_out_rmse_mV": self._left_out,
            "files": document.files(self._comparisons, self._outcomes, self._shown, self._warmings),
            "band": self._band,
            "strings": self._strings,
            "folds": self._folds,
            "plan": document.plan(self._plan),
            "ocv_files": document.ocv_files(self._campaign),
            "terms": {name: outcome.terms for name, outcome in self._outcomes.items()},
            "parameters": self.parameters,
            "paper_parameters": {
                m: {k: v[k] for k in PAPER} for m, v in values.items() if "R_f" in v
            },
            "warnings": list(self.warnings),
            "versions": document.versions(),
        }

    def _findings(self) -> Findings:
        logs = {log.name: log.record for log in self._plan.logs} if self._plan else {}
        return Findings(
            self.to_dict(),
            self._shown,
            self._comparisons,
            self._cross_validated,
            self._campaign,
            self._warmings,
            logs,
        )

    def _names(self) -> list[str]:
        """Those of the files that the user gave."""
        if self._plan:
            names = (
                log.name.removesuffix(f" {log.source.options.curve}") for log in self._plan.logs
            )
            return list(dict.fromkeys(names))
        return [comparison.record.name for comparison in self._comparisons]

    def figures(self) -> "Figures":
        """The report's figures by name. Each file's is named `file: NAME`."""
        from ..report.figures import Figures, figure  # Matplotlib is slow to import

        return Figures({name: figure(c) for name, c in all_charts(self._findings()).items()})

    def _files(self, folder: Path, report: bool) -> dict[str, str]:
        findings = self._findings()
        contents = {"cell.json": self.cell._json(), "results.json": to_json(findings.results)}
        if self._plan:
            contents |= self._plan.files(folder)
        if report:
            contents["report.html"] = page(findings)
        return contents

    def save(self, folder: PathLike, report: bool = True) -> list[Path]:
        """Write `cell.json`, `results.json` and, unless `report` is false, `report.html`.

        If the tests were found from `tests`, their plan is written too, as `study.toml`.
        """
        files = {
            Path(folder) / name: text for name, text in self._files(Path(folder), report).items()
        }
        write_all(files)
        return list(files)

    def __repr__(self) -> str:
        source = f"{self.cell.source}\n\n" if self.cell.source else ""
        wanted = "The test that would help most: {test}. Why: {reason}.".format(**self._next_test)
        band = [self._band["text"]] if self._band and self.best else []
        paragraphs = [
            *([self._plan.summary()] if self._plan else ()),
            *self._strings,
            error_table(self._every, self._shown),
            " ".join([*remarks(self._every, self._shown), self._capacity["text"], *band, wanted]),
        ]
        return source + "\n\n".join([*paragraphs, self.answer])

    def _repr_html_(self) -> str:
        return notebook_summary(self.to_dict(), self._shown)
