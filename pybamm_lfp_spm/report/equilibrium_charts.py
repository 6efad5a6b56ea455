"""Charts of the OCV test and of step 1."""

from typing import Any

import numpy as np

from ..campaign.ocv_input import StepOne
from ..identification.recipes.models import resistance_law
from .chart import Band, Chart, Dots, Line, Panel, Series, thinned
from .colours import BLACK, BLUE, ORANGE, RED, SKY

_FEW_POINTS = 60  # that are drawn one by one


def _ocv(step_one: StepOne) -> Chart | None:
    curves = step_one.equilibria
    if curves.literature is None:
        return None
    branch = step_one.ocv.curves[0]
    soc, voltage = thinned(branch.soc, branch.voltage)
    points = Dots if len(soc) < _FEW_POINTS else Line
    voltages: list[Series] = [points(100 * soc, voltage, BLACK, "recorded")]
    residuals: list[Series] = []
    grid = np.linspace(0, 1, 600)
    for name, colour in (("literature", ORANGE), ("refined", SKY)):
        curve, label = getattr(curves, name), f"{name}: {step_one.rmse_mV[name]:.1f} mV RMS"
        voltages.append(Line(100 * grid, curve.voltage(grid), colour, label))
        residuals.append(points(100 * soc, 1e3 * (curve.voltage(soc) - voltage), colour))
    view = (max(voltage.min(), 2.7) - 0.1, voltage.max() + 0.05)
    above = Panel(voltages, "Voltage [V]", height=220, y_range=view)
    below = Panel(residuals, "Residual [mV]", "SoC in the OCV input [%]", height=130)
    caption = "The open-circuit voltage with the literature curves, and after refinement."
    return Chart(caption, [above, below])


def _potentials(step_one: StepOne) -> Chart:
    curve = step_one.equilibria.refined
    x = np.linspace(0, 1, 800)
    electrodes: Any = (
        ("Graphite", curve.anode_potential, (curve.anode_empty, curve.anode_full), (0, 1)),
        ("LFP", curve.cathode_potential, (curve.cathode_full, curve.cathode_empty), (2.8, 3.8)),
    )
    panels = []
    for name, potential, window, (low, high) in electrodes:
        in_use = Band(np.array(window), np.full(2, low), np.full(2, high), SKY, "window in use")
        series: list[Series] = [in_use, Line(x, np.clip(potential(x), low - 1, high + 1), BLUE)]
        x_label = f"Stoichiometry: the window is {window[0]:.3f} to {window[1]:.3f}"
        panels.append(Panel(series, f"{name} [V]", x_label, height=140, y_range=(low, high)))
    return Chart("Each electrode's fitted open-circuit potential.", panels)


def _resistance(step_one: StepOne) -> Chart | None:
    test = step_one.ocv.pulse_test
    law = resistance_law(test)
    if test is None or law is None:
        return None
    soc, ohms = test.resistances()
    grid = np.linspace(0, 1, 200)
    label = f"{1e3 * law.base:.3g} + {1e3 * law.rise:.3g} exp(−{law.steepness:.3g} SoC)"
    steps = Dots(100 * soc, 1e3 * ohms, BLACK, "recorded steps")
    line = Line(100 * grid, 1e3 * law(grid), RED, label)
    caption = "The resistance across each step of the pulse test, and the circuits' R0 law."
    return Chart(caption, [Panel([steps, line], "R0 [mΩ]", "SoC in the pulse test [%]")])


def of_step_one(step_one: StepOne) -> dict[str, Chart]:
    drawers = {"potentials": _potentials, "ocv": _ocv, "resistance": _resistance}
    return {name: chart for name, draw in drawers.items() if (chart := draw(step_one))}
