"""A smooth function on 0 to 1, looked up for long arrays rather than computed.

Such a function may be some fifteen transcendental calls, and a cubic from a table is none.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..arrays import Array, Value

_CELLS = 4096  # from 0 to 1. The first and the last stand for whatever lies outside
_FEWEST_TO_LOOK_UP = 2000  # samples
_EXACT = 2e-10  # the largest error of a cell that is used
_NODES = (1 - np.cos(np.pi * (np.arange(4) + 0.5) / 4)) / 2  # Chebyshev's, within a cell


class Tabulated:
    """A function looked up in a table of cubics, and computed where none is exact enough."""

    def __init__(self, function: Callable[[Value], Value]) -> None:
        self._function = function

    @cached_property
    def _table(self) -> Array:
        """Each cell's coefficients as a row, highest power first. A cell that fails has NaN."""
        values = self._function((np.arange(_CELLS) + _NODES[:, None]) / _CELLS)
        coefficients = np.linalg.solve(np.vander(_NODES), values)
        # The error of such a cubic peaks at the ends of its cell.
        ends = self._function(np.arange(_CELLS + 1) / _CELLS)
        errors = np.maximum(abs(coefficients[-1] - ends[:-1]), abs(coefficients.sum(0) - ends[1:]))
        inexact = ~(errors < _EXACT)
        inexact[[0, -1]] = True
        coefficients[:, inexact] = np.nan
        return coefficients.T.copy()

    def __call__(self, x: Value) -> Value:
        if not (isinstance(x, np.ndarray) and x.size >= _FEWEST_TO_LOOK_UP):
            return self._function(x)
        place = x * _CELLS
        cell = np.floor(place)
        with np.errstate(invalid="ignore"):  # what is no index is clipped to a cell that fails
            rows = self._table.take(cell.astype(np.intp), axis=0, mode="clip")
            place -= cell
        cubic, square, linear, constant = np.moveaxis(rows, -1, 0)
        found = ((cubic * place + square) * place + linear) * place + constant
        if (others := np.isnan(found)).any():
            found[others] = self._function(x[others])
        return found
