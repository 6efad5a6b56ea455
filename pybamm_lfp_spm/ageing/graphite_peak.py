"""The anode's loss, from where graphite's last step lies in a slow discharge.

The step comes when the graphite is half full. So the charge between it and empty is in proportion
to the anode's capacity, whatever lithium the cell has lost.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from ..arrays import Array
from ..physics.model import Model
from ..records.record import ZERO_CELSIUS, Record
from .refit import Discharge

_CURVE_POINTS, _SMOOTHING = 800, 0.012  # along a discharge; and a sigma, as a share of the capacity
_IN_A_NEW_CELL = (0.45, 0.93)  # [SoC]
_AS_IT_AGES = (0.58, 1.12)  # times its first distance from empty
_CLEAR_OF_FULL = 0.04  # of the capacity
_LEAST_STEP = 0.004  # [V]: a peak's prominence times its width
_LEAST_REACH, _OF_THE_SHIFT, _OF_THE_WIDTH = 0.015, 0.08, 0.15  # parts of the interval's half-width


class Slope(NamedTuple):
    charge: Array  # [Ah] above empty
    volts_per_Ah: Array


class Peak(NamedTuple):
    place: float  # [Ah] above empty
    width: float  # [Ah]


def slope_of(discharged: Array, voltage: Array) -> Slope:
    """dV/dQ, smoothed. It is taken from the voltage's integral, so every sample counts."""
    moved = np.maximum.accumulate(discharged)
    edges = np.linspace(0, moved[-1], _CURVE_POINTS + 1)
    middles = (edges[1:] + edges[:-1]) / 2
    # Between sparse samples the integral is not linear, so there the voltage itself is used.
    if len(moved) < 4 * _CURVE_POINTS:
        means = np.interp(middles, moved, voltage)
    else:
        area = np.r_[0, np.cumsum(np.diff(moved) * (voltage[1:] + voltage[:-1]) / 2)]
        means = np.diff(np.interp(edges, moved, area)) / edges[1]
    slopes = gaussian_filter1d(means[::-1], _SMOOTHING * _CURVE_POINTS, order=1, mode="nearest")
    return Slope(middles, slopes / edges[1])


def _peak(slope: Slope, low: float, high: float) -> Peak | None:
    """The most prominent peak between two charges [Ah], placed midway between its flanks."""
    step, last = slope.charge[1] - slope.charge[0], (1 - _CLEAR_OF_FULL) * slope.charge[-1]
    tops, found = find_peaks(slope.volts_per_Ah, prominence=0, width=1)
    sizes = found["prominences"] * found["widths"] * step
    sizes *= (slope.charge[tops] > low) & (slope.charge[tops] < min(high, last))
    if not sizes.size or sizes.max() < _LEAST_STEP:
        return None
    best = int(sizes.argmax())
    middle = (found["left_ips"][best] + found["right_ips"][best]) / 2
    return Peak(float(slope.charge[0] + step * middle), float(step * found["widths"][best]))


def _when_new(model: Model, discharge: Discharge) -> Slope:
    """The given cell under a discharge of that rate, down to the same voltage."""
    record = discharge.record
    amperes = record.structure.typical_current
    time = np.linspace(0, 1.05 * 3600 * model.capacity / amperes, 4 * _CURVE_POINTS)
    celsius = np.mean(record.kelvin(model.temperature)) - ZERO_CELSIUS
    load = Record(time, np.full(len(time), amperes), temperature=np.full(len(time), celsius))
    voltage = discharge._replace(record=load, scale=1.0).voltage(model)
    last = int(np.argmax(np.r_[voltage[:-1] <= discharge.knee.voltage, True]))
    return slope_of(load.discharged[: last + 1], voltage[: last + 1])


def anode_loss(model: Model, discharge: Discharge) -> tuple[float, float] | None:
    """The share that is lost and the half-width of its interval, if both curves show the step."""
    when_new = _when_new(model, discharge)
    before = _peak(when_new, *np.multiply(_IN_A_NEW_CELL, model.capacity))
    if before is None:
        return None
    record, past = discharge.record, discharge.knee.sample + 1
    slope = slope_of(record.discharged[:past], record.voltage[:past])
    now = _peak(slope, *np.multiply(_AS_IT_AGES, before.place))
    if now is None:
        return None
    place = before.place
    if discharge.scale != 1:
        # The curve is a slow test's, so its step lies at a share of what such a test delivers.
        place *= discharge.scale * when_new.charge[-1] / model.capacity
    loss = 1 - now.place / place
    reach = (_LEAST_REACH, _OF_THE_SHIFT * loss, _OF_THE_WIDTH * now.width / before.place)
    return loss, float(np.linalg.norm(reach))
