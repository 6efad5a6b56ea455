"""A cell that warms itself: whole-record iterations of heat and temperature, until they agree.

Each iteration is a replay at a known temperature, so every state stays a linear recurrence.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Array, Value, durations_of
from ..numerics.chebyshev import Modes, surface_modes
from ..numerics.recurrence import ONE_MODE, Intervals, followed
from .model import Model
from .replay import Load, replay, subdivided
from .thermal import Thermal

_MODES = 5  # of a particle: heat hardly depends on the fast ones
_AGREED = 0.05  # [K] by which the last iteration may move the temperature
NEGLIGIBLE_WARMING = 0.3  # [K], which moves a voltage by a hundredth of its polarisation
_MOST_ITERATIONS = 40  # a guard: it usually settles in a few
POSSIBLE_KELVIN = (200.0, 500.0)  # which keeps a profile that no cell could bear finite
_TYPICAL_FALL = 0.02  # [1/K]: the share of its heat that a cell loses as it warms, until measured
HEAT_STEPS = 20  # in a time constant, so that the heat is near steady in each


def mean_voltage(model: Model, load: Load, modes: Modes) -> Array:
    """The voltage [V] at the middle of the interval before each sample, of a resolved load."""
    parts = []
    last: dict[str, float] = {}
    levels = _middle_levels(model, load)
    for signals, lags in replay(model, load._replace(instant_current=None), modes, subdivide=False):
        middle = {n: (v + np.r_[last.get(n, v[0]), v[:-1]]) / 2 for n, v in lags.items()}
        last = {name: values[-1] for name, values in lags.items()}
        here, levels = np.split(levels, [len(signals.level)])
        parts.append(model.outputs(signals._replace(level=here), middle)["voltage"])
    return np.concatenate(parts)


def _middle_levels(model: Model, load: Load) -> Array:
    return load.level + load.current * durations_of(load.time) / (7200 * model.window_capacity)


def heat(model: Model, load: Load, voltage: Array | None = None) -> Array:
    """The mean power [W] over the interval before each sample, in which `voltage` is the mean."""
    voltage = mean_voltage(model, load, surface_modes(_MODES)) if voltage is None else voltage
    return model.heat(load.current, _middle_levels(model, load), voltage)


def warming(thermal: Thermal, time: Array, watts: Array) -> Array:
    """The rise [K] above the air, from a known heat in each interval."""
    rate, target = thermal.drive(watts, 0.0)
    return followed(Intervals(durations_of(time)), ONE_MODE, rate, target, 0.0)[0]


def stays_cool(model: Model, load: Load, voltage: Array) -> bool:
    """Whether the heat is negligible, going by the `voltage` [V] at the air's temperature."""
    assert model.thermal is not None
    watts = model.heat(load.current, load.level, voltage)
    return bool(np.abs(warming(model.thermal, load.time, watts)).max() < NEGLIGIBLE_WARMING)


def self_heated(model: Model, load: Load) -> Array:
    """The cell's temperature [K], given a load whose temperature is the ambient one."""
    thermal = model.thermal
    assert thermal is not None
    load, samples = subdivided(model, load, thermal.time_constant / HEAT_STEPS)
    ambient = kelvin = np.broadcast_to(load.temperature, load.time.shape)
    intervals = Intervals(durations_of(load.time))
    fall: Value = _TYPICAL_FALL if model.depends_on_temperature else 0.0
    before: tuple[Array, Array] | None = None
    for _ in range(_MOST_ITERATIONS):
        power = heat(model, load._replace(temperature=kelvin))
        if before is not None:
            expected = np.abs(power) * (kelvin - before[0])
            fall = np.clip((before[1] - power) @ expected / max(expected @ expected, 1e-30), 0, 0.2)
        # Newton's step: heat that falls with warming acts as a further conductance.
        braking = fall * np.abs(power)
        braked = replace(thermal, conductance=thermal.conductance + braking)
        rate, target = braked.drive(power + braking * (kelvin - ambient), ambient)
        before = kelvin, power
        kelvin, _ = followed(intervals, ONE_MODE, rate, target, ambient[0])
        kelvin = np.clip(kelvin, *POSSIBLE_KELVIN)
        if np.abs(kelvin - before[0]).max() < _AGREED:
            break
    return kelvin[samples]
