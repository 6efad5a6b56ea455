"""The content of `results.json`."""

from collections.abc import Mapping, Sequence
from importlib.metadata import version
from platform import python_version
from typing import Any

import numpy as np
import pandas as pd

from .. import __version__
from ..arrays import extent
from ..campaign.ocv_input import OcvInput
from ..campaign.options import UNNAMED
from ..campaign.plan import Plan
from ..campaign.preparation import Campaign
from ..cell.cell import Cell
from ..identification.inference import intervals
from ..identification.inference.intervals import DETERMINED, FIXED, ParameterEstimate
from ..identification.step2_kinetics import FittedModel
from ..physics.declaration import Needs
from ..physics.model import Model
from ..physics.parameters import describe
from ..validation import comparison
from ..validation.comparison import CROSS_VALIDATION, TRAINING, VALIDATION, ByModel, Comparison
from ..validation.warming import Warming

_MOST_OF_THE_RANGE = 0.8  # of the SoC
_AGREEMENT = 0.05  # of the capacity: more than a test at 1C leaves in a cell
_OF_AN_OCV_FILE = ("name", "kind", "capacity_Ah", "notes", "sha256")


def _parameter(path: str, estimate: ParameterEstimate, borrowed: bool) -> dict[str, Any]:
    declared = describe(path)
    verdict, test = estimate.verdict, declared.test
    if estimate.partner:
        verdict += f" from {estimate.partner}"
    is_its_own = verdict in (DETERMINED, FIXED, intervals.INSEPARABLE, intervals.TYPICAL)
    if borrowed and path.startswith("equilibrium.") and not is_its_own:
        verdict, test = intervals.BORROWED, Needs.SLOW
    is_known = verdict in (DETERMINED, FIXED)
    return {
        "label": declared.label,
        "value": estimate.value,
        "unit": declared.unit,
        "interval": [estimate.low, estimate.high],
        "verdict": verdict,
        "advice": "" if is_known else f"The test that would determine it: {test.value}.",
    }


def parameter_tables(campaign: Campaign, outcomes: Mapping[str, FittedModel]) -> ByModel:
    found = {"equilibrium": campaign.step_one.equilibria.estimates}
    found |= {model: outcome.estimates for model, outcome in outcomes.items()}
    borrowed = campaign.training.is_borrowed
    return {
        model: {path: _parameter(path, estimate, borrowed) for path, estimate in estimates.items()}
        for model, estimates in found.items()
    }


def error_views(errors: pd.DataFrame) -> dict[str, ByModel]:
    """Each measure by model and then by test, with those of cross-validation apart."""
    models, is_folded = list(errors["model"].unique()), errors["role"] == CROSS_VALIDATION
    columns = {key: key for key in errors if key.endswith(("_mV", "_percent"))}
    return {
        prefix + key: comparison.by_model_and_test(rows, column, models)
        for prefix, rows in (("", errors[~is_folded]), ("cross_validated_", errors[is_folded]))
        for key, column in (columns | {"grades": "grade"}).items()
    }


def mean_errors(errors: pd.DataFrame) -> dict[str, ByModel]:
    """By role, measure and model: the mean size, with each condition counted once."""
    found = {}
    for role, rows in errors.groupby("role", sort=False):
        rows = comparison.in_open_loop(rows)
        found[str(role)] = {key: comparison.means(rows, key) for key in comparison.MEASURES}
    return found


def own_values(compared: Comparison, outcomes: Mapping[str, FittedModel]) -> ByModel:
    """A training test's own capacity and start, by model."""
    fitted = {}
    for name, outcome in outcomes.items():
        if own := outcome.nuisance.get(compared.record.name):
            capacity, soc = outcome.model.capacity * (1 + own.surplus), outcome.model.soc(own.start)
            fitted[name] = {"capacity_Ah": capacity, "capacity_percent": 100 * own.surplus}
            fitted[name]["initial_soc"] = float(soc)
    return fitted


def title(name: str, files: Sequence[str]) -> str:
    """The study's name, or if it has none a title made from its files' names."""
    if name != UNNAMED:
        return name
    first, *others = files
    if len(others) > 2:
        others[1:] = [f"{len(others) - 1} more files"]
    listed = ", ".join([first, *others[:-1]]) + (f" and {others[-1]}" if others else "")
    return f"The cell of {listed}"


