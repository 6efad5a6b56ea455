"""The report's text and tables, from the content of `results.json`."""

from typing import Any

from ..campaign.comparison import ACCEPTABLE, GOOD, TRAINING, VALIDATION
from ..physics.parameters import PAPER, describe
from .markup import Markup, bullets, joined, table, tag

Results = dict[str, Any]
_SYMBOLS = {"good": "●", "acceptable": "◐", "poor": "○"}
_ABOUT = {
    "equilibrium": "step 1, the open-circuit potentials",
    "spm": "the paper's single particle model",
    "spm+": "the SPM, with the terms that the training data support",
    "ecm": "two RC pairs",
    "ecm+": "two RC pairs that may depend on SoC",
}


def _score(results: Results, model: str, file: str) -> Markup:
    rmse, grade = results["rmse_mV"][model][file], results["grades"][model][file]
    lowest = rmse == min(errors[file] for errors in results["rmse_mV"].values())
    return joined(
        [
            tag("b" if lowest else "span", f"{rmse:.1f}"),
            " ",
            tag("small", f"({results['max_error_mV'][model][file]:.0f})"),
            tag("div", _SYMBOLS[grade], tag("span", f" {grade}"), class_=f"grade {grade}"),
        ]
    )


def comparison_tables(results: Results) -> Markup:
    models = list(results["rmse_mV"])
    parts = []
    for role, meaning in (
        (VALIDATION, "predicted, not fitted"),
        (TRAINING, "fitted, so no test of prediction"),
    ):
        rows = [
            [
                name,
                f"{file['peak_c_rate']:.1f}C",
                *(_score(results, model, name) for model in models),
            ]
            for name, file in results["files"].items()
            if file["role"] == role
        ]
        if rows:
            parts += [
                tag("h3", f"{role.capitalize()}: {meaning}"),
                table(["File", "Peak", *models], rows, "scores"),
            ]
    key = (
        "RMSE in mV over every sample, in open loop, with the largest error in brackets. "
        "The lowest "
        f"in a row is bold. ● is good, under {GOOD} mV; ◐ is acceptable, under {ACCEPTABLE} mV; "
        "○ is poor."
    )
    return joined([*parts, tag("p", key, class_="note")])


def model_key(results: Results) -> Markup:
    return bullets(joined([tag("b", model), f": {_ABOUT[model]}"]) for model in results["rmse_mV"])


def warnings(results: Results) -> Markup:
    return bullets(results["warnings"]) if results["warnings"] else tag("p", "None.")


def notebook_summary(results: Results) -> Markup:
    source = tag("p", tag("i", results["source"]))
    return tag(
        "div",
        tag("h3", results["name"]),
        source,
        tag("p", results["answer"]),
        comparison_tables(results),
        warnings(results),
    )


def _model_parameters(results: Results, model: str) -> Markup:
    parameters = dict(
        sorted(results["parameters"][model].items(), key=lambda item: "equilibrium" in item[0])
    )
    rows = [
        [
            tag("code", name),
            f"{p['value']:.4g}",
            p["unit"],
            "{:.3g} to {:.3g}".format(*p["interval"]),
            p["verdict"],
        ]
        for name, p in parameters.items()
    ]
    parts = [tag("summary", tag("b", model), f": {_ABOUT[model]}")]
    if model.endswith("+"):
        parts.append(
            tag("p", f"Terms that are on: {', '.join(results['terms'][model]) or 'none'}.")
        )
    parts.append(
        table(["Parameter", "Value", "Unit", "95 % interval", "Verdict"], rows, "parameters")
    )
    needs: dict[str, list[str]] = {}
    for name, p in parameters.items():
        needs.setdefault(p["advice"], []).append(name)
    needs.pop("", None)
    parts.append(
        bullets(
            joined([tag("code", ", ".join(names)), f". {advice}"])
            for advice, names in needs.items()
        )
    )
    if paper := results["paper_parameters"].get(model):
        rows = [[tag("code", k), f"{v:.3g}", describe(PAPER[k]).unit] for k, v in paper.items()]
        parts += [
            tag("p", "The paper's nine follow from these and the radii, which are inputs."),
            table(["Symbol", "Value", "Unit"], rows),
        ]
    return tag("details", *parts, **({"open": ""} if model == results["best"] else {}))


def parameters(results: Results) -> Markup:
    note = (
        "Intervals allow for autocorrelated residuals, and hold only as far as the model is right. "
        "A weakly determined value may still predict well inside the training range."
    )
    models = [*results["rmse_mV"], "equilibrium"]
    return joined(
        [tag("p", note, class_="note"), *(_model_parameters(results, model) for model in models)]
    )


def usage(results: Results) -> Markup:
    model = results["best"]
    lines = (
        "import pybamm\n"
        "import pybamm_lfp_spm as lfp\n\n"
        'cell = lfp.load("cell.json")\n'
        f'model, values = cell.pybamm_model("{model}"), cell.parameter_values("{model}")\n'
        "solution = pybamm.Simulation(model, parameter_values=values).solve([0, 3600])"
    )
    return tag("pre", tag("code", lines))


def provenance(results: Results) -> Markup:
    files = [
        (f["name"], f"OCV: {f['kind']}, {f['capacity_Ah']:.4g} Ah", f) for f in results["ocv_files"]
    ]
    files += [
        (k, f"{f['role']}, from {f['initial_soc']:.1%} SoC", f) for k, f in results["files"].items()
    ]
    parts = []
    for name, role, file in files:
        checksum = [joined(["SHA-256 ", tag("code", file["sha256"])])] if file["sha256"] else []
        parts.append(
            tag(
                "details",
                tag("summary", tag("b", name), f": {role}"),
                bullets([*file["notes"], *checksum]),
            )
        )
    versions = ", ".join(f"{name} {version}" for name, version in results["versions"].items())
    return joined(
        [
            *parts,
            tag(
                "p",
                f"1C is {results['nominal_capacity_Ah']:g} A. Made with {versions}.",
                class_="note",
            ),
        ]
    )
