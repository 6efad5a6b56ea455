"""The report's reference part: the plan, how files were understood, parameters and provenance."""

from typing import Any

import numpy as np

from ..errors import plural
from ..physics.parameters import PAPER, describe
from ..validation.answer import ABOUT
from .chart import Band, Chart, Line, Panel, Series, thinned
from .colours import BLACK, BLUE, GREEN, GREY, ORANGE, SKY
from .comparison import Results
from .findings import Findings
from .markup import Markup, bullets, defined, details, joined, note, table, tag
from .svg import drawn

_MOST_POINTS = 8
_OF_STEP_ONE = "the electrodes' open-circuit potentials"
_MOST_OPEN = 2  # logs whose pictures are shown without a click
_DRAWN_POINTS = 40_000  # for the pictures of all logs together
_PAPERS_NINE = (
    "The paper's nine parameters follow from those above and from the particle radii, which are "
    "not fitted."
)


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
    rows = []
    for name, file in results["files"].items():
        start = f"{file['initial_soc']:.1%}"
        rows.append([name, file["role"], start, _points(file), _capacity(results, name, best)])
    remark = note(
        f"These figures are from {best}. Each percentage is the difference from its capacity for "
        f"the cell, {results['capacity_Ah'][best]:.4g} Ah."
    )
    headings = ["File", "Role", "Start SoC", "Full and empty", "Capacity"]
    return joined([table(headings, rows, "prose"), remark])


def understanding(file: dict[str, Any]) -> Markup:
    unscored = [f"Unscored: {part}" for part in file["unscored"]] or ["Every sample is scored."]
    said = dict.fromkeys([file["start"], *unscored, *file["voltage_used_for"]])
    return note(" ".join(said))


def _verdict(verdict: str, parameters: dict[str, Any]) -> str:
    kind, _, partner = verdict.partition(" from ")
    if not partner:
        return verdict
    return f"{kind} from {parameters[partner]['label'] if partner in parameters else partner}"


def _papers_nine(values: dict[str, float]) -> list[Markup]:
    rows = []
    for symbol, value in values.items():
        label, unit, *_ = describe(PAPER[symbol])
        rows.append([tag("code", symbol), label, f"{value:.3g}", unit])
    return [tag("p", _PAPERS_NINE), table(["Symbol", "Parameter", "Value", "Unit"], rows, "prose")]


def _model_parameters(results: Results, model: str, is_open: bool) -> Markup:
    own, rows, needs = results["parameters"][model], [], dict[str, list[str]]()
    for name, p in sorted(own.items(), key=lambda item: "equilibrium" in item[0]):
        label, (low, high) = tag("span", p["label"], title=name), p["interval"]
        value, interval = f"{p['value']:.4g}", f"{low:.3g} to {high:.3g}"
        rows.append([label, value, p["unit"], interval, _verdict(p["verdict"], own)])
        needs.setdefault(p["advice"], []).append(p["label"])
    concerns = {k: tag("small", f"This concerns: {'; '.join(v)}.") for k, v in needs.items() if k}
    parts = [table(["Parameter", "Value", "Unit", "95 % interval", "Verdict"], rows, "prose")]
    parts.append(bullets(joined([advice, " ", names]) for advice, names in concerns.items()))
    if model.endswith("+"):
        parts[:0] = [
            tag("p", f"Terms that are on: {', '.join(results['terms'][model]) or 'none'}.")
        ]
    if paper := results["paper_parameters"].get(model):
        parts += _papers_nine(paper)
    return details(defined(model, ABOUT.get(model, _OF_STEP_ONE)), *parts, is_open=is_open)


def parameters(results: Results, best: str) -> Markup:
    remark = note(
        "The intervals allow for errors that persist from sample to sample. They assume that the "
        "model's equations are right. A weakly determined value may still predict well inside the "
        "training range."
    )
    models = [*results["rmse_mV"], "equilibrium"]
    return joined([remark, *(_model_parameters(results, model, model == best) for model in models)])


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
        parts.append(details(defined(name, role), bullets([*file["notes"], *checksum])))
    versions = ", ".join(f"{name} {version}" for name, version in results["versions"].items())
    return joined(
        [*parts, note(f"1C is {results['nominal_capacity_Ah']:g} A. Made with {versions}.")]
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
        in_turn = (BLUE, SKY)[k % 2]  # so that neighbours can be told apart
        colour = GREEN if "ocv" in test["roles"] else in_turn if test["roles"] else ORANGE
        label = "" if colour == SKY else _role(test)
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
    parts = [note("To change a role or a range, edit study.toml and run it.")]
    for name in findings.logs:
        tests = [test for test in plan["tests"] if test["log"] == name]
        times = ("{:.0f} to {:.0f}".format(*test["time_range_s"]) for test in tests)
        rows = [[t["name"], next(times), _role(t), t["left_out_because"]] for t in tests]
        listing = table(["Test", "Time [s]", "Role", "Why"], rows, "prose")
        listing = details("Each test", listing) if len(tests) > 1 else listing
        summary, chart = defined(name, plural(len(tests), "test")), drawn(charts[f"log: {name}"])
        parts.append(details(summary, chart, listing, is_open=len(findings.logs) <= _MOST_OPEN))
    if plan["passed_over"]:
        skipped = (f"{name}: {why}" for name, why in plan["passed_over"].items())
        parts += [tag("h3", "Passed over"), bullets(skipped)]
    return joined(parts)
