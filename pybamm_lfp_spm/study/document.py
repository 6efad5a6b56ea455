"""The content of `results.json`."""

from collections.abc import Mapping, Sequence
from importlib.metadata import version
from platform import python_version
from typing import Any

from ..arrays import rms_mV
from ..campaign.comparison import Comparison, grade
from ..campaign.preparation import Campaign
from ..identification.intervals import BORROWED, DETERMINED, FIXED, Estimate
from ..identification.step2_kinetics import Outcome
from ..physics.declaration import Test
from ..physics.parameters import describe

Table = dict[str, dict[str, Any]]


def _parameter(path: str, estimate: Estimate, borrowed: bool) -> dict[str, Any]:
    declared = describe(path)
    verdict, test = estimate.verdict, declared.test
    if estimate.partner:
        verdict += f" from {estimate.partner}"
    if borrowed and path.startswith("equilibrium.") and verdict not in (DETERMINED, FIXED):
        verdict, test = BORROWED, Test.SLOW
    return {
        "label": declared.label,
        "value": estimate.value,
        "unit": declared.unit,
        "interval": [estimate.low, estimate.high],
        "verdict": verdict,
        "advice": ""
        if verdict in (DETERMINED, FIXED)
        else f"The test that would tell: {test.value}.",
    }


def parameters(campaign: Campaign, outcomes: Mapping[str, Outcome]) -> Table:
    found = {"equilibrium": campaign.equilibria.estimates}
    found |= {model: outcome.estimates for model, outcome in outcomes.items()}
    borrowed = campaign.training.is_borrowed
    return {
        model: {path: _parameter(path, estimate, borrowed) for path, estimate in estimates.items()}
        for model, estimates in found.items()
    }


def ocv_errors(campaign: Campaign) -> dict[str, float | None]:
    """None where there were no OCV points to fit."""
    literature, refined, _ = campaign.equilibria
    if literature is None:
        return {"literature": None, "refined": None}
    points = campaign.ocv.curves[0]
    return {
        name: rms_mV(curve.voltage(points.soc) - points.voltage)
        for name, curve in (("literature", literature), ("refined", refined))
    }


def errors(comparisons: Sequence[Comparison]) -> dict[str, Table]:
    """Each measure by model, and then by file."""
    measures: dict[str, Any] = {
        "rmse_mV": Comparison.rmse_mV,
        "matched_rmse_mV": lambda c, model: c.matches[model].rmse_mV,
        "capacity_miss_percent": lambda c, model: c.matches[model].capacity_miss_percent,
        "max_error_mV": Comparison.largest_mV,
        "grades": lambda c, model: grade(c.rmse_mV(model)),
    }
    models = comparisons[0].predictions
    return {
        key: {model: {c.record.name: measure(c, model) for c in comparisons} for model in models}
        for key, measure in measures.items()
    }


def _fitted(compared: Comparison, outcomes: Mapping[str, Outcome]) -> Table:
    """A training test's own capacity and start, by model."""
    fitted = {}
    for name, outcome in outcomes.items():
        if own := outcome.allowances.get(compared.record.name):
            fitted[name] = {
                "capacity_Ah": outcome.model.capacity * (1 + own.surplus),
                "capacity_percent": 100 * own.surplus,
                "initial_soc": float(outcome.model.soc(own.start)),
            }
    return fitted


def files(comparisons: Sequence[Comparison], outcomes: Mapping[str, Outcome], best: str) -> Table:
    return {
        c.record.name: {
            "role": c.role,
            "peak_c_rate": c.peak_c_rate,
            "initial_soc": float(c.predictions[best].soc[0]),
            "start": c.course.start,
            "points": [{"time_s": time, "state": state} for time, state in c.course.points],
            "unscored": list(c.course.unscored),
            "voltage_used_for": list(c.course.voltage_uses),
            "fitted": _fitted(c, outcomes),
            "notes": list(c.record.notes),
            "sha256": c.record.checksum,
        }
        for c in comparisons
    }


def ocv_files(campaign: Campaign) -> list[dict[str, Any]]:
    ocv = campaign.ocv
    if ocv.lender:
        borrowed = {"name": ocv.lender[0], "kind": "curves borrowed from that cell"}
        return [borrowed | {"capacity_Ah": ocv.capacity, "notes": [], "sha256": ""}]
    return [
        {
            "name": curve.name,
            "kind": curve.kind,
            "capacity_Ah": curve.capacity or ocv.capacity,
            "notes": list(curve.notes),
            "sha256": curve.checksum,
        }
        for curve in ocv.curves
    ]


def versions() -> dict[str, str]:
    from .. import __version__

    libraries = {name: version(name) for name in ("pybamm", "casadi", "numpy", "scipy")}
    return {"python": python_version(), "pybamm-lfp-spm": __version__, **libraries}
