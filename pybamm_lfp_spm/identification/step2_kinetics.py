"""Step 2: search from several starts, drop the terms that do not earn their place, polish."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from ..numerics.ipopt import StopCriterion
from ..numerics.paths import updated
from ..numerics.quadratic_model import PredictedStep
from ..physics.model import Model
from .inference.intervals import ASSUMED, Estimate
from .kinetics_fit.problem import Fit, Problem
from .kinetics_fit.shaping import in_shape
from .kinetics_fit.steady_loads import PROMISED
from .kinetics_fit.term_selection import Choice, select_terms
from .kinetics_fit.user_limits import Limits
from .ocv_fit.shape import is_monotonic
from .recipes.circuits import ecm, ecm_plus
from .recipes.particles import spm, spm_plus
from .recipes.recipe import Recipe
from .simulation.nuisance import OwnValues
from .simulation.samples import Samples
from .thermal import with_thermal
from .training import Training

RECIPES = {"spm": spm, "spm+": spm_plus, "ecm": ecm, "ecm+": ecm_plus}
_SEARCH, _POLISH = 1e-3, 3e-4  # the share of the error below which a gain ends the solve
_NEGLIGIBLE, _AT_A_BOUND = 1e-4, 1e-3  # shares of the error, and of a parameter's range
_DISAGREEMENT = 0.05  # the share more error by which the second-best start is another minimum
_SAME_MINIMUM = 0.002  # the share of the error within which two starts agree
_FAVOURED = 0.02  # the share of the error that an alternative must remove
_FIRST_STEPS = 10
_CORRECTIONS = ("equilibrium.gaussians", "equilibrium.exponentials")


class Outcome(NamedTuple):
    model: Model
    estimates: dict[str, Estimate]
    terms: list[str]
    nuisance: dict[str, OwnValues]
    warnings: list[str]


def _follows_closely(lowest: float) -> StopCriterion:
    """A stop criterion for a start that, after its first steps, is just behind the `lowest` cost.

    It is most likely on its way to the same minimum. Any other start runs on without a break,
    because a solve that is resumed has lost its damping, and often ends in a worse minimum.
    """
    steps = count()
    return lambda cost, step: next(steps) == _FIRST_STEPS and 0 < cost - lowest < _DISAGREEMENT


def _searched(problem: Problem, recipe: Recipe, samples: Samples) -> list[Fit]:
    """Fits from the starts, best first.

    Unless the recipe wants all finished, the search ends once a start confirms the first.
    """
    starts = (Fit(updated(problem.model, start)) for start in recipe.starts)
    fits = [problem.solve(next(starts), samples, _SEARCH)]
    for start in starts:
        if recipe.finishes_every_start:
            fits.append(problem.solve(start, samples, _SEARCH))
            continue
        stop = _follows_closely(min(fit.cost for fit in fits))
        fits.append(problem.solve(start, samples, _SEARCH, stop=stop))
        if abs(fits[-1].cost - fits[0].cost) < _SAME_MINIMUM:
            break
    return sorted(fits, key=lambda fit: fit.cost)


def _is_converged(cost: float, step: PredictedStep) -> bool:
    """Whether the next step would gain next to nothing.

    One onto a bound counts, as it sets a verdict.
    """
    return step.predicted_reduction < _NEGLIGIBLE and step.share_to_bound < _AT_A_BOUND


def polished(problem: Problem, fit: Fit, samples: Samples) -> Fit:
    """The fit after its last solve, which stops early because each step on all samples is slow."""
    return problem.solve(fit, samples, _POLISH, warm=True, stop=_is_converged)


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


def _favoured(
    recipe: Recipe, choice: Choice, training: Training, reduced: Samples
) -> tuple[Recipe, Choice]:
    """The recipe with each of its alternatives that lowers the mean error of the training tests."""
    if not recipe.alternatives:
        return recipe, choice

    def error(found: Choice, samples: Samples) -> float:
        """At the cell's capacity, which ranks the models, and at each test's own.

        By the first alone, a knee that is blurred to suit tests of several capacities would win.
        """
        _, problem, own = found
        assert own.nuisance is not None
        plain = own._replace(nuisance=samples.nuisance.at_one_capacity(own.nuisance))
        means = [np.mean(problem.errors(f, samples)[: len(training.train)]) for f in (plain, own)]
        return float(np.sqrt(np.prod(means)))

    lowest = error(choice, reduced)
    for alternative in recipe.alternatives:
        other = alternative(recipe)
        within = choice.problem if other.unknowns == recipe.unknowns else None
        problem = other.problem(choice.terms, training.limits, within)
        samples = other.samples(training, reduced=True)
        start = choice.fit if within else Fit(choice.fit.model)
        found = Choice(choice.terms, problem, problem.solve(start, samples, _SEARCH, warm=True))
        if (lower := error(found, samples)) < (1 - _FAVOURED) * lowest:
            recipe, choice, lowest = other, found, lower
    return recipe, choice


def _warnings(final: Fit, searched: Sequence[Fit], reversal: float) -> list[str]:
    warnings = []
    if reversal > PROMISED:
        warnings.append(
            f"under a steady load of up to 3C its voltage turns back by {reversal:.2g} V: it "
            "falls during a charge, or rises during a discharge. No real cell does that. Do not "
            "rely on this model for a load that it was not trained on."
        )
    if not final.converged:
        warnings.append("the optimiser did not converge, so the fit may not be the best.")
    if len(searched) > 1 and (excess := searched[1].cost - searched[0].cost) > _DISAGREEMENT:
        warnings.append(
            f"the fit was started from {len(searched)} different guesses, and the starts "
            f"disagree. The second best ends with {np.expm1(excess):.0%} more error than the "
            "best, so a still better fit may exist."
        )
    return warnings


def _started_from(others: Sequence[Outcome], recipe: Recipe, problem: Problem) -> Recipe:
    paths = {unknown.path for unknown in problem.unknowns}
    starts = [{p: e.value for p, e in other.estimates.items() if p in paths} for other in others]
    return replace(recipe, starts=starts)


def fit_model(name: str, training: Training, start_from: Sequence[Outcome] = ()) -> Outcome:
    """One of the four models, fitted. The same input gives the same result.

    `start_from` holds other fits of it, whose values replace the usual starts.
    """
    recipe, limits = RECIPES[name](training), training.limits
    # One BLAS thread is the fastest at these sizes, and fixes the order of every sum.
    with threadpool_limits(1, "blas"):
        reduced = recipe.samples(training, reduced=True)
        problem = recipe.problem(recipe.terms, limits)
        recipe = _started_from(start_from, recipe, problem) if start_from else recipe
        searched = _searched(problem, recipe, reduced)

        choice = Choice(list(recipe.terms), problem, searched[0])
        choice = select_terms(choice, recipe, limits, reduced, _SEARCH)
        recipe, choice = _favoured(recipe, choice, training, reduced)

        whole = recipe.samples(training, reduced=False)
        terms, problem, _ = choice = _finished(choice, recipe, limits, whole)
        fit, reversal = in_shape(choice, recipe, training.temperature_range, whole, _SEARCH)
        estimates = problem.estimates(fit, whole)
        model, thermal_estimates = with_thermal(fit.model, training)
    estimates |= thermal_estimates
    warnings = [f"{name}: {text}" for text in _warnings(fit, searched, reversal)]
    for values in recipe.assumed.values():
        estimates |= {path: Estimate(v, v, v, ASSUMED) for path, v in values.items()}
    assert fit.nuisance is not None
    return Outcome(
        model,
        estimates,
        [*terms[::-1], *recipe.assumed],
        whole.nuisance.by_test(fit.model, fit.nuisance),
        warnings,
    )
