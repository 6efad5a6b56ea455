"""The report's opening: what the cell can be trusted for, and its errors file by file."""

from statistics import mean, median
from typing import Any

from ..errors import c_rate, span
from ..validation.comparison import (
    ACCEPTABLE,
    CROSS_VALIDATION,
    GOOD,
    MANY_TESTS,
    TRAINING,
    VALIDATION,
)
from .markup import Markup, bullets, joined, table, tag, with_code

Results = dict[str, Any]
ABOUT = {
    "equilibrium": "the electrodes' open-circuit potentials",
    "spm": "the paper's single particle model",
    "spm+": "a single particle model with further terms, where the training data support them",
    "ecm": "an equivalent circuit with two RC pairs",
    "ecm+": "that circuit, with RC pairs that may depend on SoC",
}
_SYMBOLS = {"good": "●", "acceptable": "◐", "poor": "○"}
_ROLES = {
    VALIDATION: "predicted, not fitted",
    CROSS_VALIDATION: "each test predicted by a fit that never saw it",
    TRAINING: "the models were fitted to these, so this does not test prediction",
}


def folded(summary: str, tests: int, *content: object) -> Markup:
    """The content, behind a click if it is about many tests."""
    return (
        joined(content)
        if tests <= MANY_TESTS
        else tag("details", tag("summary", summary), *content)
    )


def _extent(found: dict[str, Any] | None) -> list[str]:
    if found is None:
        return ["none"] * 3
    rate, soc, celsius = found["c_rate"], found["soc"], found["temperature_C"]
    return [
        span(rate[0], rate[1], "C", ".1f" if max(map(abs, rate)) > 0.25 else ".3f"),
        span(100 * soc[0], 100 * soc[1], "%", ".0f"),
        span(celsius[0], celsius[1], "°C", ".0f") + ", not logged" * (not found["logged"]),
    ]


def trust(results: Results) -> Markup:
    ranges, wanted = results["ranges"], results["next_test"]
    columns = (
        ["Current (discharge is positive)", "SoC", "Temperature"],
        _extent(ranges[TRAINING]),
        _extent(ranges[VALIDATION] or ranges[CROSS_VALIDATION]),
    )
    advice = f" {wanted['test']}. Why: {wanted['reason']}."
    return joined(
        [
            tag("p", results["capacity"]["text"]),
            table(["Range", "Trained", "Checked"], zip(*columns, strict=True), "prose"),
            tag("p", results["band"]["text"]) if results["band"] else "",
            tag("p", tag("b", "The test that would help most:"), advice),
            tag("p", results["heat"]),
        ]
    )


def _measure(results: Results, role: str, name: str) -> dict[str, dict[str, Any]]:
    """One measure of a role's tests, by model and then by test."""
    if role == CROSS_VALIDATION:
        return results[f"cross_validated_{name}"]
    tests = [test for test, file in results["files"].items() if file["role"] == role]
    return {model: {test: found[test] for test in tests} for model, found in results[name].items()}


def _score(results: Results, role: str, model: str, test: str) -> Markup:
    prefix = "cross_validated_" * (role == CROSS_VALIDATION)
    rmse, matched, largest, open_loop, grade = (
        results[prefix + name][model][test]
        for name in ("rmse_mV", "matched_rmse_mV", "max_error_mV", "open_loop_rmse_mV", "grades")
    )
    lowest = rmse == min(errors[test] for errors in results[f"{prefix}rmse_mV"].values())
    graded = _SYMBOLS[grade], tag("span", f" {grade}"), tag("small", f" ({largest:.0f})")
    return joined(
        [
            tag("b" if lowest else "span", f"{rmse:.1f}"),
            " ",
            tag("small", f"/ {matched:.1f}"),
            tag("div", *graded, class_=f"grade {grade}"),
            tag("div", tag("small", f"open loop: {open_loop:.1f}")) if open_loop != rmse else "",
        ]
    )


def _summary(results: Results, role: str) -> Markup:
    """The median, the mean and the worst of a role's many tests."""
    plain, matched = (_measure(results, role, name) for name in ("rmse_mV", "matched_rmse_mV"))
    rows = []
    for label, summed in (("Median", median), ("Mean", mean), ("Worst", max)):
        errors = {model: summed(plain[model].values()) for model in plain}
        cells = (
            joined(
                [
                    tag("b" if error == min(errors.values()) else "span", f"{error:.1f} "),
                    tag("small", f"/ {summed(matched[model].values()):.1f}"),
                ]
            )
            for model, error in errors.items()
        )
        rows.append([label, "", *cells])
    return table(["", "", *plain], rows, "scores")


def _role_table(results: Results, role: str, best: str) -> Markup:
    models, files = list(results["rmse_mV"]), results["files"]
    rows = [
        [
            test + " (re-anchored)" * files[test]["re_anchored"],
            c_rate(files[test]["peak_c_rate"]),
            *(_score(results, role, model, test) for model in models),
        ]
        for test in _measure(results, role, "rmse_mV")[best]
    ]
    if not rows:
        return Markup()
    each = table(["Test", "Peak", *models], rows, "scores")
    if len(rows) > MANY_TESTS:
        listed = tag("details", tag("summary", f"All {len(rows)} tests"), each)
        each = joined([_summary(results, role), listed])
    return joined([tag("h3", f"{role.capitalize()}: {_ROLES[role]}"), each])


def comparison_tables(results: Results, best: str) -> Markup:
    parts = [_role_table(results, role, best) for role in _ROLES]
    if any(file["re_anchored"] for file in results["files"].values()):
        note = (
            "A re-anchored test has its charge count reset at each full and empty, from its "
            "measured voltage. Under its error stands the open-loop error, without that help, as "
            "a simulation gives it."
        )
        parts.append(tag("p", note, class_="note"))
    key = (
        "Each entry is the plain RMSE / the matched RMSE in mV, with the largest error in "
        "brackets. The plain RMSE is the error of the prediction, and the lowest in each row is "
        f"bold. ● means under {GOOD} mV, ◐ under {ACCEPTABLE} mV, and ○ more."
    )
    meaning = (
        "The matched error is what remains once that file's capacity is adjusted, within 5 %, to "
        "suit its own voltage. Where it is much lower than the plain error, the model has the "
        "curve's shape right, and that test held more or less charge than the cell's capacity. It "
        "is a diagnostic, not a prediction."
    )
    return joined([*parts, tag("p", key, class_="note"), tag("p", meaning, class_="note")])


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


def warnings(results: Results) -> Markup:
    return bullets(map(with_code, found)) if (found := results["warnings"]) else tag("p", "None.")


def notebook_summary(results: Results, best: str) -> Markup:
    return tag(
        "div",
        tag("h3", results["title"]),
        tag("p", tag("i", results["source"])),
        tag("p", results["answer"]),
        trust(results),
        comparison_tables(results, best),
        warnings(results),
    )
