"""Type names shared by every layer."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]

# A float, an array, a CasADi symbol or a PyBaMM symbol. NumPy's functions accept all four, which
# is how each equation is written once.
Value: TypeAlias = Any
