"""`ageing.html`: capacity, losses and resistance against age, and the curves of all ages."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Array
from ..cell.cell import Cell
from ..physics.parameters import fullest
from ..report.chart import Band, Chart, Dots, Line, Panel, Series, thinned
from ..report.colours import BLACK, BLUE, GREEN, RED
from ..report.comparison import folded
from ..report.markup import bullets, table, tag, with_code
from ..report.page import whole_page
from ..report.svg import drawn

HEADINGS = {
    "name": "Check-up",
    "capacity_Ah": "Capacity [Ah]",
    "lithium_loss_percent": "Lithium loss [%]",
    "anode_loss_percent": "Anode loss [%]",
    "resistance_growth_ohm": "Resistance growth [mOhm]",
    "rmse_mV": "RMSE [mV]",
}
DEFINITIONS = (
    "In an LFP cell the loss of lithium is nearly the loss of capacity. The two columns are one "
    "finding, not two.",
    "The anode's loss is read from graphite's dV/dQ peak, which only a slow discharge shows. It "
    "is a diagnostic, and is not in the model. The cathode's loss is not determined.",
    "Resistance growth is the series resistance that must be added to the given cell to match the "
    "middle of each discharge. If a slow test shows that the OCV has shifted, that shift is not "
    "counted. It includes slow polarisation, so it can be ten times what a short pulse shows. A "
    "slow test alone does not show it.",
)
_MOST_CURVES, _MOST_DOTS = 8, 40  # that an eye can tell apart
_YOUNG, _OLD = np.array([0, 114, 178]), np.array([230, 120, 0])


class DischargeCurve(NamedTuple):
    """A check-up's gentlest discharge."""

    name: str
    discharged: Array  # [Ah]
    voltage: Array
    above_empty: Array  # [Ah]
    slope: Array  # [V/Ah]


def _trend(rows: pd.DataFrame, column: str, colour: str, label: str = "") -> list[Series]:
    known = rows[rows[column].notna()]
    x, y = known.index.to_numpy(float) + 1, known[column].to_numpy(float)
    series: list[Series] = [Line(x, y, colour, label)] if len(x) else []
    if (low := column.replace("percent", "low_percent")) != column and len(x):
        high = known[low.replace("low", "high")]
        series.insert(0, Band(x, known[low].to_numpy(float), high.to_numpy(float), colour))
    return [*series, Dots(x, y, colour)] if 0 < len(x) <= _MOST_DOTS else series


def _trends(rows: pd.DataFrame) -> Chart:
    losses = _trend(rows, "lithium_loss_percent", BLUE, "lithium")
    losses += _trend(rows, "anode_loss_percent", GREEN, "anode")
    panels = [
        Panel(_trend(rows, "capacity_Ah", BLACK), "Capacity [Ah]", height=160),
        Panel(losses, "Loss [%]", height=150),
        Panel(_trend(rows, "resistance_growth_ohm", RED), "Resistance growth [mOhm]", height=120),
    ]
    panels = [panel for panel in panels if panel.series]
    panels[-1] = panels[-1]._replace(x_label="Check-up, by its row in the table")
    return Chart("The shading shows how uncertain each loss is.", panels)


def _curves(curves: Sequence[DischargeCurve]) -> Chart:
    chosen = np.unique(np.linspace(0, len(curves) - 1, _MOST_CURVES).round().astype(int))
    voltages, slopes, plateaus = [], [], []
    for share, k in zip(np.linspace(0, 1, len(chosen)), chosen, strict=True):
        curve = curves[k]
        colour = "#{:02x}{:02x}{:02x}".format(*(_YOUNG + share * (_OLD - _YOUNG)).astype(int))
        voltages.append(Line(*thinned(curve.discharged, curve.voltage), colour, curve.name))
        plateaus.append(curve.slope[len(curve.slope) // 5 : -len(curve.slope) // 10].max())
        slopes.append(Line(curve.above_empty, curve.slope, colour))
    top = 1.4 * max(*plateaus, 1e-6)
    slopes = [line._replace(y=np.clip(line.y, 0, top)) for line in slopes]
    above = Panel(voltages, "Voltage [V]", "Charge taken out [Ah]", 200)
    below = Panel(slopes, "dV/dQ [V/Ah]", "Charge above empty [Ah]", 180, (0, top))
    return Chart(
        "The slowest discharge of each check-up. Graphite makes the small peak of dV/dQ at about "
        "two thirds of the charge. It moves toward empty as the anode loses capacity.",
        [above, below],
    )


def _answer(given: Cell, last: "pd.Series[float]") -> str:
    capacity = given._fullest_model.capacity
    text = (
        f"At the last check-up, {last['name']}, the cell holds {last['capacity_Ah']:.4g} Ah, "
        f"against {capacity:.4g} Ah when it was identified. It has lost "
        f"{last['lithium_loss_percent']:z.1f} % of its lithium"
    )
    growth = last["resistance_growth_ohm"]
    change = "" if np.isnan(growth) else f", and its resistance has changed by {growth:+z.3g} mOhm"
    return f"{text}{change}."


def _cell(row: "pd.Series[float]", column: str) -> str:
    if np.isnan(row[column]):
        return "not shown"
    if (high := column.replace("percent", "high_percent")) != column:
        return f"{row[column]:z.1f} ± {row[high] - row[column]:.1f}"
    return f"{row[column]:z#.{4 if column == 'capacity_Ah' else 3}g}".rstrip(".")


def ageing_page(
    given: Cell, history: pd.DataFrame, curves: Sequence[DischargeCurve], warnings: Sequence[str]
) -> str:
    rows = history.reset_index(drop=True)
    rows["resistance_growth_ohm"] *= 1e3
    lines = [
        [f"{k + 1}.\N{NO-BREAK SPACE}{row['name']}", *(_cell(row, key) for key in [*HEADINGS][1:])]
        for k, (_, row) in enumerate(rows.iterrows())
    ]
    listing = table([*HEADINGS.values()], lines, "prose ages")
    title = f"Ageing report: {given.name}"
    body = [
        tag("h1", title),
        tag("p", _answer(given, rows.iloc[-1]), class_="answer"),
        *([tag("h2", "Warnings"), bullets(map(with_code, warnings))] if warnings else ()),
        tag("h2", "The trend"),
        drawn(_trends(rows)),
        folded(f"All {len(lines)} check-ups", len(lines), listing),
        bullets([*DEFINITIONS, f"These figures are from {fullest(given.models)}."]),
        tag("h2", "The curves"),
        drawn(_curves(curves)),
    ]
    return whole_page(title, body)
