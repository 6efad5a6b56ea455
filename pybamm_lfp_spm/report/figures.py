"""The report's figures, as Matplotlib figures that pyplot does not manage."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, ScalarFormatter

from ..arrays import Array
from ..comparison import ACCEPTABLE, GOOD, VALIDATION, Comparison
from ..identification.recipes import resistance_law
from .findings import Findings

# Okabe and Ito's colours, which stay apart for colour-blind readers.
_COLOURS = {"spm": "#56B4E9", "spm+": "#0072B2", "ecm": "#E69F00", "ecm+": "#D55E00"}
_MARKERS = {"spm": "v", "spm+": "o", "ecm": "^", "ecm+": "s"}
STYLE: Any = {
    "font.size": 10,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "lines.linewidth": 1.1,
}


def thinned(x: Array, y: Array, buckets: int = 700) -> tuple[Array, Array]:
    """The lowest and the highest sample of each bucket, in order, so that no peak is lost."""
    size = len(y) // buckets
    if size < 3:
        return x, y
    rows = np.pad(y, (0, -len(y) % size), "edge").reshape(-1, size)
    first = size * np.arange(len(rows))
    kept = np.unique(np.r_[0, first + rows.argmin(axis=1), first + rows.argmax(axis=1), len(y) - 1])
    kept = np.minimum(kept, len(y) - 1)
    return x[kept], y[kept]


def _figure(height: float, rows: list[float], columns: int = 1, gap: float = 0.12) -> tuple[Figure, Any]:
    """With fixed margins: an automatic layout would double the time that a report takes."""
    figure = Figure(figsize=(8, height))
    margins = {"left": 0.1, "right": 0.97, "top": 1 - 0.42 / height, "bottom": 0.55 / height}
    spacing = {"hspace": gap, "wspace": 0.28, "height_ratios": rows}
    return figure, figure.subplots(len(rows), columns, gridspec_kw=margins | spacing)


def _legend(figure: Figure, axes: Any) -> None:
    handles, labels = axes.get_legend_handles_labels()
    legend = figure.legend(handles, labels, loc="upper center", ncols=len(labels), columnspacing=1.2)
    for line in legend.get_lines():
        line.set_linewidth(2.5)


def _above(upper: Any, lower: Any) -> None:
    upper.sharex(lower)
    upper.tick_params(labelbottom=False)


def _comparison(findings: Findings) -> Figure:
    figure, axes = _figure(3.8, [1])
    shown = [c for c in findings.comparisons if c.role == VALIDATION] or findings.comparisons
    rates = np.array([c.peak_c_rate for c in shown])
    for k, model in enumerate(shown[0].predictions):
        aside = 0.018 * rates.max() * (k - (len(shown[0].predictions) - 1) / 2)
        errors = [c.rmse_mV(model) for c in shown]
        style = {"marker": _MARKERS[model], "color": _COLOURS[model], "markersize": 8, "alpha": 0.85}
        axes.plot(rates + aside, errors, linestyle="", label=model, **style)
    for level, label in ((GOOD, "good"), (ACCEPTABLE, "acceptable")):
        axes.axhline(level, color="grey", linestyle=":")
        place = {"xycoords": ("axes fraction", "data"), "textcoords": "offset points"}
        axes.annotate(f"{label} below", (0, level), (4, -13), color="dimgrey", **place)
    axes.set(xlabel="Peak C-rate", ylabel=f"RMSE in {shown[0].role} [mV]", yscale="log")
    low, high = axes.get_ylim()
    axes.set_yticks([t for t in (0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500) if low <= t <= high])
    axes.yaxis.set(major_formatter=ScalarFormatter(), minor_formatter=NullFormatter())
    axes.set_xlim(left=0)
    _legend(figure, axes)
    return figure


def _ocv(findings: Findings) -> Figure:
    branch, curves = findings.prepared.campaign.discharge, findings.prepared.equilibria
    figure, (top, bottom) = _figure(5, [3, 2])
    soc, voltage = thinned(branch.soc, branch.voltage)
    style: Any = {"marker": "o", "linestyle": ""} if branch.pulsed else {}
    top.plot(100 * soc, voltage, color="black", linewidth=2.5, label="measured", **style)
    grid = np.linspace(0, 1, 1000)
    for name, curve, colour in (("literature", curves.literature, "#E69F00"), ("refined", curves.refined, "#56B4E9")):
        label = f"{name}: {findings.results['ocv_rmse_mV'][name]:.1f} mV RMS"
        top.plot(100 * grid, curve.voltage(grid), color=colour, label=label)
        bottom.plot(100 * soc, 1e3 * (curve.voltage(soc) - voltage), color=colour, **style)
    top.set(ylabel="Voltage [V]", ylim=(max(voltage.min(), 2.7) - 0.1, voltage.max() + 0.05))
    bottom.set(xlabel="SoC in the OCV test [%]", ylabel="Residual [mV]")
    _above(top, bottom)
    _legend(figure, top)
    return figure


def _potentials(findings: Findings) -> Figure:
    curve = findings.prepared.equilibria.refined
    figure, panels = _figure(3.4, [1], columns=2)
    x = np.linspace(0, 1, 2000)
    for axes, title, potential, window, view in zip(
        panels,
        ("Graphite", "LFP"),
        (curve.anode_potential, curve.cathode_potential),
        ((curve.anode_empty, curve.anode_full), (curve.cathode_full, curve.cathode_empty)),
        ((0, 1.0), (2.8, 3.8)),
        strict=True,
    ):
        axes.axvspan(*window, color="#56B4E9", alpha=0.15, linewidth=0)
        axes.plot(x, potential(x), color="#0072B2", linewidth=1.6)
        axes.set_title(f"{title}: window {window[0]:.3f} to {window[1]:.3f}", fontsize=10)
        axes.set(xlabel="Stoichiometry", ylabel="Potential [V]", ylim=view, xlim=(0, 1))
    return figure


def _resistance(findings: Findings) -> Figure | None:
    campaign = findings.prepared.campaign
    law = resistance_law(campaign)
    if law is None:
        return None
    figure, axes = _figure(3.2, [1])
    soc, ohms = campaign.discharge.resistances()
    grid = np.linspace(0, 1, 200)
    label = f"{1e3 * law.base:.3g} + {1e3 * law.rise:.3g} exp(−{law.steepness:.3g} SoC)"
    axes.plot(100 * soc, 1e3 * ohms, "o", color="black", markersize=4, label="measured steps")
    axes.plot(100 * grid, 1e3 * law(grid), color="#D55E00", linewidth=1.6, label=label)
    axes.set(xlabel="SoC in the pulse test [%]", ylabel="R0 [mΩ]")
    _legend(figure, axes)
    return figure


def _around(time: Array, centre: int, half: float) -> slice:
    """The samples within `half` [s] of one, and at least a few on each side."""
    first, end = np.searchsorted(time, [time[centre] - half, time[centre] + half])
    return slice(max(min(first, centre - 5), 0), max(end, centre + 6))


def _file(compared: Comparison, best: str) -> Figure:
    record = compared.record
    figure, (current, voltage, error, space, close) = _figure(7, [1.1, 2.2, 1.7, 0.5, 2])
    space.remove()
    minutes = record.time / 60
    worst = int(np.argmax(np.abs(compared.errors(best))))
    near = _around(record.time, worst, min(90, np.ptp(record.time) / 20))
    current.plot(*thinned(minutes, record.current), color="dimgrey", linewidth=0.8)
    voltage.plot(*thinned(minutes, record.voltage), color="black", linewidth=1.8, label="measured")
    close.plot(*thinned(record.time[near], record.voltage[near]), color="black", linewidth=2.2)
    for model, prediction in compared.predictions.items():
        style = {"color": _COLOURS[model], "linewidth": 0.9, "zorder": 3 + (model == best)}
        voltage.plot(*thinned(minutes, prediction.voltage), label=model, **style)
        error.plot(*thinned(minutes, 1e3 * compared.errors(model)), **style)
        close.plot(*thinned(record.time[near], prediction.voltage[near]), **style)
    error.axvline(minutes[worst], color="black", linestyle=":")
    current.set(ylabel="Current [A]")
    voltage.set(ylabel="Voltage [V]")
    error.set(ylabel="Error [mV]", xlabel="Time [min]")
    close.set(ylabel="Voltage [V]", xlabel=f"Time [s], around the largest error of {best} (dotted above)")
    _above(current, error)
    _above(voltage, error)
    _legend(figure, voltage)
    return figure


def _concentrations(compared: Comparison, model: str) -> Figure:
    prediction = compared.predictions[model]
    figure, panels = _figure(5, [1, 1])
    for axes, name, radial in zip(panels, ("Graphite", "LFP"), (prediction.anode_radial, prediction.cathode_radial), strict=True):
        for order, (wanted, shade) in enumerate(((1, 0.85), (0.9, 0.6), (0.6, 0.35), (0, 0.0))):
            row = int(np.argmin(np.abs(prediction.radii - wanted)))
            label = {1: "surface", 0: "centre"}.get(wanted, f"r/R = {prediction.radii[row]:.2f}")
            axes.plot(*thinned(prediction.time / 60, radial[row]), color=colormaps["viridis"](shade), label=label, zorder=3 + order)
        axes.set(ylabel=f"{name}, c / c max")
    panels[1].set(xlabel="Time [min]")
    _above(*panels)
    _legend(figure, panels[0])
    return figure


def _causes(states: dict[str, Array]) -> Iterator[tuple[str, Array]]:
    yield "solid diffusion", states["open_circuit_voltage"] - states["cathode_potential"] + states["anode_potential"]
    yield "anode reaction", states["anode_overpotential"]
    yield "cathode reaction", -states["cathode_overpotential"]
    yield "film", states["ohmic_loss"]
    for name in ("electrolyte", "relaxation", "saturation"):
        if f"{name}_loss" in states:
            yield name, states[f"{name}_loss"]


def _losses(compared: Comparison, model: str) -> Figure:
    record = compared.record
    figure, (bars, lines) = _figure(5.4, [2, 3], gap=0.35)
    causes = dict(_causes(compared.predictions[model].states))
    colours = ["#0072B2", "#009E73", "#CC79A7", "#555555", "#E69F00", "#56B4E9", "#D55E00"][: len(causes)]
    moved = np.diff(record.discharged, prepend=0)
    means = [1e3 * float(loss @ moved) / max(np.abs(moved).sum(), 1e-12) for loss in causes.values()]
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


def all_figures(findings: Findings) -> dict[str, Figure]:
    with rc_context(STYLE):
        figures = {"comparison": _comparison(findings), "ocv": _ocv(findings), "potentials": _potentials(findings)}
        if resistance := _resistance(findings):
            figures["resistance"] = resistance
        for compared in findings.comparisons:
            figures[f"file: {compared.record.name}"] = _file(compared, findings.results["best"])
        if findings.particle_model:
            figures["concentrations"] = _concentrations(findings.drive_cycle, findings.particle_model)
            figures["losses"] = _losses(findings.drive_cycle, findings.particle_model)
    return figures
