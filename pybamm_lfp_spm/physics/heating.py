"""A cell that warms itself: whole-record iterations of heat and temperature, until they agree.

Each iteration is a replay at a known temperature, so every state stays a linear recurrence.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Array, Indices, Value, durations_of
from ..numerics.chebyshev import surface_modes
from ..numerics.recurrence import ONE_MODE, Intervals, followed
from .model import Model
from .replay import Load, replay, subdivided

_MODES = 5  # of a particle: heat hardly depends on the fast ones
_AGREED = 0.05  # [K] by which the last iteration may move the temperature
_MOST_ITERATIONS = 40  # a guard: it usually settles in a few
_POSSIBLE = (200.0, 500.0)  # [K], which keeps a profile that no cell could bear finite
_TYPICAL_FALL = 0.02  # [1/K]: the share of its heat that a cell loses as it warms, until measured
_STEPS_IN_A_TIME_CONSTANT = 20  # so that the heat is near steady in each


def heat(model: Model, load: Load) -> Array:
    """The mean power [W] over the interval before each sample."""
    parts = []
    last: dict[str, float] = {}
    for signals, lags in replay(
        model, load._replace(instant_current=None), surface_modes(_MODES), subdivide=False
    ):
        middle = {n: (v + np.r_[last.get(n, v[0]), v[:-1]]) / 2 for n, v in lags.items()}
        last = {name: values[-1] for name, values in lags.items()}
        parts.append(model.heat(signals, middle))
    return np.concatenate(parts)


def resolved(model: Model, load: Load, longest: float) -> tuple[Load, Indices]:
    """The load with intervals short enough for its heat, and where its own samples then lie."""
    return subdivided(model, load, longest / _STEPS_IN_A_TIME_CONSTANT)


def self_heated(model: Model, load: Load) -> Array:
    """The cell's temperature [K], given a load whose temperature is the ambient one."""
    thermal = model.thermal
    assert thermal is not None
    load, samples = resolved(model, load, thermal.heat_capacity / thermal.conductance)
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
        kelvin = np.clip(kelvin, *_POSSIBLE)
        if np.abs(kelvin - before[0]).max() < _AGREED:
            break
    return kelvin[samples]
