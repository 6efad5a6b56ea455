"""The report's reference part: the plan, how files were understood, parameters and provenance."""

from typing import Any

import numpy as np

from ..errors import plural
from ..physics.parameters import PAPER, describe
from ..validation.answer import ABOUT
from .chart import BLACK, BLUE, GREEN, GREY, ORANGE, SKY, Band, Chart, Line, Panel, Series, thinned
from .comparison import Results
from .findings import Findings
from .markup import Markup, bullets, joined, table, tag
from .svg import drawn

_MOST_POINTS = 8
_OF_STEP_ONE = "the electrodes' open-circuit potentials"
_MOST_OPEN = 2  # logs whose pictures are shown without a click
_DRAWN_POINTS = 40_000  # for the pictures of all logs together


def _capacity(results: Results, name: str, best: str) -> str:
    """A test's capacity in words: as fitted for a training test, and as matched for any other."""
    file = results["files"][name]
    if own := file["fitted"].get(best):
        return f"{own['capacity_Ah']:.4g} Ah ({own['capacity_percent']:+z.1f} %), fitted"
    if not any(point["state"] == "empty" for point in file["points"]):
        return "unknown: it never reaches empty"
    miss = results["capacity_miss_percent"][best][name]
    return f"{results['capacity_Ah'][best] * (1 + miss / 100):.4g} Ah ({miss:+z.1f} %), matched"


def _points(file: dict[str, Any]) -> str:
    points = [f"{point['state']} at {point['time_s']:.0f} s" for point in file["points"]]
    if abs(file["initial_soc"] - 0.5) > 0.49:
        points.insert(0, f"{'full' if file['initial_soc'] > 0.5 else 'empty'} at the start")
    if len(points) > _MOST_POINTS:
        points[_MOST_POINTS:] = [f"and {plural(len(points) - _MOST_POINTS, 'more point')}"]
    return ", ".join(points) or "none"


def capacities(results: Results, best: str) -> Markup:
    rows = [
        [
            name,
            file["role"],
            f"{file['initial_soc']:.1%}",
            _points(file),
            _capacity(results, name, best),
        ]
        for name, file in results["files"].items()
    ]
    note = (
        f"These figures are from {best}. Each percentage is the difference from its capacity for "
        f"the cell, {results['capacity_Ah'][best]:.4g} Ah."
    )
    headings = ["File", "Role", "Start SoC", "Full and empty", "Capacity"]
    return joined([table(headings, rows, "prose"), tag("p", note, class_="note")])


def understanding(file: dict[str, Any]) -> Markup:
    unscored = [f"Unscored: {part}" for part in file["unscored"]] or ["Every sample is scored."]
    said = dict.fromkeys([file["start"], *unscored, *file["voltage_used_for"]])
    return tag("p", " ".join(said), class_="note")


def _verdict(verdict: str, parameters: dict[str, Any]) -> str:
    kind, _, partner = verdict.partition(" from ")
    if not partner:
        return verdict
    return f"{kind} from {parameters[partner]['label'] if partner in parameters else partner}"


def _model_parameters(results: Results, model: str, is_open: bool) -> Markup:
    parameters = dict(
        sorted(results["parameters"][model].items(), key=lambda item: "equilibrium" in item[0])
    )
    rows = [
        [
            tag("span", p["label"], title=name),
            f"{p['value']:.4g}",
            p["unit"],
            "{:.3g} to {:.3g}".format(*p["interval"]),
            _verdict(p["verdict"], parameters),
        ]
        for name, p in parameters.items()
    ]
    parts = [tag("summary", tag("b", model), f": {ABOUT.get(model, _OF_STEP_ONE)}")]
    if model.endswith("+"):
        parts.append(
            tag("p", f"Terms that are on: {', '.join(results['terms'][model]) or 'none'}.")
        )
    parts.append(table(["Parameter", "Value", "Unit", "95 % interval", "Verdict"], rows, "prose"))
    needs: dict[str, list[str]] = {}
    for p in parameters.values():
        needs.setdefault(p["advice"], []).append(p["label"])
    needs.pop("", None)
    parts.append(
        bullets(
            joined([advice, " ", tag("small", f"This concerns: {'; '.join(names)}.")])
            for advice, names in needs.items()
        )
    )
    if paper := results["paper_parameters"].get(model):
        rows = [
            [tag("code", symbol), declared.label, f"{value:.3g}", declared.unit]
            for symbol, value in paper.items()
            for declared in [describe(PAPER[symbol])]
        ]
        parts += [
            tag(
                "p",
                "The paper's nine parameters follow from those above and from the particle radii, "
                "which are not fitted.",
            ),
            table(["Symbol", "Parameter", "Value", "Unit"], rows, "prose"),
        ]
    return tag("details", *parts, **({"open": ""} if is_open else {}))


