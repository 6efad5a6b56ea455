"""Figures of the OCV test and of step 1."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..identification.recipes.circuits import resistance_law
from .drawing import blank, legend_above, share_axis, thinned
from .findings import Findings


def ocv_figure(findings: Findings) -> Figure | None:
    curves = findings.campaign.equilibria
    if curves.literature is None:
        return None
    branch = findings.campaign.ocv.curves[0]
    figure, (top, bottom) = blank(5, [3, 2])
    soc, voltage = thinned(branch.soc, branch.voltage)
    style: Any = {"marker": "o", "linestyle": ""} if len(soc) < 60 else {}
    top.plot(100 * soc, voltage, color="black", linewidth=2.5, label="recorded", **style)
    grid = np.linspace(0, 1, 1000)
    for name, curve, colour in (
        ("literature", curves.literature, "#E69F00"),
        ("refined", curves.refined, "#56B4E9"),
    ):
        label = f"{name}: {findings.results['ocv_rmse_mV'][name]:.1f} mV RMS"
        top.plot(100 * grid, curve.voltage(grid), color=colour, label=label)
        bottom.plot(100 * soc, 1e3 * (curve.voltage(soc) - voltage), color=colour, **style)
    top.set(ylabel="Voltage [V]", ylim=(max(voltage.min(), 2.7) - 0.1, voltage.max() + 0.05))
    bottom.set(xlabel="SoC in the OCV input [%]", ylabel="Residual [mV]")
    share_axis(top, bottom)
    legend_above(figure, top)
    return figure


def potentials_figure(findings: Findings) -> Figure:
    curve = findings.campaign.equilibria.refined
    figure, panels = blank(3.4, [1], columns=2)
    x = np.linspace(0, 1, 2000)
    electrodes: Any = (
        ("Graphite", curve.anode_potential, (curve.anode_empty, curve.anode_full), (0, 1)),
        ("LFP", curve.cathode_potential, (curve.cathode_full, curve.cathode_empty), (2.8, 3.8)),
    )
    for axes, (title, potential, window, view) in zip(panels, electrodes, strict=True):
        axes.axvspan(*window, color="#56B4E9", alpha=0.15, linewidth=0)
        axes.plot(x, potential(x), color="#0072B2", linewidth=1.6)
        axes.set_title(f"{title}: window {window[0]:.3f} to {window[1]:.3f}", fontsize=10)
        axes.set(xlabel="Stoichiometry", ylabel="Potential [V]", ylim=view, xlim=(0, 1))
    return figure


def resistance_figure(findings: Findings) -> Figure | None:
    test = findings.campaign.training.pulse_test
    law = resistance_law(test)
    if test is None or law is None:
        return None
    figure, axes = blank(3.2, [1])
    soc, ohms = test.resistances()
    grid = np.linspace(0, 1, 200)
    label = f"{1e3 * law.base:.3g} + {1e3 * law.rise:.3g} exp(−{law.steepness:.3g} SoC)"
    axes.plot(100 * soc, 1e3 * ohms, "o", color="black", markersize=4, label="recorded steps")
    axes.plot(100 * grid, 1e3 * law(grid), color="#D55E00", linewidth=1.6, label=label)
    axes.set(xlabel="SoC in the pulse test [%]", ylabel="R0 [mΩ]")
    legend_above(figure, axes)
    return figure
