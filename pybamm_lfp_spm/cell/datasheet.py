"""What a datasheet would say of a model: a few figures, and its curves under steady loads."""

from typing import NamedTuple

import numpy as np

from ..physics.loads.duty import AtLimit, Duty, Service, served
from ..physics.loads.pulses import Pulses
from ..physics.model import Model
from ..physics.replay import Load
from ..records.record import ZERO_CELSIUS
from .balance import Balance

RATE, PULSE_SECONDS = 0.5, 10.0  # [C] of the figures; and [s]
_CYCLED = (0.9, 0.1)  # [SoC]
_PIECES = 500  # which are enough for a picture
_LONGEST = 1.6  # times the nominal duration, which leaves room for a hold


def steady(model: Model, amperes: float, kelvin: float) -> Service:
    """A steady discharge from full, or a CC-CV charge from empty."""
    time = np.array([0.0, _LONGEST * 3600 * model.capacity / abs(amperes)])
    start = model.level(float(amperes > 0))
    duty = Duty(time, np.array([0.0, amperes]), False, start, kelvin, model.warms_itself, -1.0)
    return served(model, duty, AtLimit.STOP if amperes > 0 else AtLimit.HOLD, _PIECES)


def pulse_resistance(model: Model, amperes: float, kelvin: float) -> float:
    """The resistance [Ohm] of a discharge for `PULSE_SECONDS`, when half full."""
    soc, at, seconds = np.array([[0.5], [kelvin], [PULSE_SECONDS]])
    return float(Pulses(model, soc, at, seconds, way=1).resistance(amperes)[0])


def _cycle(model: Model, amperes: float) -> Load:
    """A discharge and a charge, in a cell that was last charged."""
    seconds = 3600 * model.capacity * (_CYCLED[0] - _CYCLED[1]) / amperes
    levels = model.level(np.array([*_CYCLED, _CYCLED[0]]))
    time, current = seconds * np.arange(3.0), np.array([0, amperes, -amperes])
    return Load(time, current, levels, model.temperature, 1.0)


class KeyFigures(NamedTuple):
    """At the model's own temperature."""

    temperature_C: float
    capacity_Ah: float
    energy_Wh: float  # in a discharge at `RATE`
    pulse_resistance_Ohm: float  # at 1C and half full, over `PULSE_SECONDS`
    efficiency_percent: float  # of a cycle at `RATE`

    @classmethod
    def of(cls, model: Model, nominal_capacity: float) -> "KeyFigures":
        amperes, kelvin = RATE * nominal_capacity, model.temperature
        discharge = steady(model, amperes, kelvin)
        energy = Balance.of(model, discharge.load, discharge).watt_hours.discharge
        efficiency = Balance.of(model, _cycle(model, amperes), None).efficiency or 0.0
        ohms = pulse_resistance(model, nominal_capacity, kelvin)
        return cls(kelvin - ZERO_CELSIUS, model.capacity, energy, ohms, 100 * efficiency)
