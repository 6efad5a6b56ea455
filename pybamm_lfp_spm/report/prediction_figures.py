"""Figures of what the models predict."""

from collections.abc import Iterator
from itertools import cycle, islice

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, ScalarFormatter

from ..arrays import Array
from ..campaign.comparison import ACCEPTABLE, GOOD, VALIDATION, Comparison
from ..physics.terms import TERMS
from .drawing import COLOURS, MARKERS, blank, legend_above, share_axis, thinned
from .findings import Findings


def comparison_figure(findings: Findings) -> Figure:
    figure, axes = blank(3.8, [1])
    shown = [c for c in findings.comparisons if c.role == VALIDATION] or findings.comparisons
    rates = np.array([c.peak_c_rate for c in shown])
    for k, model in enumerate(shown[0].predictions):
        aside = 0.018 * rates.max() * (k - (len(shown[0].predictions) - 1) / 2)
        errors = [c.rmse_mV(model) for c in shown]
        style = {
            "marker": MARKERS[model],
            "color": COLOURS[model],
            "markersize": 8,
            "alpha": 0.85,
        }
        axes.plot(rates + aside, errors, linestyle="", label=model, **style)
    for level, label in ((GOOD, "good"), (ACCEPTABLE, "acceptable")):
        axes.axhline(level, color="grey", linestyle=":")
        place = {"xycoords": ("axes fraction", "data"), "textcoords": "offset points"}
        axes.annotate(f"{label} below", (0, level), (4, -13), color="dimgrey", **place)
    axes.set(xlabel="Peak C-rate", ylabel=f"RMSE in {shown[0].role} [mV]", yscale="log")
    low, high = axes.get_ylim()
    axes.set_yticks(
        [t for t in (0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500) if low <= t <= high]
    )
    axes.yaxis.set(major_formatter=ScalarFormatter(), minor_formatter=NullFormatter())
    axes.set_xlim(left=0)
    legend_above(figure, axes)
    return figure


def _around(time: Array, centre: int, half: float) -> slice:
    """The samples within `half` [s] of one, and at least a few on each side."""
    first, end = np.searchsorted(time, [time[centre] - half, time[centre] + half])
    return slice(max(min(first, centre - 5), 0), max(end, centre + 6))


def file_figure(compared: Comparison, best: str) -> Figure:
    record = compared.record
    figure, (current, voltage, error, space, close) = blank(7, [1.1, 2.2, 1.7, 0.5, 2])
    space.remove()
    minutes = record.time / 60
    worst = int(np.argmax(np.abs(compared.errors(best))))
    near = _around(record.time, worst, min(90, np.ptp(record.time) / 20))
    current.plot(*thinned(minutes, record.current), color="dimgrey", linewidth=0.8)
    voltage.plot(*thinned(minutes, record.voltage), color="black", linewidth=1.8, label="recorded")
    close.plot(*thinned(record.time[near], record.voltage[near]), color="black", linewidth=2.2)
    for model, prediction in compared.predictions.items():
        style = {"color": COLOURS[model], "linewidth": 0.9, "zorder": 3 + (model == best)}
        voltage.plot(*thinned(minutes, prediction.voltage), label=model, **style)
        error.plot(*thinned(minutes, 1e3 * compared.errors(model)), **style)
        close.plot(*thinned(record.time[near], prediction.voltage[near]), **style)
    error.axvline(minutes[worst], color="black", linestyle=":")
    current.set(ylabel="Current [A]")
    voltage.set(ylabel="Voltage [V]")
    error.set(ylabel="Error [mV]", xlabel="Time [min]")
    close.set(
        ylabel="Voltage [V]", xlabel=f"Time [s], around the largest error of {best} (dotted above)"
    )
    share_axis(current, error)
    share_axis(voltage, error)
    legend_above(figure, voltage)
    return figure


def concentrations_figure(compared: Comparison, model: str) -> Figure:
    prediction = compared.predictions[model]
    figure, panels = blank(5, [1, 1])
    for axes, name, radial in zip(
        panels,
        ("Graphite", "LFP"),
        (prediction.anode_radial, prediction.cathode_radial),
        strict=True,
    ):
        for order, (wanted, shade) in enumerate(((1, 0.85), (0.9, 0.6), (0.6, 0.35), (0, 0.0))):
            row = int(np.argmin(np.abs(prediction.radii - wanted)))
            label = {1.0: "surface", 0.0: "centre"}.get(
                wanted, f"r/R = {prediction.radii[row]:.2f}"
            )
            axes.plot(
                *thinned(prediction.time / 60, radial[row]),
                color=colormaps["viridis"](shade),
                label=label,
                zorder=3 + order,
            )
        axes.set(ylabel=f"{name}, c / c max")
    panels[1].set(xlabel="Time [min]")
    share_axis(*panels)
    legend_above(figure, panels[0])
    return figure


def _causes(states: dict[str, Array]) -> Iterator[tuple[str, Array]]:
    yield (
        "solid diffusion",
        states["open_circuit_voltage"] - states["cathode_potential"] + states["anode_potential"],
    )
    yield "anode reaction", states["anode_overpotential"]
    yield "cathode reaction", -states["cathode_overpotential"]
    yield "film", states["ohmic_loss"]
    for name in dict.fromkeys(term.state for term in TERMS):
        if f"{name}_loss" in states:
            yield name, states[f"{name}_loss"]


def losses_figure(compared: Comparison, model: str) -> Figure:
    record = compared.record
    figure, (bars, lines) = blank(5.4, [2, 3], gap=0.35)
    causes = dict(_causes(compared.predictions[model].states))
    palette = ["#0072B2", "#009E73", "#CC79A7", "#555555", "#E69F00", "#56B4E9", "#D55E00", "black"]
    colours = list(islice(cycle(palette), len(causes)))
    moved = np.diff(record.discharged, prepend=0)
    means = [
        1e3 * float(loss @ moved) / max(np.abs(moved).sum(), 1e-12) for loss in causes.values()
    ]
    drawn = bars.bar([name.replace(" ", "\n") for name in causes], means, color=colours)
    bars.bar_label(drawn, fmt="%.1f")
    bars.set(ylabel="Mean by charge [mV]")
    bars.margins(y=0.15)
    bars.grid(axis="x", visible=False)
    near = _around(record.time, int(np.argmax(np.abs(record.current))), 100)
    for loss, colour in zip(causes.values(), colours, strict=True):
        lines.plot(*thinned(record.time[near], 1e3 * loss[near]), color=colour, linewidth=1.4)
    lines.set(xlabel="Time [s], around the peak current", ylabel="Loss [mV]")
    return figure
