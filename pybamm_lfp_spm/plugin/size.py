"""The size of the cell that PyBaMM simulates, beside that of the cell that was fitted."""

import pybamm

from ..arrays import Value
from . import names


def electrode_area() -> Value:
    """The area [m²] of all the electrodes in parallel, as PyBaMM defines it."""
    return pybamm.geometric_parameters.A_cc


def relative_size() -> Value:
    """How many of the fitted cell in parallel would have that area."""
    return electrode_area() / pybamm.Parameter(names.FITTED_AREA)
