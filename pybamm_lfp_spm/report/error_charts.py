"""Charts of all files together: error against current and temperature, and warming."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..validation.comparison import ACCEPTABLE, GOOD, VALIDATION, Comparison
from .chart import Chart, Dots, Line, Panel, Series, thinned
from .colours import BLACK, COLOURS, GREY, MARKERS
from .findings import Findings

_FLOOR = 0.01  # [mV] of a logarithmic axis
_LEAST_SPAN = 8.0  # [K] between files, for a chart against temperature
_MOST_WARMINGS = 4  # panels that fit a screen
_WARMING = (
    "The surface's warming since the first sample. The prediction is given only the current and "
    "the air's temperature."
)
_GUIDES = f"It is that of the working range. The dotted lines are at {GOOD} and {ACCEPTABLE} mV."


def _errors(shown: Sequence[Comparison], x: Array, ends: Array, x_label: str = "") -> Panel:
    series: list[Series] = [
        Line(ends, np.full(2, float(level)), GREY, dotted=True) for level in (GOOD, ACCEPTABLE)
    ]
    for model in shown[0].scores:
        errors = np.maximum([compared.error(model) for compared in shown], _FLOOR)
        series.append(Dots(x, errors, COLOURS[model], model, MARKERS[model]))
    return Panel(series, f"Error in {shown[0].role} [mV]", x_label, 200, is_logarithmic=True)


def by_rate(findings: Findings) -> Chart:
    shown = findings.verdict.checked
    rates = np.array([c.peak_c_rate for c in shown])
    panel = _errors(shown, rates, np.array([0, 1.05 * rates.max()]), "Peak C-rate")
    return Chart(f"Error against each file's peak C-rate. {_GUIDES}", [panel])


def by_temperature(findings: Findings) -> Chart | None:
    best = findings.best
    means = {c.record.name: c.predictions[best].temperature.mean() for c in findings.comparisons}
    ends = np.array([min(means.values()), max(means.values())])
    if np.ptp(ends) < _LEAST_SPAN:
        return None
    panels = []
    for role in sorted({c.role for c in findings.each_test}, reverse=True):
        shown = [compared for compared in findings.each_test if compared.role == role]
        panels.append(_errors(shown, np.array([means[c.record.name] for c in shown]), ends))
    panels[-1] = panels[-1]._replace(x_label="Mean temperature of the file [°C]")
    return Chart(f"Error against temperature. {_GUIDES}", panels)


def warming(findings: Findings) -> Chart | None:
    """The chart of warming for the files that warm most, those of validation first."""
    found = findings.warmings
    if not found:
        return None
    shown = [c for c in findings.comparisons if c.record.name in found]
    # Under load, since in a rest it may be the chamber that warms.
    shown.sort(key=lambda c: -(found[c.record.name].measured * ~c.record.structure.resting).max())
    shown.sort(key=lambda compared: compared.role != VALIDATION)
    best, panels = findings.best, []
    for compared in shown[:_MOST_WARMINGS]:
        minutes, rise = compared.test.time / 60, found[compared.record.name]
        measured = Line(*thinned(minutes, rise.measured), BLACK, "measured")
        predicted = Line(*thinned(minutes, rise.predicted), COLOURS[best], f"predicted by {best}")
        x_label = f"Time in {compared.record.name} ({compared.role}) [min]"
        # Matplotlib would read a name's dollar signs as mathematics.
        panels.append(Panel([measured, predicted], "Warming [K]", x_label.replace("$", "＄"), 120))
    return Chart(_WARMING, panels)
