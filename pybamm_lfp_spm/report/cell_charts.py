"""The cell's own curves, as a datasheet has them. They are dotted outside the training data."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Array, Mask, Value
from ..cell.cell import Cell
from ..cell.datasheet import PULSE_SECONDS, RATE, steady
from ..errors import c_rate
from ..identification.training import LONG_CHARGE
from ..physics.loads.pulses import Pulses
from ..physics.spm import Spm
from ..records.record import ZERO_CELSIUS
from ..records.structure import segments
from .chart import Chart, Line, Panel, thinned
from .colours import BLUE, GREEN, ORANGE, PINK, RED, SKY

NAMES = ("rates", "temperatures", "charge", "pulses")
_RATES = {0.2: SKY, 0.5: GREEN, 1.0: BLUE, 2.0: ORANGE, 3.0: RED}
_CELSIUS = {-10: PINK, 0: SKY, 10: BLUE, 25: GREEN, 40: RED}
_SLACK = 1.15  # times a sustained current in training, that still counts as one
_SOC = np.linspace(0.05, 0.95, 19)


def _lines(x: Array, y: Array, trained: Mask, colour: str, label: str) -> Iterator[Line]:
    for is_dotted in (False, True):
        for first, last in segments(trained != is_dotted):
            part = slice(max(first - 1, 0), last + 1)
            yield Line(*thinned(x[part], y[part], 150), colour, label, 1.6, is_dotted)
            label = ""


class _Curves:
    def __init__(self, cell: Cell, name: str) -> None:
        self._model, self._coverage = cell._model(name), cell._coverage
        self._size, self.celsius = cell.nominal_capacity, self._model.temperature - ZERO_CELSIUS

    def _is_trained(self, soc: Array, celsius: float, amperes: Value, is_steady: bool) -> Mask:
        coverage = self._coverage
        if coverage is None:
            return np.zeros(len(soc), bool)
        is_inside = coverage.includes(soc, celsius, amperes)
        if not is_steady:
            return is_inside & (not coverage.is_of_curves)
        is_charged = coverage.charge > LONG_CHARGE * self._model.capacity
        most = _SLACK * coverage.sustained[1]
        return is_inside & (np.abs(amperes) <= most) & (is_charged or bool(np.all(amperes > 0)))

    def discharge(self, rate: float, celsius: float, colour: str, label: str) -> Iterator[Line]:
        model, amperes = self._model, rate * self._size
        found = steady(model, amperes, celsius + ZERO_CELSIUS)
        trained = self._is_trained(model.soc(found.load.level), celsius, amperes, True)
        return _lines(amperes * found.load.time / 3600, found.voltage, trained, colour, label)

    def charge(self) -> Chart:
        model, amperes = self._model, RATE * self._size
        found = steady(model, -amperes, model.temperature)
        minutes, soc = found.load.time[1:] / 60, model.soc(found.load.level[1:])
        trained = self._is_trained(soc, self.celsius, -amperes, True)
        volts = [*_lines(minutes, found.voltage[1:], trained, BLUE, "")]
        current = [*_lines(minutes, -found.load.current[1:], trained, BLUE, "")]
        above = Panel(volts, "Voltage [V]", height=110)
        below = Panel(current, "Charging current [A]", "Time [min]", 80)
        return Chart(
            f"A CC-CV charge at {c_rate(RATE)} and {self.celsius:z.0f} °C.", [above, below]
        )

    def pulses(self) -> Chart:
        ohms, watts = list[Line](), list[Line]()
        kelvin, seconds = np.outer([self._model.temperature, PULSE_SECONDS], np.ones(len(_SOC)))
        for way, label, colour in ((1, "discharge", BLUE), (-1, "charge", ORANGE)):
            pulses = Pulses(self._model, _SOC, kelvin, seconds, way)
            amperes, power = pulses.largest()
            at_1c = self._is_trained(_SOC, self.celsius, way * self._size, False)
            at_most = self._is_trained(_SOC, self.celsius, way * amperes, False)
            ohms += _lines(100 * _SOC, 1e3 * pulses.resistance(self._size), at_1c, colour, label)
            watts += _lines(100 * _SOC, power, at_most, colour, "")
        above = Panel(ohms, "Resistance at 1C [mΩ]", height=95)
        below = Panel(watts, "Largest power [W]", "SoC [%]", 95)
        caption = f"Pulses of {PULSE_SECONDS:g} s at {self.celsius:z.0f} °C."
        return Chart(f"{caption} The power is limited by voltage alone.", [above, below])


def of_the_cell(cell: Cell, name: str) -> dict[str, Chart | None]:
    curves = _Curves(cell, name)

    def discharges(caption: str, lines: list[Line]) -> Chart:
        return Chart(caption, [Panel(lines, "Voltage [V]", "Discharged [Ah]", height=200)])

    by_rate, by_temperature, model = list[Line](), list[Line](), cell._model(name)
    for rate, colour in _RATES.items():
        by_rate += curves.discharge(rate, curves.celsius, colour, c_rate(rate))
    # Unless cold tests have shaped it, a circuit loses no capacity in the cold, as a cell does.
    follows = name == "ecm+" and model.needs_temperature
    follows |= isinstance(model, Spm) and model.depends_on_temperature
    if follows and not (cell._coverage and cell._coverage.is_temperature_assumed):
        for celsius, colour in _CELSIUS.items():
            by_temperature += curves.discharge(RATE, celsius, colour, f"{celsius} °C")
    charts = (
        discharges(f"Discharges at {curves.celsius:z.0f} °C.", by_rate),
        discharges(f"Discharges at {c_rate(RATE)}.", by_temperature) if by_temperature else None,
        curves.charge(),
        curves.pulses(),
    )
    return dict(zip(NAMES, charts, strict=True))
