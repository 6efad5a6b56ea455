"""The report's opening: what the cell can be trusted for, and its errors file by file."""

from typing import Any

from ..campaign.comparison import ACCEPTABLE, GOOD, TRAINING, VALIDATION
from ..errors import span
from .markup import Markup, bullets, joined, table, tag

Results = dict[str, Any]
ABOUT = {
    "equilibrium": "step 1, the open-circuit potentials",
    "spm": "the paper's single particle model",
    "spm+": "the SPM, with the terms that the training data support",
    "ecm": "two RC pairs",
    "ecm+": "two RC pairs that may depend on SoC",
}
_SYMBOLS = {"good": "●", "acceptable": "◐", "poor": "○"}
_ROLES = {VALIDATION: "predicted, not fitted", TRAINING: "fitted, so no test of prediction"}


def _extent(found: dict[str, Any] | None) -> list[str]:
    if found is None:
        return ["none"] * 3
    rate, soc, celsius = found["c_rate"], found["soc"], found["temperature_C"]
    return [
        span(rate[0], rate[1], "C", ".1f"),
        span(100 * soc[0], 100 * soc[1], "%", ".0f"),
        span(celsius[0], celsius[1], "°C", ".0f") + ", not logged" * (not found["logged"]),
    ]


def trust(results: Results) -> Markup:
    ranges, wanted = results["ranges"], results["next_test"]
    columns = (
        ["Current (discharge is positive)", "SoC", "Temperature"],
        _extent(ranges[TRAINING]),
        _extent(ranges[VALIDATION]),
    )
    advice = f" {wanted['test']}. Why: {wanted['reason']}."
    return joined(
        [
            table(["Range", "Trained", "Validated"], zip(*columns, strict=True), "prose"),
            tag("p", tag("b", "The test that would help most:"), advice),
            tag("p", results["heat"]),
        ]
    )


def _score(results: Results, model: str, file: str) -> Markup:
    rmse, grade = results["rmse_mV"][model][file], results["grades"][model][file]
    lowest = rmse == min(errors[file] for errors in results["rmse_mV"].values())
    return joined(
        [
            tag("b" if lowest else "span", f"{rmse:.1f}"),
            " ",
            tag("small", f"/ {results['matched_rmse_mV'][model][file]:.1f}"),
            tag(
                "div",
                _SYMBOLS[grade],
                tag("span", f" {grade}"),
                tag("small", f" ({results['max_error_mV'][model][file]:.0f})"),
                class_=f"grade {grade}",
            ),
        ]
    )


def comparison_tables(results: Results) -> Markup:
    models = list(results["rmse_mV"])
    parts = []
    for role, meaning in _ROLES.items():
        rows = [
            [name, f"{file['peak_c_rate']:.1f}C", *(_score(results, m, name) for m in models)]
            for name, file in results["files"].items()
            if file["role"] == role
        ]
        if rows:
            parts += [
                tag("h3", f"{role.capitalize()}: {meaning}"),
                table(["File", "Peak", *models], rows, "scores"),
            ]
    key = (
        "Plain / matched RMSE in mV, in open loop, with the largest error in brackets. The plain "
        f"error is graded and ranked: the lowest in a row is bold, ● is under {GOOD} mV, ◐ is "
        f"under {ACCEPTABLE} mV, and ○ is more."
    )
    meaning = (
        "The matched error is what remains once that file's capacity is adjusted, within 5 %, to "
        "suit its own voltage. Where it is much the lower, the model has the curve's shape right, "
        "and that test held more or less charge than the cell's capacity. It is no prediction."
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
    headings = ["File", "Role", "Most measured [K]", "Most predicted [K]", "RMSE [K]"]
    return table(headings, rows, "prose") if rows else Markup()


def warnings(results: Results) -> Markup:
    return bullets(results["warnings"]) if results["warnings"] else tag("p", "None.")


def notebook_summary(results: Results) -> Markup:
    return tag(
        "div",
        tag("h3", results["title"]),
        tag("p", tag("i", results["source"])),
        tag("p", results["answer"]),
        trust(results),
        comparison_tables(results),
        warnings(results),
    )
