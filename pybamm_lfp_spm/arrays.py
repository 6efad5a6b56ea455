"""Type names, measures of error and range, and checks of numbers, that every layer shares."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .errors import InputError

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]

# A float, an array, a CasADi symbol or a PyBaMM symbol. NumPy's functions accept all four, which
# is how each equation is written once.
Value: TypeAlias = Any


def extent(arrays: Sequence[Array | float]) -> tuple[float, float]:
    """The lowest and the highest value in any of them."""
    return min(float(np.min(a)) for a in arrays), max(float(np.max(a)) for a in arrays)


def distance_outside(values: Value, low: float, high: float) -> Value:
    """How far each value lies outside a range; zero within it."""
    return np.maximum(np.maximum(low - values, values - high), 0.0)


def rms(errors: Array, shares: Array | None = None) -> float:
    """The root of the mean square, weighted by `shares` if they are given."""
    return float(np.sqrt(np.average(errors**2, weights=shares)))


def percentile(values: Value, percent: float, weights: Value) -> float:
    return float(np.percentile(values, percent, weights=weights, method="inverted_cdf"))


def rms_mV(errors: Array, shares: Array | None = None) -> float:
    return 1e3 * rms(errors, shares)


def collapsed(values: Value) -> Value:
    """One number if all of them are the same, and else the values."""
    flat = np.ravel(values)
    return flat[0] if flat.size and flat.min() == flat.max() else values


def durations_of(time: Array) -> Array:
    """The time since the sample before, which is zero at the first."""
    durations = np.empty(len(time))
    durations[:1] = 0.0
    np.subtract(time[1:], time[:-1], out=durations[1:])
    return durations


def is_number(value: object) -> bool:
    """Whether `value` is a finite number, and no bool."""
    if isinstance(value, bool) or not isinstance(value, int | float | np.integer | np.floating):
        return False
    return bool(-1e300 < value < 1e300)


def checked(name: str, value: Any, low: float, high: float, unit: str = "") -> float:
    """A caller's number, if it lies in its range."""
    if not (is_number(value) and low <= value <= high):
        raise InputError(f"`{name}` must be from {low:g} to {high:g}{unit}, not {value!r:.40}.")
    return float(value)


def checked_array(name: str, given: Any, low: float, high: float, unit: str = "") -> Array:
    """Likewise, of one number or of any number of them."""
    with suppress(TypeError, ValueError):
        values = np.asarray(given, float)
        if values.size and ((values >= low) & (values <= high)).all():
            return values
    raise InputError(f"`{name}` must be from {low:g} to {high:g}{unit}, not {given!r:.40}.")
