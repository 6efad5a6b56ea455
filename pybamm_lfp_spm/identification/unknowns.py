"""A parameter to be fitted, and its scaled coordinate."""

from collections.abc import Sequence
from typing import NamedTuple

import casadi
import numpy as np

from ..arrays import Array, Value
from ..physics.paths import value_at
from ..physics.smooth import exp


class Unknown(NamedTuple):
    """A parameter's path in the model, its first guess and its bounds.

    `spread` is the width of a weak prior around the guess, and the unit of the optimiser's
    coordinate: in e-foldings where the lower bound is positive, else in the parameter's own unit.
    """

    path: str
    guess: float
    low: float
    high: float
    spread: float = 2.0

    @property
    def logarithmic(self) -> bool:
        return self.low > 0

    def coordinate(self, value: float) -> float:
        value = min(max(value, self.low), self.high)
        distance = np.log(value / self.guess) if self.logarithmic else value - self.guess
        return float(distance / self.spread)

    def value(self, coordinate: Value) -> Value:
        distance = coordinate * self.spread
        return self.guess * exp(distance) if self.logarithmic else self.guess + distance


def symbols(unknowns: Sequence[Unknown]) -> tuple[list[casadi.SX], dict[str, Value]]:
    """A symbol for each coordinate, and each parameter in terms of it."""
    coordinates = [casadi.SX.sym(unknown.path) for unknown in unknowns]
    return coordinates, {u.path: u.value(x) for u, x in zip(unknowns, coordinates, strict=True)}


def values(unknowns: Sequence[Unknown], coordinates: Array) -> dict[str, float]:
    return {u.path: float(u.value(x)) for u, x in zip(unknowns, coordinates, strict=True)}


def coordinates_of(unknowns: Sequence[Unknown], owner: object) -> Array:
    return np.array([u.coordinate(value_at(owner, u.path)) for u in unknowns])


def box(unknowns: Sequence[Unknown]) -> tuple[Array, Array]:
    """The lowest and the highest coordinates."""
    low, high = np.array([(u.coordinate(u.low), u.coordinate(u.high)) for u in unknowns]).T
    return low, high
