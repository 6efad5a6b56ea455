"""The user's fixed values and bounds, applied to a recipe's unknowns."""

from collections.abc import Mapping, Sequence

from ...numerics.paths import updated, value_at
from ...physics.model import Model
from ...physics.parameters import DERIVED_FROM
from ..inference.unknowns import Unknown

UserBounds = Mapping[str, tuple[float, float]]
_NEARLY_ZERO = 1e-6  # of the guess: what a bound of zero becomes on a logarithmic scale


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
