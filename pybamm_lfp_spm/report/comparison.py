"""The report's tables of errors, with one number in each entry."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..errors import c_rate
from ..validation.answer import ABOUT
from ..validation.comparison import (
    ACCEPTABLE,
    CROSS_VALIDATION,
    GOOD,
    MANY_TESTS,
    MEASURES,
    RANKING,
    TRAINING,
    VALIDATION,
    by_model_and_test,
    grade,
    in_open_loop,
    means,
)
from .markup import Markup, bullets, joined, table, tag

Results = dict[str, Any]
_SYMBOLS = {"good": "●", "acceptable": "◐", "poor": "○"}
_ROLES = {
    VALIDATION: "predicted, not fitted",
    CROSS_VALIDATION: "each test predicted by a fit that never saw it",
    TRAINING: "the models were fitted to these, so this does not test prediction",
}
_HELPS = {"re_anchored": "re-anchored", "counted_back": "counted back"}
_FURTHER = {
    "rmse_mV": ("Whole test [mV]", ".1f"),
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


def _row(label: list[str], values: dict[str, float], form: str) -> list[object]:
    """A value for each model, with the smallest in bold."""
    least = min(map(abs, values.values()))
    return [
        *label,
        *(tag("b" if abs(v) == least else "span", f"{v:{form}}") for v in values.values()),
    ]


def _means(errors: pd.DataFrame, models: list[str]) -> Markup:
    rows = []
    for key, (words, unit, form) in MEASURES.items():
        if found := means(in_open_loop(errors), key):
            rows.append(_row([words, unit], {model: found[model] for model in models}, form))
    return table(["Mean error", "", *models], rows, "scores")


def marked(test: Mapping[Any, Any]) -> str:
    """A test's name, with any help that it had from its own voltage."""
    helps = [words for key, words in _HELPS.items() if test[key]]
    return " ".join([test["test"], *(f"({words})" for words in helps)])


def _by_test(
    errors: pd.DataFrame, models: list[str], measure: str, heading: str, form: str
) -> Markup:
    found, rows = by_model_and_test(errors, measure, models), []
    for test in errors.dropna(subset=measure).drop_duplicates("test").to_dict("records"):
        values = {model: found[model][test["test"]] for model in models}
        row = _row([marked(test), c_rate(test["peak_c_rate"])], values, form)
        if measure == RANKING:
            marks = (
                tag("span", _SYMBOLS[g], class_=g, title=g) for g in map(grade, values.values())
            )
            row[2:] = [
                joined([entry, " ", mark]) for entry, mark in zip(row[2:], marks, strict=True)
            ]
        rows.append(row)
    return table([heading, "Peak", *models], rows, "scores") if rows else Markup()


def _of_a_role(errors: pd.DataFrame, role: str, is_first: bool) -> Markup:
    count, models = errors["test"].nunique(), list(errors["model"].unique())
    further = (
        _by_test(errors, models, measure, *shown)
        for measure, shown in _FURTHER.items()
        if errors["re_anchored"].any() or measure != "open_loop_rmse_mV"
    )
    each = _by_test(errors, models, RANKING, "Working range [mV]", ".1f")
    content = [
        _means(errors, models),
        folded(f"All {count} tests", count, each),
        tag("details", tag("summary", "Each test by the other measures"), *further),
    ]
    heading = f"{role.capitalize()}: {_ROLES[role]}"
    return (
        joined([tag("h3", heading), *content])
        if is_first
        else tag("details", tag("summary", heading), *content)
    )


def comparison_tables(errors: pd.DataFrame) -> Markup:
    notes = [
        f"● is good, under {GOOD} mV; ◐ is acceptable, under {ACCEPTABLE} mV; ○ is poor. The "
        "working range, which ranks the models, is the middle 90 % of a test's charge. The whole "
        "test is the paper's measure. Charge and energy are what the model "
        "gives up to the test's own voltage limit, less what was measured. In a mean, each "
        "condition counts once. The matched error adjusts a test's capacity to suit its own "
        "voltage, so it is a diagnostic and no prediction."
    ]
    if errors["re_anchored"].any():
        notes.append(
            "A re-anchored test has its charge count reset at each full and empty, from its "
            "measured voltage. Its open-loop error is without that help, as a simulation gives it."
        )
    if errors["counted_back"].any():
        notes.append(
            "Where a start is counted back from the test's own later voltage, the model is aligned "
            "with the answer. Such a test counts in no mean, unless there is no other."
        )
    roles = [role for role in _ROLES if (errors["role"] == role).any()]
    tables = (_of_a_role(errors[errors["role"] == role], role, role == roles[0]) for role in roles)
    return joined([*tables, *(tag("p", note, class_="note") for note in notes)])


def about_the_solver(results: Results) -> str:
    if results["solver"] == "pybamm":
        return (
            f"PyBaMM {results['versions']['pybamm']} solved these predictions: the particle models "
            "as SPMs, and the circuits in its Thevenin model. The width of the band, the matched "
            "error and the cell's own curves are from this package's replay."
        )
    return (
        "These figures are from this package's own solver, the replay. To have PyBaMM solve the "
        "same SPMs and its Thevenin model, run `lfp-spm compare` with `--solver pybamm`."
    )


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
