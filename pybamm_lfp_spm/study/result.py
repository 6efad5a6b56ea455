"""What `identify` returns."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..campaign.comparison import TRAINING, VALIDATION, compare, mean_rmse
from ..campaign.outliers import capacity_outliers
from ..campaign.preparation import Campaign
from ..campaign.residuals import noise_of
from ..campaign.warming import about_heat, warmings
from ..cell.cell import Cell
from ..cell.coverage import Coverage
from ..export.writing import PathLike, to_json, write_all
from ..physics.parameters import PAPER
from ..report.charts import all_charts
from ..report.findings import Findings
from ..report.overview import notebook_summary
from ..report.page import page
from . import document
from .answer import answer, remarks, table
from .next_test import next_test
from .options import Study
from .scoring import Scored

if TYPE_CHECKING:
    from ..report.figures import Figures


class Result:
    """An identified cell, with the errors of its models and how far to trust them.

    Attributes
    ----------
    cell : Cell
    answer : str
        Which model predicts best, by how much, and over what range that was checked.
    best : str
        The model with the lowest mean RMSE on the validation files, or else the training files.
    rmse_mV : dict
        By model, then by record name.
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

    def __init__(self, study: Study, campaign: Campaign, found: Mapping[str, Scored]) -> None:
        outcomes = {name: scored.outcome for name, scored in found.items()}
        scores = {name: scored.scores for name, scored in found.items()}
        self._campaign, self._outcomes = campaign, outcomes
        models = {name: outcome.model for name, outcome in outcomes.items()}
        nominal = float(study.nominal_capacity or f"{campaign.training.capacity:.3g}")

        training = compare(campaign.train, TRAINING, scores, nominal)
        closest = next(iter(mean_rmse(training)))
        records = [compared.record for compared in training]
        socs = [compared.predictions[closest].soc for compared in training]
        coverage = Coverage.of(records, socs, campaign.training.temperature)
        validation = compare(campaign.validate, VALIDATION, scores, nominal)
        self._comparisons = training + validation

        self.cell = Cell(
            name=study.name,
            source=study.source,
            nominal_capacity=nominal,
            _models={
                name: replace(model, noise=noise_of(training, name, model))
                for name, model in models.items()
            },
            _coverage=coverage,
        )
        self.answer = answer(self._comparisons)
        self.best = next(iter(mean_rmse(self._comparisons)))
        self._errors = document.errors(self._comparisons)
        self.rmse_mV = self._errors["rmse_mV"]
        self.matched_rmse_mV = self._errors["matched_rmse_mV"]
        self.capacity_miss_percent = self._errors["capacity_miss_percent"]
        self.ocv_rmse_mV = document.ocv_errors(campaign)
        self.parameters = document.parameters(campaign, outcomes)
        self._next_test = next_test(
            campaign, self._comparisons, self.best, coverage, self.parameters
        )
        self._warmings = warmings(models[self.best], [*campaign.train, *campaign.validate])

        fitted = {path for by_path in self.parameters.values() for path in by_path}
        unused = [path for path in campaign.training.limits if path not in fitted]
        warnings = (
            *campaign.warnings,
            *(f"{path} was fixed or bounded, but no fitted model uses it." for path in unused),
            *(message for outcome in outcomes.values() for message in outcome.warnings),
            *capacity_outliers(self._comparisons, closest),
            *(
                m
                for c in validation
                for m in c.predictions[self.best]._warnings_beside(coverage, c.test.time)
            ),
        )
        self.warnings = tuple(dict.fromkeys(warnings))

    def to_dict(self) -> dict[str, Any]:
        """The content of `results.json`."""
        values = {model: self.cell.parameters(model) for model in self.cell.models}
        return {
            "name": self.cell.name,
            "title": document.title(self.cell.name, self._comparisons),
            "source": self.cell.source,
            "answer": self.answer,
            "best": self.best,
            "ranges": document.ranges(self._comparisons, self.best, self.cell.nominal_capacity),
            "next_test": self._next_test,
            "heat": about_heat(self._outcomes[self.best].model, self._campaign.train),
            "nominal_capacity_Ah": self.cell.nominal_capacity,
            "capacity_Ah": {name: o.model.capacity for name, o in self._outcomes.items()},
            "ocv_rmse_mV": self.ocv_rmse_mV,
            **self._errors,
            "files": document.files(self._comparisons, self._outcomes, self.best, self._warmings),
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
        return Findings(self.to_dict(), self._comparisons, self._campaign, self._warmings)

    def figures(self) -> "Figures":
        """The report's figures by name. Each file's is named `file: NAME`."""
        from ..report.figures import Figures, figure  # Matplotlib is slow to import

        return Figures({name: figure(c) for name, c in all_charts(self._findings()).items()})

    def _files(self, report: bool) -> dict[str, str]:
        findings = self._findings()
        contents = {"cell.json": self.cell._json(), "results.json": to_json(findings.results)}
        if report:
            contents["report.html"] = page(findings)
        return contents

    def save(self, folder: PathLike, report: bool = True) -> list[Path]:
        """Write `cell.json`, `results.json` and, unless `report` is false, `report.html`."""
        files = {Path(folder) / name: text for name, text in self._files(report).items()}
        write_all(files)
        return list(files)

    def __repr__(self) -> str:
        source = f"{self.cell.source}\n\n" if self.cell.source else ""
        wanted = "The test that would help most: {test}. Why: {reason}.".format(**self._next_test)
        paragraphs = [table(self._comparisons), "\n".join(remarks(self._comparisons, self.best))]
        return source + "\n\n".join(filter(None, [*paragraphs, wanted, self.answer]))

    def _repr_html_(self) -> str:
        return notebook_summary(self.to_dict())
