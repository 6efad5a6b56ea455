"""What a fit to curves alone takes from a typical cell, since they show nothing of the dynamics.

The shares were chosen on the cells of `benchmarks/curves.py`.
"""

from dataclasses import replace

from ...numerics.paths import value_at
from ...physics.declaration import Test
from ...physics.model import Model
from ...physics.parameters import describe
from ..inference.cost import Weighting
from ..inference.unknowns import Unknown
from ..training import Training
from .recipe import Recipe
from .shared import with_robust_loss

_DYNAMICS = ("electrolyte_time", "relaxation_time", "depletion_time", "c1.", "c2.")
_SHOWN_BY_RATES = (Test.TWO_RATES, Test.TO_EMPTY, Test.RESTS, Test.PULSES)
# Shares of the usual priors' spreads. One rate cannot tell how the knee moves with the load, nor
# a resistance from the open-circuit voltage.
_OF_ANY, _OF_THE_KNEE, _OF_THE_OFFSET = 0.5, 0.1, 0.2


def is_a_capacity(path: str) -> bool:
    return path.endswith("capacity")


def _held(unknown: Unknown) -> Unknown:
    return unknown._replace(low=unknown.guess, high=unknown.guess)


def _from_the_typical(unknown: Unknown, typical: Model, training: Training) -> Unknown:
    """The unknown with the typical cell's value: as its guess, or for good."""
    path = unknown.path
    if is_a_capacity(path) or path.startswith("equilibrium."):
        # At one rate, a knee cannot tell these from the charge that the load leaves behind.
        is_shown = training.shows_the_knee_move or not training.is_borrowed or ".gap." in path
        return unknown if is_shown else _held(unknown)
    if path == "ocv_offset" and not training.is_borrowed:
        return unknown
    if (value := value_at(typical, path)) and unknown.low < value < unknown.high:
        unknown = unknown._replace(guess=value)
    if path == "ocv_offset":
        return unknown._replace(spread=_OF_THE_OFFSET * unknown.spread)
    if path.startswith(_DYNAMICS):
        return _held(unknown)
    if training.shows_the_knee_move:
        return unknown._replace(spread=_OF_ANY * unknown.spread)
    # Under a gentle load, a small error in the open-circuit voltage looks like a large resistance.
    unknown = unknown._replace(spread=min(max(training.peak_rates), 1.0) ** 2 * unknown.spread)
    if path == "film_resistance":
        return unknown
    if describe(path).test is Test.LOW_STEPS:
        return unknown._replace(spread=_OF_THE_KNEE * unknown.spread)
    return _held(unknown) if describe(path).test in _SHOWN_BY_RATES else unknown


def with_borrowed_dynamics(recipe: Recipe, typical: Model, training: Training) -> Recipe:
    """A term that the typical cell lacks is offered only if several rates can show it."""

    def changed(unknowns: list[Unknown]) -> list[Unknown]:
        return [_from_the_typical(unknown, typical, training) for unknown in unknowns]

    def can_be_shown(unknown: Unknown) -> bool:
        is_steady = training.shows_the_knee_move and not unknown.path.startswith(_DYNAMICS)
        return is_steady or value_at(typical, unknown.path) != 0

    offered = [name for name, o in recipe.terms.items() if all(map(can_be_shown, o.unknowns))]
    options = {name: recipe.terms[name] for name in recipe.standing(offered)}
    terms = {name: replace(o, unknowns=changed(o.unknowns)) for name, o in options.items()}
    recipe = replace(recipe, unknowns=changed(recipe.unknowns), terms=terms)
    # A miss at the knee may be meant, and must not bend the resistances of any model.
    weighting = Weighting(training.independent_points)
    return with_robust_loss(replace(recipe, weighting=weighting, alternatives=()))
