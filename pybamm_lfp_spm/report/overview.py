"""The report's opening: what the cell can be trusted for, and its errors file by file."""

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
from ..validation.means import MEASURES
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
    advice = wanted and f" {wanted['test']}. Why: {wanted['reason']}."
    return joined(
        [
            tag("p", results["capacity"]["text"]),
            *(tag("p", note) for note in results["strings"]),
            table(["Range", "Trained", "Checked"], zip(*columns, strict=True), "prose"),
            tag("p", results["band"]["text"]) if results["band"] else "",
            tag("p", tag("b", "The test that would help most:"), advice) if advice else "",
            tag("p", with_code(results["heat"])),
        ]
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


def _score(results: Results, role: str, model: str, test: str) -> Markup:
    def of(name: str) -> Any:
        return _measure(results, role, name)[model].get(test)

    rmse, grade, open_loop = of("rmse_mV"), of("grades"), of("open_loop_rmse_mV")
    is_lowest = rmse == min(found[test] for found in _measure(results, role, "rmse_mV").values())
    lines = [f"working {of('working_rmse_mV'):.1f}"]
    if (charge := of("charge_error_percent")) is not None:
        lines += [f"charge {charge:+z.1f} %", f"energy {of('energy_error_percent'):+z.1f} %"]
    if open_loop not in (None, rmse):
        lines.append(f"open loop {open_loop:.1f}")
    graded = _SYMBOLS[grade], tag("span", f" {grade}"), tag("small", f" ({of('max_error_mV'):.0f})")
    return joined(
        [
            tag("b" if is_lowest else "span", f"{rmse:.1f}"),
            " ",
            tag("small", f"/ {of('matched_rmse_mV'):.1f}"),
            tag("div", *graded, class_=f"grade {grade}"),
            *(tag("div", tag("small", line)) for line in lines),
        ]
    )


def marked(results: Results, test: str) -> str:
    """A test's name, with any help that it had from its own voltage."""
    file = results["files"][test]
    return test + " (re-anchored)" * file["re_anchored"] + " (counted back)" * file["counted_back"]


def _role_table(results: Results, role: str, best: str) -> Markup:
    models, files = list(results["rmse_mV"]), results["files"]
    rows = [
        [
            marked(results, test),
            c_rate(files[test]["peak_c_rate"]),
            *(_score(results, role, model, test) for model in models),
        ]
        for test in _measure(results, role, "rmse_mV")[best]
    ]
    if not rows:
        return Markup()
    each = folded(
        f"All {len(rows)} tests", len(rows), table(["Test", "Peak", *models], rows, "scores")
    )
    return joined([tag("h3", f"{role.capitalize()}: {_ROLES[role]}"), _means(results, role), each])


def comparison_tables(results: Results, best: str) -> Markup:
    files = results["files"].values()
    notes = [
        "The working range is the middle 90 % of a test's own range of charge. Charge and energy "
        "are what the model gives when it runs to the test's own voltage limit, less what was "
        "measured. In a mean, each condition counts once, however often it was repeated.",
        "A test's entry opens with the plain RMSE / the matched RMSE in mV, and has the largest "
        f"error in brackets. ● means under {GOOD} mV, ◐ under {ACCEPTABLE} mV, and ○ more. The "
        "matched error is what remains once that file's capacity is adjusted, within 5 %, to suit "
        "its own voltage. It is a diagnostic, not a prediction.",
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
    tables = (_role_table(results, role, best) for role in _ROLES)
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


def warnings(results: Results) -> Markup:
    """All but that on the capacity, which stands at the top of the page."""
    found = [text for text in results["warnings"] if text != results["capacity"]["text"]]
    if found:
        return bullets(map(with_code, found))
    return tag("p", "Only that on the capacity, above." if results["warnings"] else "None.")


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
