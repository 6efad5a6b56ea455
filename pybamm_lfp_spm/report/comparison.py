"""The report's tables of errors, with one number in each entry."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..errors import c_rate
from ..validation import comparison
from ..validation.comparison import CROSS_VALIDATION, RANKING, TRAINING, VALIDATION, grade
from .markup import Markup, details, joined, note, table, tag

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
    is_many = tests > comparison.MANY_TESTS
    return details(summary, *content) if is_many else joined(content)


def _row(label: list[str], values: dict[str, float], form: str) -> list[object]:
    """A value for each model, with the smallest in bold."""
    least = min(map(abs, values.values()))
    entries = (tag("b" if abs(v) == least else "span", f"{v:{form}}") for v in values.values())
    return [*label, *entries]


def _means(errors: pd.DataFrame, models: list[str]) -> Markup:
    rows = []
    for key, (words, unit, form) in comparison.MEASURES.items():
        if found := comparison.means(comparison.in_open_loop(errors), key):
            rows.append(_row([words, unit], {model: found[model] for model in models}, form))
    return table(["Mean error", "", *models], rows, "scores")


def marked(test: Mapping[Any, Any]) -> str:
    """A test's name, with any help that it had from its own voltage."""
    helps = [words for key, words in _HELPS.items() if test[key]]
    return " ".join([test["test"], *(f"({words})" for words in helps)])


def _by_test(errors: pd.DataFrame, measure: str, heading: str, form: str) -> Markup:
    models = list(errors["model"].unique())
    found, rows = comparison.by_model_and_test(errors, measure, models), []
    for test in errors.dropna(subset=measure).drop_duplicates("test").to_dict("records"):
        values = {model: found[model][test["test"]] for model in models}
        row = _row([marked(test), c_rate(test["peak_c_rate"])], values, form)
        if measure == RANKING:
            for k, word in enumerate(map(grade, values.values()), 2):
                row[k] = joined([row[k], " ", tag("span", _SYMBOLS[word], class_=word, title=word)])
        rows.append(row)
    return table([heading, "Peak", *models], rows, "scores") if rows else Markup()


def _of_a_role(errors: pd.DataFrame, role: str, is_first: bool) -> Markup:
    count, models = errors["test"].nunique(), list(errors["model"].unique())
    is_helped = errors["re_anchored"].any()
    shown = (measure for measure in _FURTHER if is_helped or measure != "open_loop_rmse_mV")
    further = (_by_test(errors, measure, *_FURTHER[measure]) for measure in shown)
    each = _by_test(errors, RANKING, "Working range [mV]", ".1f")
    others = details("Each test by the other measures", *further)
    content = _means(errors, models), folded(f"All {count} tests", count, each), others
    heading = f"{role.capitalize()}: {_ROLES[role]}"
    return joined([tag("h3", heading), *content]) if is_first else details(heading, *content)


def comparison_tables(errors: pd.DataFrame) -> Markup:
    notes = [
        f"● is good, under {comparison.GOOD} mV; ◐ is acceptable, under {comparison.ACCEPTABLE} "
        "mV; ○ is poor. The working range, which ranks the models, is the middle 90 % of a test's "
        "charge. The whole test is the paper's measure. Charge and energy are what the model gives "
        "up to the test's own voltage limit, less what was measured. In a mean, each condition "
        "counts once. The matched error adjusts a test's capacity to suit its own voltage, so it "
        "is a diagnostic and no prediction."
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
    return joined([*tables, *map(note, notes)])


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


def warming_table(results: Results) -> Markup:
    warm = ((k, file["role"], file["warming_K"]) for k, file in results["files"].items())
    rows = [[k, role, *map("{:.1f}".format, kelvin.values())] for k, role, kelvin in warm if kelvin]
    headings = ["Test", "Role", "Measured rise [K]", "Predicted rise [K]", "RMSE [K]"]
    listing = table(headings, rows, "prose")
    return folded("Warming in each test", len(rows), listing) if rows else Markup()
