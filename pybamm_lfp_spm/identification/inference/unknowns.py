"""A parameter to be fitted, the scaled coordinate in which it moves, and a user's limits."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import casadi
import numpy as np

from ...arrays import Array, Value
from ...numerics.paths import updated, value_at
from ...numerics.smooth import exp
from ...physics.declaration import Prior
from ...physics.model import Model
from ...physics.parameters import DERIVED_FROM

UserBounds = Mapping[str, tuple[float, float]]
_NEARLY_ZERO = 1e-6  # of the guess: what a bound of zero becomes on a logarithmic scale


class Unknown(NamedTuple):
    """A parameter's path in the model, and its prior in the parameter's own unit.

    The coordinate is the distance from the guess, in spreads of the prior. `loading` is how far a
    factor that several parameters share moves it, for each spread of that factor.
    """

    path: str
    guess: float
    low: float
    high: float
    spread: float
    logarithmic: bool
    loading: float = 0.0
    is_typical: bool = False  # whether the guess was learnt from other cells

    @classmethod
    def of(cls, path: str, prior: Prior, size: float = 1.0) -> "Unknown":
        """The unknown with a prior, where `size` is the prior's scale for this cell."""
        guess, low, high = (size * number for number in (prior.guess, prior.low, prior.high))
        spread = prior.spread if prior.logarithmic else size * prior.spread
        return cls(path, guess, low, high, spread, prior.logarithmic)

    @property
    def is_fixed(self) -> bool:
        return self.low == self.high

    def coordinate(self, value: float) -> float:
        value = min(max(value, self.low), self.high)
        distance = np.log(value / self.guess) if self.logarithmic else value - self.guess
        return float(distance / self.spread)

    def value(self, coordinate: Value) -> Value:
        distance = coordinate * self.spread
        return self.guess * exp(distance) if self.logarithmic else self.guess + distance

    def derivative(self, coordinate: float) -> float:
        """The derivative of the value with respect to the coordinate."""
        return self.spread * (self.value(coordinate) if self.logarithmic else 1.0)


def symbols(unknowns: Sequence[Unknown]) -> tuple[list[casadi.SX], dict[str, Value]]:
    """A symbol for each coordinate, and each parameter in terms of it."""
    coordinates = [casadi.SX.sym(unknown.path) for unknown in unknowns]
    return coordinates, {u.path: u.value(x) for u, x in zip(unknowns, coordinates, strict=True)}


def values(unknowns: Sequence[Unknown], coordinates: Array) -> dict[str, float]:
    return {u.path: float(u.value(x)) for u, x in zip(unknowns, coordinates, strict=True)}


def coordinates_of(unknowns: Sequence[Unknown], owner: object) -> Array:
    return np.array([u.coordinate(value_at(owner, u.path)) for u in unknowns])


def prior_precision(unknowns: Sequence[Unknown]) -> Array:
    """The inverse of the coordinates' covariance in the prior, which is I + loadings loadings'."""
    loadings = np.array([0.0 if u.is_fixed else u.loading for u in unknowns])
    return np.eye(len(unknowns)) - np.outer(loadings, loadings) / (1 + loadings @ loadings)


def box(unknowns: Sequence[Unknown]) -> tuple[Array, Array]:
    """The lowest and the highest coordinates."""
    low, high = np.array([(u.coordinate(u.low), u.coordinate(u.high)) for u in unknowns]).T
    return low, high


def limiting(path: str, limits: UserBounds) -> str | None:
    """The name under which the user has limited a parameter: its own, or the paper's V, D or k."""
    return next((given for given in limits if DERIVED_FROM.get(given, given) == path), None)


def limited(unknowns: Sequence[Unknown], model: Model, limits: UserBounds) -> list[Unknown]:
    """The unknowns with the user's bounds, and with V, D or k in place of a bounded group."""
    guessed = updated(model, {unknown.path: unknown.guess for unknown in unknowns})

    def within_limits(unknown: Unknown) -> Unknown:
        path = limiting(unknown.path, limits)
        if path is None:
            return unknown
        low, high = limits[path]
        guess = min(max(value_at(guessed, path), low), high)
        logarithmic = unknown.logarithmic and guess > 0
        if logarithmic and low < high:
            low = max(low, guess * _NEARLY_ZERO)
        return unknown._replace(path=path, guess=guess, low=low, high=high, logarithmic=logarithmic)

    return [within_limits(unknown) for unknown in unknowns]
