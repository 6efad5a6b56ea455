"""The charts of one test: all of it, its worst stretch, and a particle model's states in it."""

from collections.abc import Iterator
from itertools import cycle

import numpy as np

from ..arrays import Array, extent
from ..physics.terms import TERMS
from ..validation.comparison import TRAINING, Comparison
from ..validation.measures import working_shares
from .chart import Band, Chart, Envelope, Line, Panel, Series, thinned
from .colours import BLACK, BLUE, COLOURS, GREEN, GREY, ORANGE, PINK, RED, SKY
from .findings import Findings

_HOURS = 4 * 3600  # [s], beyond which time is in hours
_MOST_STEPS = 80  # in current, beyond which lines would hide each other
_BAND_ROOM = 0.05  # of the voltage's range, by which a band may be drawn beyond it
_BAND_POINTS = 200  # one for every few pixels
_CLOSE_UP = 90.0  # [s] to each side, at most
_CAPTION = (
    "The error is the predicted minus the recorded voltage. The last panel shows the stretch that "
    "is marked in the first."
)
_RADII = {1.0: ORANGE, 0.9: GREEN, 0.6: BLUE, 0.0: BLACK}


def samples_near(time: Array, centre: int, half: float) -> slice:
    """The samples within `half` [s] of one, and at least a few on each side."""
    first, end = np.searchsorted(time, [time[centre] - half, time[centre] + half])
    return slice(max(min(first, centre - 5), 0), max(end, centre + 6))


def worst_stretch(time: Array, errors: Array) -> slice:
    """Where the mean square error is greatest."""
    half = min(_CLOSE_UP, float(np.ptp(time)) / 20)
    sums = np.r_[0, np.cumsum(errors**2)]
    first, end = np.searchsorted(time, time - half), np.searchsorted(time, time + half, "right")
    return samples_near(time, int(np.argmax((sums[end] - sums[first]) / (end - first))), half)


def _band(compared: Comparison, model: str, x: Array, rows: slice | None = None) -> Band:
    """By default over the working range. Past it, a percent of capacity can be a volt."""
    predicted, working = compared.predictions[model], working_shares(compared.record).nonzero()[0]
    rows = rows or slice(working[0], working[-1] + 1)
    low = Envelope.of(x[rows], predicted.voltage_low[rows], _BAND_POINTS)
    high = Envelope.of(x[rows], predicted.voltage_high[rows], _BAND_POINTS)
    # At a knee the band is all but vertical, and would squash the curves that it is drawn around.
    least, most = extent([compared.record.voltage[rows], predicted.voltage[rows]])
    room = _BAND_ROOM * (most - least) + np.median(high.high - low.low) / 2
    lower, upper = np.clip([low.low, high.high], least - room, most + room)
    return Band(low.x, lower, upper, GREEN, f"90 % band of {model}")


def whole_and_worst(compared: Comparison, best: str) -> Chart:
    record, time = compared.record, compared.test.time
    minutes, busy = time / 60, len(record.structure.current_steps) > _MOST_STEPS

    def traced(y: Array, colour: str, label: str = "", spread: str = "") -> list[Series]:
        """A busy record's running mean, and its envelope too if that is given a label."""
        if not busy:
            return [Line(*thinned(minutes, y), colour, label)]
        envelope = Envelope.of(minutes, y)
        mean = Line(envelope.x, envelope.mean, colour, label)
        return [envelope.band(colour, spread), mean] if spread else [mean]

    near = worst_stretch(time, compared.residuals(best))
    voltages = traced(record.voltage, BLACK, "recorded", "range recorded")
    errors: list[Series] = []
    close: list[Series] = [Line(*thinned(time[near], record.voltage[near]), BLACK, width=2.4)]
    if compared.role != TRAINING:
        close.insert(0, _band(compared, best, time, near))
        voltages[:0] = [] if busy else [_band(compared, best, minutes)]
    for model in sorted(compared.predictions, key=lambda model: model == best):
        voltage, colour = compared.predictions[model].voltage, COLOURS[model]
        spread = f"range of {best}'s error" if model == best else ""
        voltages += traced(voltage, colour, model)
        errors += traced(1e3 * compared.residuals(model), colour, spread=spread)
        close.append(Line(*thinned(time[near], voltage[near]), colour))
    low, high = (np.full(2, end) for end in extent([0.0, record.current]))
    marked = Band(minutes[near][[0, -1]], low, high, PINK, "close-up")
    current = traced(record.current, BLACK if busy else GREY, spread="range recorded")
    panels = [
        Panel([*current, marked], "Current [A]", height=70),
        Panel(voltages, "Voltage [V]", height=150),
        Panel(errors, "Error [mV]", "Time [min]", height=130),
        Panel(close, "Voltage [V]", f"Time [s], in the worst stretch of {best}", height=140),
    ]
    smoothing = " In the other panels, the lines are running means." if busy else ""
    return Chart(_CAPTION + smoothing, panels)


def typical_prediction(findings: Findings) -> Chart:
    """The held-out test whose error is the median, so that the picture flatters nothing."""
    best, checked = findings.best, findings.verdict.checked
    compared = sorted(checked, key=lambda c: c.error(best))[len(checked) // 2]
    record, time = compared.record, compared.test.time
    unit, seconds = ("h", 3600) if np.ptp(time) > _HOURS else ("min", 60)
    x, voltage = time / seconds, compared.predictions[best].voltage
    measured = Line(*thinned(x, record.voltage, _BAND_POINTS), BLACK, "measured", 1.8)
    predicted = Line(*thinned(x, voltage, _BAND_POINTS), COLOURS[best], best, 1.0)
    series: list[Series] = [_band(compared, best, x), measured, predicted]
    what = "Fitted, and no prediction" if compared.role == TRAINING else "Held out from the fit"
    which = f", with the median error of {len(checked)} tests" if len(checked) > 1 else ""
    low, high = extent([record.voltage])
    view = low - 0.1 * (high - low) - 0.02, high + 0.1 * (high - low) + 0.02
    panel = Panel(series, "Voltage [V]", f"Time [{unit}]", height=240, y_range=view)
    return Chart(f"{what}: {record.name}{which}. The band is drawn in the working range.", [panel])


def concentrations(compared: Comparison, model: str) -> Chart:
    prediction = compared.predictions[model]

    def lines(radial: Array) -> Iterator[Line]:
        for wanted, colour in _RADII.items():
            row = int(np.argmin(np.abs(prediction.radii - wanted)))
            ends = {1.0: "surface", 0.0: "centre"}
            label = ends.get(wanted, f"r/R = {prediction.radii[row]:.2f}")
            yield Line(*thinned(compared.test.time / 60, radial[row]), colour, label)

    anode = Panel(list(lines(prediction.anode_radial)), "Graphite, c / c max")
    cathode = Panel(list(lines(prediction.cathode_radial)), "LFP, c / c max", "Time [min]")
    caption = f"Lithium at several radii of each particle, according to {model}"
    return Chart(f"{caption}, during {compared.record.name}.", [anode, cathode])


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
        points = thinned(compared.test.time[near], 1e3 * loss[near])
        lines.append(Line(*points, next(colours), f"{name}: {mean:z.1f} mV"))
    return Chart(
        f"The voltage lost to each cause, according to {model}, in {record.name}. The key gives "
        "each cause's mean over all the charge that the file moves.",
        [Panel(lines, "Loss [mV]", "Time [s], around the peak current", height=220)],
    )
