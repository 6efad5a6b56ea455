"""What `identify` returns."""

from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from platform import python_version
from typing import TYPE_CHECKING, Any

from ..campaign import comparison
from ..campaign.comparison import TRAINING, VALIDATION, compare
from ..campaign.preparation import Prepared
from ..cell.cell import Cell
from ..cell.coverage import Coverage
from ..export.writing import PathLike, to_json, write_all
from ..identification.intervals import DETERMINED, FIXED, Estimate
from ..identification.step2_kinetics import Outcome
from ..physics.parameters import PAPER, describe
from ..report.findings import Findings
from .options import Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _described(path: str, estimate: Estimate) -> dict[str, Any]:
    declared = describe(path)
    settled = estimate.verdict in (DETERMINED, FIXED)
    return {
        "value": estimate.value,
        "unit": declared.unit,
        "interval": [estimate.low, estimate.high],
        "verdict": estimate.verdict + (f" from {estimate.partner}" if estimate.partner else ""),
        "advice": "" if settled else f"The test that would tell: {declared.test.value}.",
    }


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
    ocv_rmse_mV : dict
        For the "literature" and the "refined" curves.
    parameters : dict
        By model (and "equilibrium"), then by name: value, unit, 95 % interval, verdict and advice.
    warnings : tuple of str
    """

    def __init__(self, study: Study, prepared: Prepared, outcomes: Mapping[str, Outcome]) -> None:
        campaign, equilibria = prepared.campaign, prepared.equilibria
        models = {name: outcome.model for name, outcome in outcomes.items()}
        nominal = float(study.nominal_capacity or f"{campaign.capacity:.3g}")

        training = compare(campaign.train, TRAINING, models, nominal, None)
        closest = next(iter(comparison.mean_rmse(training)))
        socs = [c.predictions[closest].soc for c in training]
        coverage = Coverage.of(campaign.train, socs, campaign.temperature)
        validation = compare(prepared.validate, VALIDATION, models, nominal, coverage)
        self._comparisons = training + validation

        self.cell = Cell(
            name=study.name,
            source=study.source,
            nominal_capacity=nominal,
            _models=models,
            _coverage=coverage,
        )
        self.answer = comparison.answer(self._comparisons)
        self.best = next(iter(comparison.mean_rmse(self._comparisons)))
        self.rmse_mV = {m: {c.record.name: c.rmse_mV(m) for c in self._comparisons} for m in models}
        soc, voltage = campaign.discharge.soc, campaign.discharge.voltage
        self.ocv_rmse_mV = {
            "literature": comparison.rms_mV(equilibria.literature.voltage(soc) - voltage),
            "refined": comparison.rms_mV(equilibria.refined.voltage(soc) - voltage),
        }
        estimates = {"equilibrium": equilibria.estimates} | {
            k: o.estimates for k, o in outcomes.items()
        }
        self.parameters = {
            model: {path: _described(path, estimate) for path, estimate in found.items()}
            for model, found in estimates.items()
        }
        fitted = {path for found in estimates.values() for path in found}
        unused = [
            f"{path} was fixed or bounded, but no fitted model uses it."
            for path in campaign.limits
            if path not in fitted
        ]
        self.warnings = (
            *prepared.warnings,
            *unused,
            *(message for outcome in outcomes.values() for message in outcome.warnings),
            *(message for c in validation for message in c.predictions[self.best].warnings),
        )
        self._prepared = prepared
        self._terms = {name: outcome.terms for name, outcome in outcomes.items()}

    def to_dict(self) -> dict[str, Any]:
        """The content of `results.json`."""
        models = self.cell.models
        compared = {c.record.name: c for c in self._comparisons}
        campaign = self._prepared.campaign
        values = {model: self.cell.parameters(model) for model in models}
        return {
            "name": self.cell.name,
            "source": self.cell.source,
            "answer": self.answer,
            "best": self.best,
            "nominal_capacity_Ah": self.cell.nominal_capacity,
            "ocv_rmse_mV": self.ocv_rmse_mV,
            "rmse_mV": self.rmse_mV,
            "max_error_mV": {m: {k: c.largest_mV(m) for k, c in compared.items()} for m in models},
            "grades": {
                m: {k: comparison.grade(v) for k, v in self.rmse_mV[m].items()} for m in models
            },
            "files": {
                name: {
                    "role": c.role,
                    "peak_c_rate": c.peak_c_rate,
                    "initial_soc": float(c.predictions[self.best].soc[0]),
                    "notes": list(c.record.notes),
                    "sha256": c.record.checksum,
                }
                for name, c in compared.items()
            },
            "ocv_files": [
                {
                    "name": b.record.name,
                    "kind": b.kind,
                    "capacity_Ah": b.capacity,
                    "notes": list(b.record.notes),
                    "sha256": b.record.checksum,
                }
                for b in (campaign.discharge, campaign.charge)
                if b
            ],
            "terms": self._terms,
            "parameters": self.parameters,
            "paper_parameters": {
                m: {k: v[k] for k in PAPER} for m, v in values.items() if "R_f" in v
            },
            "warnings": list(self.warnings),
            "versions": {"python": python_version()}
            | {
                name: version(name)
                for name in ("pybamm-lfp-spm", "pybamm", "casadi", "numpy", "scipy")
            },
        }

    def _findings(self) -> Findings:
        return Findings(self.to_dict(), self._comparisons, self._prepared)

    def figures(self) -> "dict[str, Figure]":
        """The report's figures by name. Each file's is named `file: NAME`."""
        from ..report.figures import all_figures

        return all_figures(self._findings())

    def _files(self, report: bool) -> dict[str, str]:
        contents = {"cell.json": self.cell._json(), "results.json": to_json(self.to_dict())}
        if report:
            from ..report.page import page

            contents["report.html"] = page(self._findings())
        return contents

    def save(self, folder: PathLike, report: bool = True) -> list[Path]:
        """Write `cell.json`, `results.json` and, unless `report` is false, `report.html`."""
        files = {Path(folder) / name: text for name, text in self._files(report).items()}
        write_all(files)
        return list(files)

    def __repr__(self) -> str:
        source = f"{self.cell.source}\n\n" if self.cell.source else ""
        return f"{source}{comparison.table(self._comparisons)}\n\n{self.answer}"

    def _repr_html_(self) -> str:
        from ..report.sections import notebook_summary

        return notebook_summary(self.to_dict())
