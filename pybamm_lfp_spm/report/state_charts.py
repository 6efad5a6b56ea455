"""Charts of a particle model's internal states."""

from collections.abc import Iterator
from itertools import cycle

import numpy as np

from ..arrays import Array
from ..physics.terms import TERMS
from ..validation.comparison import Comparison
from .chart import BLACK, BLUE, GREEN, GREY, ORANGE, PINK, RED, SKY, Chart, Line, Panel, thinned
from .file_charts import samples_near

_RADII = {1.0: ORANGE, 0.9: GREEN, 0.6: BLUE, 0.0: BLACK}


def concentrations(compared: Comparison, model: str) -> Chart:
    prediction = compared.predictions[model]

    def lines(radial: Array) -> Iterator[Line]:
        for wanted, colour in _RADII.items():
            row = int(np.argmin(np.abs(prediction.radii - wanted)))
            ends = {1.0: "surface", 0.0: "centre"}
            label = ends.get(wanted, f"r/R = {prediction.radii[row]:.2f}")
            yield Line(*thinned(compared.test.time / 60, radial[row]), colour, label)

    return Chart(
        f"Lithium at several radii of each particle, according to {model}, during "
        f"{compared.record.name}.",
        [
            Panel(list(lines(prediction.anode_radial)), "Graphite, c / c max"),
            Panel(list(lines(prediction.cathode_radial)), "LFP, c / c max", "Time [min]"),
        ],
    )


def _causes(states: dict[str, Array]) -> Iterator[tuple[str, Array]]:
    at_the_surface = states["cathode_potential"] - states["anode_potential"]
    yield "solid diffusion", states["open_circuit_voltage"] - at_the_surface
    yield "anode reaction", states["anode_overpotential"]
    yield "cathode reaction", -states["cathode_overpotential"]
    yield "film", states["ohmic_loss"]
    for name in dict.fromkeys(term.state for term in TERMS):
        if f"{name}_loss" in states:
            yield name.replace("_", " "), states[f"{name}_loss"]


def loss_chart(compared: Comparison, model: str) -> Chart:
    record = compared.record
    moved = np.diff(record.discharged, prepend=0)
    near = samples_near(compared.test.time, int(np.argmax(np.abs(record.current))), 100)
    colours = cycle([BLUE, GREEN, PINK, GREY, ORANGE, SKY, RED, BLACK, "#7B3294"])
    lines = []
    for name, loss in _causes(compared.predictions[model].states):
        mean = 1e3 * float(loss @ moved) / max(np.abs(moved).sum(), 1e-12)
        label = f"{name}: {mean:z.1f} mV"
        lines.append(
            Line(*thinned(compared.test.time[near], 1e3 * loss[near]), next(colours), label)
        )
    return Chart(
        f"The voltage lost to each cause, according to {model}, in {record.name}. The key gives "
        "each cause's mean over all the charge that the file moves.",
        [Panel(lines, "Loss [mV]", "Time [s], around the peak current", height=220)],
    )
