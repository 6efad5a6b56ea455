"""A model's shape: a steady charge must raise its voltage, and a steady discharge lower it."""

from itertools import product

import numpy as np

from ...physics.model import Model
from ...physics.replay import Load, replayed_voltage

MAX_REVERSAL = 0.02  # [V] by which the voltage may turn back without a warning
_RATES = (0.2, 0.5, 1.0, 2.0, 3.0)  # [C]
# The share of the capacity that has moved, finely where the lags first build up.
_MOVED = np.r_[0.0, np.geomspace(1e-5, 0.04, 60), np.linspace(0.044, 1.0, 240)]


def _reversal(model: Model, rate: float, kelvin: float) -> float:
    """The most [V] that the voltage turns back, from rest at one end of the range to the other."""
    soc = 1 - _MOVED if rate > 0 else _MOVED
    current = rate * model.capacity * (_MOVED > 0)
    load = Load(_MOVED * 3600 / abs(rate), current, model.level(soc), kelvin)
    progress = -np.sign(rate) * replayed_voltage(model, load, subdivide=False)
    return float(np.max(np.maximum.accumulate(progress) - progress))


def largest_reversal(model: Model, temperatures: tuple[float, float]) -> float:
    """The most [V] over steady loads both ways, between two temperatures [K]."""
    kelvins = np.linspace(*temperatures, 3) if model.depends_on_temperature else temperatures[:1]
    loads = product((1, -1), _RATES, np.unique(kelvins))
    return max(_reversal(model, way * rate, float(kelvin)) for way, rate, kelvin in loads)
