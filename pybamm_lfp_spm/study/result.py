"""What `identify` and `compare` return."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..campaign.plan import Plan
from ..campaign.preparation import Campaign
from ..cell.cell import Cell
from ..cell.datasheet import KeyFigures
from ..export.writing import PathLike, check_results, spare_path, to_json, write_all
from ..physics.parameters import PAPER
from ..records.notes import each_once
from ..records.pack import about_the_cells
from ..report.findings import Findings
from ..report.overview import notebook_summary
from ..report.page import all_charts, page
from ..validation.answer import band_check, caveats, checked_range, distrust
from ..validation.comparison import CROSS_VALIDATION, VALIDATION
from ..validation.doubts import about_the_leads, about_the_resistances, step_resistances
from ..validation.verdict import Verdict
from ..validation.warming import Warming, warmings
from . import document
from .printout import printout

if TYPE_CHECKING:
    from ..report.figures import Figures

RESULTS = ("cell.json", "results.json", "report.html")


def save_files(folder: Path, contents: Mapping[str, str]) -> list[Path]:
    """Writes a result's files, with its plan where it replaces none that the user has edited."""
    files = {
        spare_path(folder / name, "plan") if name == "study.toml" else folder / name: text
        for name, text in contents.items()
    }
    write_all(files)
    return list(files)