def ranges(comparisons: Sequence[Comparison], best: str, cell: Cell) -> dict[str, Any]:
    """What each role's files cover, or None. With no training files, the cell says what it saw."""
    found: dict[str, Any] = dict.fromkeys((TRAINING, CROSS_VALIDATION, VALIDATION))
    nominal = cell.nominal_capacity
    if coverage := cell._coverage:
        found[TRAINING] = {
            "c_rate": [amperes / nominal for amperes in coverage.current],
            "soc": np.clip(coverage.soc, 0, 1).tolist(),
            "temperature_C": list(coverage.temperature),
            "logged": not coverage.is_temperature_assumed,
        }
    for role in found:
        if chosen := [c for c in comparisons if c.role == role]:
            found[role] = {
                "c_rate": list(extent([c.record.current / nominal for c in chosen])),
                "soc": list(extent([np.clip(c.predictions[best].soc, 0, 1) for c in chosen])),
                "temperature_C": list(extent([c.predictions[best].temperature for c in chosen])),
                "logged": any(c.record.temperature is not None for c in chosen),
            }
    return found


def files(tests: list[Comparison], best: str, fitted: ByModel, heat: dict[str, Warming]) -> ByModel:
    warming = {
        name: {"most_measured": float(a.max()), "most_predicted": float(b.max()), "rmse": rmse}
        for name, (a, b, rmse) in heat.items()
    }
    return {
        c.record.name: {
            "role": c.role,
            "peak_c_rate": c.peak_c_rate,
            "initial_soc": float(c.predictions[best].soc[0]),
            "start": c.test.start,
            "points": [{"time_s": time, "state": state} for time, state in c.test.points],
            "re_anchored": c.test.is_re_anchored,
            "counted_back": c.test.is_counted_back,
            "unscored": list(c.test.unscored),
            "voltage_used_for": list(c.test.voltage_uses),
            "fitted": fitted.get(c.record.name, {}),
            "warming_K": warming.get(c.record.name),
            "notes": list(c.record.notes),
            "sha256": c.record.checksum,
        }
        for c in tests
    }


def ocv_files(ocv: OcvInput) -> list[dict[str, Any]]:
    size = ocv.capacity
    rows = [(c.name, c.kind, c.capacity or size, [*c.notes], c.checksum) for c in ocv.curves]
    if ocv.reference:
        rows = [(ocv.reference[0], "curves borrowed from that cell", size, [], "")]
    return [dict(zip(_OF_AN_OCV_FILE, row, strict=True)) for row in rows]


def capacity(ocv: OcvInput, training: list[Comparison], name: str, model: Model) -> dict[str, Any]:
    """The cell's capacity by one model, and whether the data determine it."""

    def shows_it(compared: Comparison) -> bool:
        reaches_an_end = bool(compared.test.points) and not compared.test.is_counted_back
        return reaches_an_end and bool(np.ptp(compared.predictions[name].soc) > _MOST_OF_THE_RANGE)

    is_determined = ocv.size.is_measured or any(map(shows_it, training))
    text = f"The capacity is {model.capacity:.4g} Ah, according to {name}."
    counts = [compared.test.row.delivered() for compared in training]
    count = max(counts + [test.capacity for test in ocv.tests[:1]])
    excess = model.capacity / count - 1 if count else 0.0
    disagrees = bool(is_determined and abs(excess) > _AGREEMENT)
    if count:
        text = f"{text[:-1]}, and the longest test counts {count:.4g} Ah."
    if disagrees:
        text += f" No test shows that the cell holds {abs(excess):.0%} "
        text += f"{'more' if excess > 0 else 'less'}, so rely on the count. A slow discharge would "
        text += "settle it."
    if not is_determined:
        text = "The data do not determine the capacity, since no test runs from full to empty. "
        text += f"It is taken as {model.capacity:.3g} Ah, starting from {ocv.size.origin}."
    found = {"Ah": model.capacity, "counted_Ah": count or None}
    return found | {"is_determined": is_determined and not disagrees, "text": text}


def plan(planned: Plan) -> dict[str, Any]:
    """Every test that was found, and all that was passed over."""
    tests = []
    for test in planned.tests:
        where = {"log": planned.log_of(test).name, "time_range_s": list(test.time_range)}
        role = {"roles": list(test.roles), "left_out_because": test.remark}
        tests.append({"name": test.name, **where, **role})
    return {"tests": tests, "passed_over": dict(planned.passed_over)}


def versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("pybamm", "casadi", "numpy", "scipy")}
    return {"python": python_version(), "pybamm-lfp-spm": __version__, **libraries}
