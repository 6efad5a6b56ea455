"""The plan of a study that had no roles: each log with its tests marked."""

from typing import Any

import numpy as np

from ..errors import plural
from .chart import BLACK, BLUE, GREEN, GREY, ORANGE, SKY, Band, Chart, Line, Panel, Series, thinned
from .findings import Findings
from .markup import Markup, bullets, joined, table, tag
from .svg import drawn

_MOST_OPEN = 2  # logs whose pictures are shown without a click
_DRAWN_POINTS = 40_000  # for the pictures of all logs together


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
