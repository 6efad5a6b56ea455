"""Potentials that a fit leaves alone, taken from their tables rather than computed."""

from dataclasses import replace

import casadi
import numpy as np

from ...arrays import Value
from ...numerics.tabulated import Tabulated
from ...physics.model import Model


class Tangents:
    """Lets a model's expressions read each potential off its tangent at the sample.

    A tangent has the curve's value and slope, and so gives the same voltage and derivatives. Its
    point, value and slope are further inputs of the expressions.

    Attributes
    ----------
    arguments
        The expression of each stoichiometry at which a potential was asked for.
    symbols
        The further inputs.
    """

    def __init__(self) -> None:
        self.arguments: list[casadi.SX] = []
        self.symbols: list[casadi.SX] = []
        self._tables: list[Tabulated] = []

    def within(self, model: Model) -> Model:
        """The model with tangents in place of its curves."""
        return replace(model, equilibrium=model.equilibrium.read_through(self._tangent))

    def _tangent(self, table: Tabulated, argument: casadi.SX) -> casadi.SX:
        point, value, slope = (casadi.SX.sym(name) for name in ("point", "value", "slope"))
        self.arguments.append(argument)
        self.symbols += [point, value, slope]
        self._tables.append(table)
        return value + slope * (argument - point)

    def __call__(self, arguments: list[Value]) -> list[Value]:
        """The values of `symbols`, from those of `arguments`."""
        return [
            part
            for table, point in zip(self._tables, arguments, strict=True)
            for part in (point, *table.with_slope(np.atleast_1d(point)))
        ]
