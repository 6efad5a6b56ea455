"""A model's OCV, resistance and largest load against SoC, temperature and a pulse's length."""

from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..arrays import Array, Mask, Value, checked_array
from ..physics.circuit import Circuit
from ..physics.loads.pulses import Pulses
from ..physics.model import Model, Signals
from ..records.record import COLDEST, HOTTEST, ZERO_CELSIUS
from .coverage import Coverage

_USUAL_SOC, _USUAL_SECONDS = np.linspace(0, 1, 21).round(2), (1.0, 10.0, 30.0)
_TYPICAL_RANGE = (0.0, 40.0)  # [°C] in which typical energies are tabulated
# A look-up table is interpolated linearly, so its points crowd at the knees.
_STRETCHES = ((0, 1, 51), (0, 0.16, 33), (0, 0.03, 31), (0.97, 1, 31), (0.99, 1, 41))
_FINE_SOC = np.unique(np.concatenate([np.linspace(*each) for each in _STRETCHES]).round(5))
_RANGES: dict[str, tuple[float, float, str]] = {
    "soc": (0, 1, ""),
    "temperature": (COLDEST, HOTTEST, " °C"),
    "seconds": (1e-3, 1e6, " s"),
}
_WAYS = {"discharge": 1, "charge": -1}


def _usual_temperatures(model: Model, coverage: Coverage | None, step: float) -> Array:
    reference = round(model.temperature - ZERO_CELSIUS, 1)
    if not model.depends_on_temperature or (coverage and coverage.is_temperature_assumed):
        return np.array([reference])
    low, high = coverage.temperature if coverage and model.needs_temperature else _TYPICAL_RANGE
    steps = step * np.arange(np.floor(round(low) / step), np.ceil(round(high) / step) + 1)
    return np.unique(np.r_[steps, 25.0, round(reference)])


class Grid(NamedTuple):
    soc: Array
    celsius: Array
    seconds: Array

    @classmethod
    def of(cls, model: Model, coverage: Coverage | None, *given: ArrayLike | None) -> Self:
        """The user's SoCs, temperatures and lengths, or the usual ones."""
        usual: Any = _USUAL_SOC, _usual_temperatures(model, coverage, 10.0), _USUAL_SECONDS
        axes = zip(_RANGES.items(), given, usual, strict=True)
        return cls(*(checked_array(n, u if g is None else g, *r).ravel() for (n, r), g, u in axes))


def pulse_table(
    model: Model, coverage: Coverage | None, nominal: float, grid: Grid
) -> pd.DataFrame:
    soc, celsius, seconds = (axis.ravel() for axis in np.meshgrid(*grid, indexing="ij"))
    kelvin = celsius + ZERO_CELSIUS
    pulses = {name: Pulses(model, soc, kelvin, seconds, way) for name, way in _WAYS.items()}
    if coverage:
        coverage.check_temperature(celsius)

    def is_trained(current: Value) -> Mask:
        if coverage is None or coverage.is_of_curves:
            return np.zeros(len(soc), bool)
        return coverage.includes(soc, celsius, current)

    columns: dict[str, Value] = {
        "soc": soc,
        "temperature_C": celsius,
        "seconds": seconds,
        "ocv_V": pulses["discharge"].at_rest,
        "ocv_charge_V": pulses["charge"].at_rest,
        "resistance_is_trained": is_trained(nominal),
    }
    for name, pulse in pulses.items():
        columns[f"{name}_resistance_Ohm"] = pulse.resistance(nominal)
        columns[f"{name}_current_A"], columns[f"{name}_power_W"] = pulse.largest()
    out, back = columns["discharge_current_A"], columns["charge_current_A"]
    return pd.DataFrame(columns | {"is_trained": is_trained(out) & is_trained(-back)})


def look_up_table(model: Model, coverage: Coverage | None, nominal: float) -> pd.DataFrame:
    """The table on a fine grid, with all else that a table-based battery block needs."""
    grid = Grid(_FINE_SOC, _usual_temperatures(model, coverage, 2.5), np.array(_USUAL_SECONDS))
    found = pulse_table(model, coverage, nominal, grid)
    found["capacity_Ah"] = model.capacity
    per_soc = model.capacity / model.window_capacity * bool(model.equilibrium.gap)
    found["hysteresis_charge_rate"] = per_soc * model.hysteresis_charge_rate
    found["hysteresis_discharge_rate"] = per_soc * model.hysteresis_discharge_rate
    if isinstance(model, Circuit):
        level, kelvin = model.level(found["soc"].to_numpy()), found["temperature_C"].to_numpy()
        signals = Signals.of(0.0, level, kelvin + ZERO_CELSIUS)
        for k in "012":
            found[f"r{k}_Ohm"] = model.element(f"r{k}", signals)
            found[f"charge_r{k}_Ohm"] = model.element(f"r{k}", signals, model.depends_on_direction)
        for k in "12":
            found[f"tau{k}_s"] = found[f"r{k}_Ohm"] * model.element(f"c{k}", signals)
    return found
