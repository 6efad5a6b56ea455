"""Type names, and the measure of error, that every layer shares."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]

# A float, an array, a CasADi symbol or a PyBaMM symbol. NumPy's functions accept all four, which
# is how each equation is written once.
Value: TypeAlias = Any


def rms(errors: Array) -> float:
    return float(np.sqrt(np.mean(errors**2)))


def rms_mV(errors: Array) -> float:
    return 1e3 * rms(errors)
