"""What `identify` and `compare` return."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..campaign.preparation import Campaign
from ..cell.cell import Cell
from ..cell.datasheet import KeyFigures
from ..export.writing import PathLike, to_json, write_all
from ..physics.parameters import PAPER
from ..records.notes import each_once
from ..records.pack import about_the_cells
from ..report.charts import all_charts
from ..report.findings import Findings
from ..report.overview import advice, figures_in_words, notebook_summary, tested
from ..report.page import page
from ..validation.answer import nothing_fits, summary
from ..validation.comparison import CROSS_VALIDATION, Comparison
from ..validation.means import judged, lowest
from ..validation.steps import about_the_resistances, step_resistances
from ..validation.warming import warmings
from . import document
from .plan import Plan
from .printout import error_table, remarks

if TYPE_CHECKING:
    from ..report.figures import Figures


class Result:
    """A cell, with the errors of its models and how far to trust them.

    `compare` fits nothing, so its result has no `parameters`, OCV error or cross-validation.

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
        cell: Cell,
        comparisons: Sequence[Comparison],
        answer: str,
        warnings: Iterable[str],
        of_the_fit: Mapping[str, Any],
        campaign: Campaign | None = None,
        plan: Plan | None = None,
    ) -> None:
        """`comparisons` are of every role. `of_the_fit` holds further keys of `results.json`."""
        self.cell, self.answer, self._of_the_fit = cell, answer, of_the_fit
        self._every, self._campaign, self._plan = list(comparisons), campaign, plan
        self._comparisons = [c for c in comparisons if c.role != CROSS_VALIDATION]
        self._cross_validated = [c for c in comparisons if c.role == CROSS_VALIDATION]
        self._shown = lowest(judged(comparisons))  # even if none fits
        self.best = None if nothing_fits(comparisons) else self._shown
        self._steps = step_resistances(self._comparisons, cell.nominal_capacity, self._shown)
        warnings = (*warnings, *about_the_resistances(self._steps))
        self.warnings = tuple(dict.fromkeys(filter(None, warnings)))

        models = list(comparisons[0].scores)
        errors, folded = (
            document.errors(c, models) for c in (self._comparisons, self._cross_validated)
        )
        self._errors = errors | {f"cross_validated_{key}": found for key, found in folded.items()}
        self.rmse_mV = errors["rmse_mV"]
        self.working_rmse_mV = errors["working_rmse_mV"]
        self.charge_error_percent = errors["charge_error_percent"]
        self.energy_error_percent = errors["energy_error_percent"]
        self.matched_rmse_mV = errors["matched_rmse_mV"]
        self.capacity_miss_percent = errors["capacity_miss_percent"]
        self.cross_validated_rmse_mV = folded["rmse_mV"]
        self.cross_validated_working_rmse_mV = folded["working_rmse_mV"]
        self.cross_validated_charge_error_percent = folded["charge_error_percent"]
        self.cross_validated_energy_error_percent = folded["energy_error_percent"]
        self.cross_validated_matched_rmse_mV = folded["matched_rmse_mV"]
        self.ocv_rmse_mV = of_the_fit["ocv_rmse_mV"]
        self.parameters = of_the_fit["parameters"]

        self._warmings = warmings(cell._model(self._shown), [c.test for c in self._comparisons])
        self._strings = each_once(
            (c.record.name, about_the_cells(c.record)) for c in self._comparisons
        )
        self._band = document.band_check(comparisons, self._shown)

    @cached_property
    def _key_figures(self) -> KeyFigures:
        return KeyFigures.of(self.cell._model(self._shown), self.cell.nominal_capacity)

    def to_dict(self) -> dict[str, Any]:
        """The content of `results.json`."""
        cell, models, of_the_fit = self.cell, list(self.rmse_mV), dict(self._of_the_fit)
        values = {model: cell.parameters(model) for model in models}
        fitted = of_the_fit.pop("fitted")
        return {
            "name": cell.name,
            "title": document.title(cell.name, self._names()),
            "source": cell.source,
            "summary": summary(self._every),
            "answer": self.answer,
            "key_figures": self._key_figures._asdict(),
            "best": self.best,
            "ranges": document.ranges(self._every, self._shown, cell),
            "nominal_capacity_Ah": cell.nominal_capacity,
            "capacity_Ah": {model: cell._model(model).capacity for model in models},
            "means": document.mean_errors(self._every),
            **self._errors,
            "files": document.files(self._comparisons, fitted, self._shown, self._warmings),
            "band": self._band,
            "step_resistance": self._steps,
            "strings": self._strings,
            **of_the_fit,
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
            self.cell,
            self._shown,
            self._comparisons,
            self._cross_validated,
            self._campaign.step_one if self._campaign else None,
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
        contents = {"cell.json": self.cell._json()} if self._campaign else {}
        contents["results.json"] = to_json(findings.results)
        if self._plan:
            contents |= self._plan.files(folder)
        if report:
            contents["report.html"] = page(findings)
        return contents

    def save(self, folder: PathLike, report: bool = True) -> list[Path]:
        """Write `cell.json`, `results.json` and, unless `report` is false, `report.html`.

        If the tests were found from `tests`, their plan is written too, as `study.toml`. The
        result of `compare` has no new cell, and so writes no `cell.json`.
        """
        files = {
            Path(folder) / name: text for name, text in self._files(Path(folder), report).items()
        }
        write_all(files)
        return list(files)

    def __repr__(self) -> str:
        """In the order of the report."""
        results = self.to_dict()
        band = [self._band["text"]] if self._band and self.best else []
        paragraphs = [
            self.cell.source,
            "; ".join(f"{label}: {value}" for label, value, _ in figures_in_words(results)) + ".",
            " ".join([results["summary"], *band]),
            self._plan.summary() if self._plan else "",
            *self._strings,
            " ".join([*tested(results), results["capacity"]["text"]]),
            error_table(self._every, self._shown),
            " ".join(remarks(self._every, self._shown)),
            self.answer,
            *advice(results),
        ]
        return "\n\n".join(filter(None, paragraphs))

    def _repr_html_(self) -> str:
        return notebook_summary(self.to_dict())
