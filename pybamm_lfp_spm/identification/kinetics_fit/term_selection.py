"""Which optional terms are on: backward elimination on the training data, one rule for all."""

from itertools import count
from typing import NamedTuple

from ...numerics.ipopt import StopCriterion
from ...numerics.quadratic_model import PredictedStep
from ..inference.cost import MOST_POINTS
from ..recipes.recipe import Recipe
from ..simulation.samples import Samples
from .problem import Fit, Problem
from .user_limits import Limits, limiting

# By Akaike's criterion, each parameter must lower the error by this share.
_PRICE = 1 / MOST_POINTS
# A refit may be given up in its first steps, or if it then has this share more error. Later on it
# may be crossing a plateau.
_FIRST_STEPS, _FAR_BEHIND = 5, 0.15
_OPTIMISM = 3.0  # times its predicted reduction, that a refit might yet gain


class Choice(NamedTuple):
    """Some terms, the problem with them on, and its solution."""

    terms: list[str]
    problem: Problem
    fit: Fit


def _without(dropped: str, terms: list[str], recipe: Recipe) -> list[str]:
    """The terms that remain when one is dropped.

    An extension goes with its base, and a base that is nothing alone with its last extension.
    """
    kept = [term for term in terms if term != dropped]
    while True:
        options = {term: recipe.terms[term] for term in kept}
        used = {base for o in options.values() if not o.is_energy for base in o.extends}
        standing = [
            term
            for term, option in options.items()
            if set(option.extends) <= set(kept) and (term in used or not option.needs_an_extension)
        ]
        if standing == kept:
            return kept
        kept = standing


def _is_demanded(term: str, recipe: Recipe, limits: Limits) -> bool:
    """Whether the user has fixed or bounded one of its parameters."""
    return any(limiting(unknown.path, limits) for unknown in recipe.terms[term].unknowns)


def _cannot_recover(to_beat: float) -> StopCriterion:
    """A stop criterion for a refit that is unlikely to bring its cost below `to_beat`.

    It trusts the predicted reduction only after the first step, and only while no constraint is
    active.
    """
    steps = count()

    def cannot_recover(cost: float, step: PredictedStep) -> bool:
        tells = next(steps) > 0 and not step.constraint_active
        return tells and cost - _OPTIMISM * step.predicted_reduction > to_beat

    return cannot_recover


def select_terms(
    best: Choice, recipe: Recipe, limits: Limits, samples: Samples, tolerance: float
) -> Choice:
    """The terms after backward elimination: each stays only if it lowers the cost enough."""
    tried = []
    for term in recipe.terms:
        kept = _without(term, best.terms, recipe)
        gone = set(best.terms) - set(kept)
        if term not in gone or any(_is_demanded(other, recipe, limits) for other in gone):
            continue
        if kept in tried:  # a term and its only extension go together
            continue
        tried.append(kept)
        problem = recipe.problem(kept, limits, within=best.problem)
        saved = len(best.problem.unknowns) - len(problem.unknowns)
        to_beat = best.fit.cost + _PRICE * saved
        fit = problem.solve(
            best.fit,
            samples,
            tolerance,
            warm=True,
            iterations=_FIRST_STEPS,
            stop=_cannot_recover(to_beat),
        )
        if not fit.converged and fit.cost - best.fit.cost < _FAR_BEHIND:
            fit = problem.solve(fit, samples, tolerance, warm=True)
        if fit.cost < to_beat:
            best = Choice(kept, problem, fit)
    return best