def parameters(results: Results, best: str) -> Markup:
    note = (
        "The intervals allow for errors that persist from sample to sample. They assume that the "
        "model's equations are right. A weakly determined value may still predict well inside the "
        "training range."
    )
    models = [*results["rmse_mV"], "equilibrium"]
    return joined(
        [
            tag("p", note, class_="note"),
            *(_model_parameters(results, model, model == best) for model in models),
        ]
    )


def usage(model: str) -> Markup:
    lines = (
        "import pybamm\n"
        "import pybamm_lfp_spm as lfp\n\n"
        'cell = lfp.load("cell.json")\n'
        f'solution = pybamm.Simulation(cell.pybamm_model("{model}")).solve([0, 3600])'
    )
    return tag("pre", tag("code", lines))


def provenance(results: Results) -> Markup:
    files = [
        (f["name"], f"OCV: {f['kind']}, {f['capacity_Ah']:.4g} Ah", f) for f in results["ocv_files"]
    ]
    files += [(name, file["role"], file) for name, file in results["files"].items()]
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


def _role(test: dict[str, Any]) -> str:
    roles = " and ".join({"ocv": "OCV", "train": "training"}[role] for role in test["roles"])
    return roles or "left out"


def plan_chart(findings: Findings, name: str) -> Chart:
    record = findings.logs[name]
    hours = (record.time + record.offset) / 3600
    tests = [test for test in findings.results["plan"]["tests"] if test["log"] == name]
    low, high = (np.full(2, volts) for volts in (record.voltage.min(), record.voltage.max()))
    series: list[Series] = []
    for k, test in enumerate(tests):
        colour = (
            GREEN if "ocv" in test["roles"] else (BLUE, SKY)[k % 2] if test["roles"] else ORANGE
        )
        label = _role(test) * (colour != SKY or len(tests) == 1)
        series.append(Band(np.array(test["time_range_s"]) / 3600, low, high, colour, label))
    buckets = int(np.clip(_DRAWN_POINTS // (4 * len(findings.logs)), 50, 1500))
    series.append(Line(*thinned(hours, record.voltage, buckets), BLACK, width=1.0))
    current = Line(*thinned(hours, record.current, buckets), GREY, width=1.0)
    return Chart(
        "Each shaded stretch is one test. What lies between them is not used.",
        [Panel([current], "Current [A]", height=60), Panel(series, "Voltage [V]", "Time [h]", 130)],
    )


def plan_section(findings: Findings, charts: dict[str, Chart]) -> Markup:
    plan = findings.results["plan"]
    parts = [tag("p", "To change a role or a range, edit study.toml and run it.", class_="note")]
    for name in findings.logs:
        tests = [test for test in plan["tests"] if test["log"] == name]
        rows = [
            [
                t["name"],
                "{:.0f} to {:.0f}".format(*t["time_range_s"]),
                _role(t),
                t["left_out_because"],
            ]
            for t in tests
        ]
        listing = table(["Test", "Time [s]", "Role", "Why"], rows, "prose")
        if len(tests) > 1:
            listing = tag("details", tag("summary", "Each test"), listing)
        summary = tag("summary", tag("b", name), f": {plural(len(tests), 'test')}")
        shown = {"open": ""} if len(findings.logs) <= _MOST_OPEN else {}
        parts.append(tag("details", summary, drawn(charts[f"log: {name}"]), listing, **shown))
    if plan["passed_over"]:
        skipped = (f"{name}: {why}" for name, why in plan["passed_over"].items())
        parts += [tag("h3", "Passed over"), bullets(skipped)]
    return joined(parts)
