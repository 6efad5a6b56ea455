"""Step 2: search from several starts, drop the terms that do not earn their place, polish."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from ..physics.model import Model
from ..physics.paths import updated
from .allowances import Allowance
from .intervals import ASSUMED, Estimate
from .promise import Promise
from .recipes.circuits import ecm, ecm_plus
from .recipes.particles import spm, spm_plus
from .recipes.recipe import Recipe
from .samples import Samples
from .shape import is_monotonic
from .step2_problem import Fit, Problem
from .term_selection import Choice, select_terms
from .thermal import with_thermal
from .training import Training
from .user_limits import Limits

RECIPES = {"spm": spm, "spm+": spm_plus, "ecm": ecm, "ecm+": ecm_plus}
_SEARCH, _POLISH = 1e-3, 3e-4  # the share of the error below which a gain ends the solve
_NEGLIGIBLE, _AT_A_BOUND = 1e-4, 1e-3  # shares of the error, and of a parameter's range
_DISAGREEMENT = 0.05  # the share more error by which the second-best start is another minimum
_SAME_MINIMUM = 0.002  # the share of the error within which two starts agree
_FIRST_STEPS = 10
_CORRECTIONS = ("equilibrium.gaussians", "equilibrium.exponentials")


class Outcome(NamedTuple):
    model: Model
    estimates: dict[str, Estimate]
    terms: list[str]
    allowances: dict[str, Allowance]
    warnings: list[str]


def _searched(problem: Problem, recipe: Recipe, samples: Samples) -> list[Fit]:
    """Fits from the starts, best first.

    Unless the recipe wants all finished, a start that is soon close behind the best is left, and
    the search stops once one confirms the first.
    """
    first, *others = (Fit(updated(problem.model, start)) for start in recipe.starts)
    fits = [problem.solve(first, samples, _SEARCH)]
    if recipe.finishes_every_start:
        fits += [problem.solve(start, samples, _SEARCH) for start in others]
        others = []
    for start in others:
        fit = problem.solve(start, samples, _SEARCH, iterations=_FIRST_STEPS)
        behind = fit.cost - min(found.cost for found in fits)
        if not fit.converged and not 0 < behind < _DISAGREEMENT:
            fit = problem.solve(fit, samples, _SEARCH, warm=True)
        fits.append(fit)
        if abs(fit.cost - fits[0].cost) < _SAME_MINIMUM:
            break
    return sorted(fits, key=lambda fit: fit.cost)


def _has_nothing_left(cost: float, ahead: Promise) -> bool:
    """However little it gains, a step onto a bound counts, since it changes a verdict."""
    return ahead.gain < _NEGLIGIBLE and ahead.to_a_bound < _AT_A_BOUND


def polished(problem: Problem, fit: Fit, samples: Samples) -> Fit:
    """The last solve. Its steps are dear, so it takes none that promises next to nothing."""
    return problem.solve(fit, samples, _POLISH, warm=True, settled=_has_nothing_left)


def _finished(choice: Choice, recipe: Recipe, limits: Limits, samples: Samples) -> Choice:
    problem = choice.problem
    if len(choice.terms) < len(recipe.terms):  # equations of its own leave out what is off
        problem = recipe.problem(choice.terms, limits)
    fit = polished(problem, choice.fit, samples)
    if not is_monotonic(fit.model.equilibrium):
        # Rather than a curve that PyBaMM could not invert, keep step 1's corrections.
        kept = [u for u in recipe.unknowns if not u.path.startswith(_CORRECTIONS)]
        problem = replace(recipe, unknowns=kept).problem(choice.terms, limits)
        fit = polished(problem, fit, samples)
    return Choice(choice.terms, problem, fit)


def _doubts(final: Fit, searched: Sequence[Fit]) -> list[str]:
    doubts = []
    if not final.converged:
        doubts.append("the optimiser did not converge, so the fit may not be the best.")
    if (excess := searched[1].cost - searched[0].cost) > _DISAGREEMENT:
        doubts.append(
            f"the {len(searched)} starts disagree. The second best has "
            f"{np.expm1(excess):.0%} more error, and a better fit may exist."
        )
    return doubts


def fit_model(name: str, training: Training) -> Outcome:
    """One of the four models, fitted. The same input gives the same result."""
    recipe, limits = RECIPES[name](training), training.limits
    trials = training.trials(recipe.with_ocv)
    # One BLAS thread is the fastest at these sizes, and fixes the order of every sum.
    with threadpool_limits(1, "blas"):
        reduced = Samples.of(trials, recipe.model, reduced=True)
        problem = recipe.problem(recipe.terms, limits)
        searched = _searched(problem, recipe, reduced)

        choice = Choice(list(recipe.terms), problem, searched[0])
        choice = select_terms(choice, recipe, limits, reduced, _SEARCH)

        whole = Samples.of(trials, recipe.model, reduced=False, budget=recipe.sample_budget)
        terms, problem, fit = _finished(choice, recipe, limits, whole)
        estimates = problem.estimates(fit, whole)
        model, thermal_estimates = with_thermal(fit.model, training)
    estimates |= thermal_estimates
    warnings = [f"{name}: {doubt}" for doubt in _doubts(fit, searched)]
    for values in recipe.assumed.values():
        estimates |= {path: Estimate(v, v, v, ASSUMED) for path, v in values.items()}
    assert fit.allowances is not None
    return Outcome(
        model,
        estimates,
        [*terms[::-1], *recipe.assumed],
        whole.allowances.by_test(fit.model, fit.allowances),
        warnings,
    )
