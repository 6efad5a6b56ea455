"""The report's tables of errors, with one number in each entry."""

from typing import Any

from ..errors import c_rate
from ..validation.answer import ABOUT
from ..validation.comparison import (
    ACCEPTABLE,
    CROSS_VALIDATION,
    GOOD,
    MANY_TESTS,
    TRAINING,
    VALIDATION,
)
from ..validation.means import MEASURES
from .markup import Markup, bullets, joined, table, tag

Results = dict[str, Any]
_SYMBOLS = {"good": "●", "acceptable": "◐", "poor": "○"}
_ROLES = {
    VALIDATION: "predicted, not fitted",
    CROSS_VALIDATION: "each test predicted by a fit that never saw it",
    TRAINING: "the models were fitted to these, so this does not test prediction",
}
_FURTHER = {
    "working_rmse_mV": ("In the working range [mV]", ".1f"),
    "charge_error_percent": ("Charge to the cut-off [%]", "+z.1f"),
    "energy_error_percent": ("Energy to the cut-off [%]", "+z.1f"),
    "max_error_mV": ("Largest error [mV]", ".0f"),
    "matched_rmse_mV": ("With the capacity matched [mV]", ".1f"),
    "open_loop_rmse_mV": ("In open loop [mV]", ".1f"),
}


def folded(summary: str, tests: int, *content: object) -> Markup:
    """The content, behind a click if it is about many tests."""
    return (
        joined(content)
        if tests <= MANY_TESTS
        else tag("details", tag("summary", summary), *content)
    )


def _measure(results: Results, role: str, name: str) -> dict[str, dict[str, Any]]:
    """One measure of a role's tests, by model and then by test."""
    if role == CROSS_VALIDATION:
        return results[f"cross_validated_{name}"]
    tests = [test for test, file in results["files"].items() if file["role"] == role]
    return {m: {t: found[t] for t in tests if t in found} for m, found in results[name].items()}


def _row(label: list[str], values: dict[str, float], form: str) -> list[object]:
    """A value for each model, with the smallest in bold."""
    least = min(map(abs, values.values()))
    return [
        *label,
        *(tag("b" if abs(v) == least else "span", f"{v:{form}}") for v in values.values()),
    ]


def _means(results: Results, role: str) -> Markup:
    models, rows = list(results["rmse_mV"]), []
    for key, measure in MEASURES.items():
        if found := results["means"][role][key]:
            label = [measure.words.capitalize(), measure.unit]
            form = ".1f" if measure.unit == "mV" else ".2f"
            rows.append(_row(label, {model: found[model] for model in models}, form))
    return table(["Mean error", "", *models], rows, "scores")


def marked(results: Results, test: str) -> str:
    """A test's name, with any help that it had from its own voltage."""
    file = results["files"][test]
    return test + " (re-anchored)" * file["re_anchored"] + " (counted back)" * file["counted_back"]


def _by_test(results: Results, role: str, measure: str, heading: str, form: str) -> Markup:
    found, grades = (_measure(results, role, name) for name in (measure, "grades"))
    rows = []
    for test in next(iter(found.values())):
        label = [marked(results, test), c_rate(results["files"][test]["peak_c_rate"])]
        row = _row(label, {model: found[model][test] for model in found}, form)
        if measure == "rmse_mV":
            marks = (
                tag("span", _SYMBOLS[g[test]], class_=g[test], title=g[test])
                for g in grades.values()
            )
            row[2:] = [
                joined([entry, " ", mark]) for entry, mark in zip(row[2:], marks, strict=True)
            ]
        rows.append(row)
    return table([heading, "Peak", *found], rows, "scores") if rows else Markup()


def _of_a_role(results: Results, role: str, is_first: bool) -> Markup:
    count = len(next(iter(_measure(results, role, "rmse_mV").values())))
    is_helped = any(file["re_anchored"] for file in results["files"].values())
    further = (
        _by_test(results, role, measure, *shown)
        for measure, shown in _FURTHER.items()
        if is_helped or measure != "open_loop_rmse_mV"
    )
    content = [
        _means(results, role),
        folded(
            f"All {count} tests",
            count,
            _by_test(results, role, "rmse_mV", "Whole test [mV]", ".1f"),
        ),
        tag("details", tag("summary", "Each test by the other measures"), *further),
    ]
    heading = f"{role.capitalize()}: {_ROLES[role]}"
    return (
        joined([tag("h3", heading), *content])
        if is_first
        else tag("details", tag("summary", heading), *content)
    )


def comparison_tables(results: Results) -> Markup:
    files = results["files"].values()
    notes = [
        f"● is good, under {GOOD} mV; ◐ is acceptable, under {ACCEPTABLE} mV; ○ is poor. The "
        "working range is the middle 90 % of a test's charge. Charge and energy are what the model "
        "gives up to the test's own voltage limit, less what was measured. In a mean, each "
        "condition counts once. The matched error adjusts a test's capacity to suit its own "
        "voltage, so it is a diagnostic and no prediction."
    ]
    if any(file["re_anchored"] for file in files):
        notes.append(
            "A re-anchored test has its charge count reset at each full and empty, from its "
            "measured voltage. Its open-loop error is without that help, as a simulation gives it."
        )
    if any(file["counted_back"] for file in files):
        notes.append(
            "Where a start is counted back from the test's own later voltage, the model is aligned "
            "with the answer. Such a test counts in no mean, unless there is no other."
        )
    roles = [role for role in _ROLES if role in results["means"]]
    tables = (_of_a_role(results, role, role == roles[0]) for role in roles)
    return joined([*tables, *(tag("p", note, class_="note") for note in notes)])


def model_key(results: Results) -> Markup:
    return bullets(joined([tag("b", model), f": {ABOUT[model]}"]) for model in results["rmse_mV"])


def warming_table(results: Results) -> Markup:
    rows = [
        [name, file["role"], *(f"{value:.1f}" for value in file["warming_K"].values())]
        for name, file in results["files"].items()
        if file["warming_K"]
    ]
    headings = ["Test", "Role", "Measured rise [K]", "Predicted rise [K]", "RMSE [K]"]
    return (
        folded("Warming in each test", len(rows), table(headings, rows, "prose"))
        if rows
        else Markup()
    )
