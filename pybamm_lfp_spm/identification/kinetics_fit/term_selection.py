"""Which optional terms are on: backward elimination on the training data, one rule for all."""

from typing import NamedTuple

from ...numerics.paths import updated, value_at
from ...physics.model import Model
from ..inference.cost import MOST_POINTS
from ..inference.unknowns import Unknown
from ..recipes.recipe import Recipe
from ..simulation.samples import Samples
from .problem import Fit, Problem
from .user_limits import Limits, limiting

# By Akaike's criterion, each parameter must lower the error by this share.
_PRICE = 1 / MOST_POINTS
_STEPS_OF_THE_BARE = 12  # in which a model with no terms all but converges
_SHORT = 0.02  # the share of the error by which fewer terms may fit better, as a solve stops short
# Of its guess, at which a term is put back: so that it can grow, and else as far off as it can be.
_WEAK = (0.01, 0.0)


class Choice(NamedTuple):
    """Some terms, the problem with them on, and its solution."""

    terms: list[str]
    problem: Problem
    fit: Fit
    has_failed: bool = False  # whether fewer terms fitted better, even after a second search


def _is_demanded(term: str, recipe: Recipe, limits: Limits) -> bool:
    """Whether one of its parameters is borrowed, or the user has fixed or bounded it."""
    return any(u.is_fixed or limiting(u.path, limits) for u in recipe.terms[term].unknowns)


def _further_values(
    wider: Problem, narrower: Problem, model: Model, weak: float
) -> dict[Unknown, float]:
    """A value for each unknown that only the wider problem has, beside a model of the narrower."""
    fitted, values = {unknown.path for unknown in narrower.unknowns}, {}
    for unknown in (unknown for unknown in wider.unknowns if unknown.path not in fitted):
        now = value_at(model, unknown.path)
        if now is None:  # an energy, which was the shared one
            values[unknown] = model.activation_energy
        elif now == 0:
            values[unknown] = max(weak * unknown.guess, unknown.low) * unknown.logarithmic
        else:
            values[unknown] = unknown.guess
    return values


def _put_back(wider: Problem, narrower: Choice, weak: float) -> tuple[Fit, float]:
    """A narrower fit as a start of the wider problem, and what the further priors cost there."""
    values = _further_values(wider, narrower.problem, narrower.fit.model, weak)
    model = updated(narrower.fit.model, {unknown.path: value for unknown, value in values.items()})
    priors = sum(unknown.coordinate(value) ** 2 for unknown, value in values.items()) / 2
    return narrower.fit.as_a_start._replace(model=model), priors / wider.weighting.points


def with_weak_terms(wider: Problem, recipe: Recipe, limits: Limits) -> Model:
    """The model at its guesses, with every optional term all but off."""
    bare = recipe.problem([], limits, within=wider)
    values = _further_values(wider, bare, bare.model, _WEAK[0])
    return updated(bare.model, {unknown.path: value for unknown, value in values.items()})


def _mended(wider: Choice, narrower: Choice, samples: Samples, tolerance: float) -> Choice:
    """The wider choice, searched again from a narrower one if that fits better.

    A model cannot fit worse than one that it contains, unless its search has failed.
    """
    fit = wider.fit
    for weak in _WEAK:
        start, priors = _put_back(wider.problem, narrower, weak)
        ceiling = narrower.fit.without_its_point().cost + priors + _SHORT
        if fit.cost > ceiling:
            fit = min(fit, wider.problem.solve(start, samples, tolerance), key=lambda f: f.cost)
        if fit.cost <= ceiling:
            return wider._replace(fit=fit)
    return wider._replace(fit=fit, has_failed=True)


def select_terms(
    best: Choice, recipe: Recipe, limits: Limits, samples: Samples, tolerance: float
) -> Choice:
    """The terms after backward elimination: each stays only if it lowers the cost enough."""
    if best.terms and not any(_is_demanded(term, recipe, limits) for term in best.terms):
        bare = recipe.problem([], limits, within=best.problem)
        fit = bare.solve(Fit(bare.model), samples, tolerance, _STEPS_OF_THE_BARE, best.fit.cost)
        best = _mended(best, Choice([], bare, fit), samples, tolerance)
    tried = []
    for term in recipe.terms:
        kept = recipe.standing(other for other in best.terms if other != term)
        gone = set(best.terms) - set(kept)
        if term not in gone or any(_is_demanded(other, recipe, limits) for other in gone):
            continue
        if kept in tried:  # a term and its only extension go together
            continue
        tried.append(kept)
        problem = recipe.problem(kept, limits, within=best.problem)
        price = _PRICE * (len(best.problem.unknowns) - len(problem.unknowns))
        fit = problem.solve(best.fit.as_a_start, samples, tolerance, to_beat=best.fit.cost + price)
        best = _mended(best, Choice(kept, problem, fit), samples, tolerance)
        if fit.without_its_point().cost < best.fit.cost + price:
            best = best._replace(terms=kept, problem=problem, fit=fit)
    return best