class Result:
    """A cell, with the errors of its models and how far to trust them.

    `compare` fits nothing, so its result has no `parameters`, OCV error or cross-validation.

    Attributes
    ----------
    cell : Cell
    answer : str
        Which model predicts best, by how much, and over what range that was checked.
    best : str or None
        The model with the lowest mean error in the working range: on the validation files, else in
        cross-validation, else in training. Each condition counts once, and a tie goes to "spm+".
        None if no model fits even its training data.
    errors : DataFrame
        A row for each `model`, `test` and `role`, and a column for each measure below.
    working_rmse_mV : dict
        By model, then by test: the RMSE over the middle 90 % of the test's own range of charge.
    rmse_mV : dict
        Likewise, over the whole test. Each second counts the same.
    charge_error_percent, energy_error_percent : dict
        Likewise, for each test that ends at a voltage limit: what the model gives when it runs to
        that limit, less what was measured.
    matched_rmse_mV, capacity_miss_percent : dict
        Likewise: the lowest RMSE when that file's capacity alone is scaled within 5 %, and that
        scale. They look at the file's voltage, so they are a diagnostic and rank nothing.
    cross_validated_working_rmse_mV, cross_validated_rmse_mV and so on : dict
        The same for each training test, as predicted by a fit that never saw it.
    ocv_rmse_mV : dict
        For the "literature" and the "refined" curves. None if there were no OCV points.
    parameters : dict
        By model (and "equilibrium"), then by name: label, value, unit, 95 % interval, verdict and
        advice.
    warnings : tuple of str
        What to act on before the cell is used.
    notes : tuple of str
        Further findings, such as a flaw of a model that is not the best.
    """

    def __init__(
        self,
        cell: Cell,
        verdict: Verdict,
        summary: str,
        warnings: Iterable[str],
        notes: Iterable[str],
        of_the_fit: Mapping[str, Any],
        campaign: Campaign | None = None,
        plan: Plan | None = None,
    ) -> None:
        """`of_the_fit` holds further keys of `results.json`."""
        self.cell, self.errors, self._of_the_fit = cell, verdict.errors, of_the_fit
        self._campaign, self._plan, comparisons = campaign, plan, verdict.comparisons
        self._comparisons = [c for c in comparisons if c.role != CROSS_VALIDATION]
        self._verdict, self._summary, shown = verdict, summary, verdict.best
        self.best = None if verdict.nothing_fits else shown
        self._caveats = list(caveats(verdict, of_the_fit["left_out_rmse_mV"]))
        self.answer = " ".join([summary, *self._caveats, checked_range(verdict)]).strip()
        self.ocv_rmse_mV, self.parameters = of_the_fit["ocv_rmse_mV"], of_the_fit["parameters"]
        self._views = document.error_views(self.errors)

        self._steps = step_resistances(self._comparisons, cell.nominal_capacity, shown)
        far_off = about_the_resistances(self._steps)
        leads = about_the_leads(verdict.leads) if verdict.leads else ""
        warnings = (distrust(verdict), leads, *warnings, far_off.pop(shown, ""))
        self.warnings = tuple(dict.fromkeys(filter(None, warnings)))
        checked = (c for c in comparisons if c.role == VALIDATION)
        found = {c.record.name: c.predictions[shown]._findings_by(c.test.time) for c in checked}
        beyond = each_once((name, [text for text, _ in each]) for name, each in found.items())
        self.notes = tuple(dict.fromkeys([*notes, *far_off.values(), *beyond]))

    def __getattr__(self, name: str) -> dict[str, dict[str, Any]]:
        """The views of `errors`."""
        if name.startswith("_") or name not in self._views:
            raise AttributeError(f"A result has no {name!r}.")
        return self._views[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._views]

    @cached_property
    def _warmings(self) -> dict[str, Warming]:
        model = self.cell._model(self._verdict.best)
        return warmings(model, [compared.test for compared in self._comparisons])

    @cached_property
    def _key_figures(self) -> KeyFigures:
        return KeyFigures.of(self.cell._model(self._verdict.best), self.cell.nominal_capacity)

    def to_dict(self) -> dict[str, Any]:
        """The content of `results.json`."""
        cell, models, of_the_fit = self.cell, list(self.rmse_mV), dict(self._of_the_fit)
        values = {model: cell.parameters(model) for model in models if model.startswith("spm")}
        fitted, best = of_the_fit.pop("fitted"), self._verdict.best
        strings = ((c.record.name, about_the_cells(c.record)) for c in self._comparisons)
        return {
            "name": cell.name,
            "title": document.title(cell.name, self._names()),
            "source": cell.source,
            "summary": self._summary,
            "answer": self.answer,
            "key_figures": self._key_figures._asdict(),
            "best": self.best,
            "ranges": document.ranges(self._verdict.comparisons, best, cell),
            "nominal_capacity_Ah": cell.nominal_capacity,
            "capacity_Ah": {model: cell._model(model).capacity for model in models},
            "means": document.mean_errors(self.errors),
            **self._views,
            "files": document.files(self._comparisons, best, fitted, self._warmings),
            "band": band_check(self._verdict),
            "step_resistance": self._steps,
            "strings": each_once(strings),
            **of_the_fit,
            "paper_parameters": {model: {k: values[model][k] for k in PAPER} for model in values},
            "warnings": list(self.warnings),
            "notes": list(self.notes),
            "versions": document.versions(),
        }

    def _findings(self) -> Findings:
        logs = {log.name: log.record for log in self._plan.logs} if self._plan else {}
        step_one, outcome = self._campaign and self._campaign.step_one, (self.cell, self._verdict)
        return Findings(self.to_dict(), *outcome, self._comparisons, step_one, self._warmings, logs)

    def _names(self) -> list[str]:
        """Those of the files that the user gave."""
        if self._plan:
            names = (log.name.removesuffix(f" {log.file.options.curve}") for log in self._plan.logs)
            return list(dict.fromkeys(names))
        return [comparison.record.name for comparison in self._comparisons]

    def figures(self) -> "Figures":
        """The report's figures by name. Each file's is named `file: NAME`."""
        from ..report.figures import Figures  # Matplotlib is slow to import

        return Figures.of(all_charts(self._findings()))

    def _files(self, folder: Path, report: bool) -> dict[str, str]:
        findings = self._findings()
        contents = {"cell.json": self.cell._json()} if self._campaign else {}
        contents["results.json"] = to_json(findings.results)
        if self._plan:
            contents |= self._plan.files(folder)
        if report:
            contents["report.html"] = page(findings)
        return contents

    def save(self, folder: PathLike, report: bool = True) -> list[Path]:
        """Write `cell.json`, `results.json` and, unless `report` is false, `report.html`.

        If the tests were found from `tests`, their plan is written too, as `study.toml`, or as
        `plan.toml` if a `study.toml` there has been edited. The result of `compare` has no new
        cell, and so writes no `cell.json`. A result that has been edited is never replaced.
        """
        contents = self._files(Path(folder), report)
        check_results(Path(folder), *(name for name in RESULTS if name in contents))
        return save_files(Path(folder), contents)

    def __repr__(self) -> str:
        found = [self._plan.summary()] if self._plan else []
        return printout(self.to_dict(), self._verdict, self._caveats, found)

    def _repr_html_(self) -> str:
        return notebook_summary(self.to_dict(), self.errors)
