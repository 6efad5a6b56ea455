"""Step 2: search from several starts, drop the terms that do not earn their place, polish."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from ..numerics.optimiser import Stop
from ..physics.circuit import Circuit
from ..physics.model import Model
from .inference.intervals import ASSUMED, BORROWED, FIXED, Estimate
from .kinetics_fit.problem import CORRECTIONS, Fit
from .kinetics_fit.search import CLEARLY_BETTER, rivals_among, searched
from .kinetics_fit.shaping import in_shape
from .kinetics_fit.steady_loads import PROMISED
from .kinetics_fit.term_selection import Choice, select_terms, with_weak_terms
from .kinetics_fit.user_limits import Limits, limiting
from .ocv_fit.shape import is_monotonic
from .recipes.borrowed import is_a_capacity, with_borrowed_dynamics
from .recipes.circuits import ecm, ecm_plus
from .recipes.particles import spm, spm_plus
from .recipes.recipe import Recipe
from .simulation.nuisance import OwnValues
from .simulation.samples import Samples
from .thermal import with_thermal
from .training import Training

RECIPES = {"spm": spm, "spm+": spm_plus, "ecm": ecm, "ecm+": ecm_plus}
_SEARCH, _POLISH = 1e-3, 3e-4  # the share of the error below which a gain ends the solve
_FAVOURED = 0.02  # the share of the error that an alternative must remove


class Outcome(NamedTuple):
    model: Model
    estimates: dict[str, Estimate]
    terms: list[str]
    nuisance: dict[str, OwnValues]
    warnings: list[str]


def _finished(choice: Choice, recipe: Recipe, limits: Limits, samples: Samples) -> Choice:
    problem = choice.problem
    if len(choice.terms) < len(recipe.terms):  # equations of its own leave out what is off
        problem = recipe.problem(choice.terms, limits)
    fit = problem.solve(choice.fit.as_a_start, samples, _POLISH)
    if not is_monotonic(fit.model.equilibrium):
        # Rather than a curve that PyBaMM could not invert, keep step 1's corrections.
        kept = [u for u in recipe.unknowns if not u.path.startswith(CORRECTIONS)]
        problem = replace(recipe, unknowns=kept).problem(choice.terms, limits)
        fit = problem.solve(fit.as_a_start, samples, _POLISH)
    return choice._replace(problem=problem, fit=fit)


def _favoured(
    recipe: Recipe, choice: Choice, training: Training, reduced: Samples
) -> tuple[Recipe, Choice, list[Model]]:
    """The recipe with each alternative that lowers the training tests' mean error, and all fits."""
    tried = [choice.fit.model]
    if not recipe.alternatives:
        return recipe, choice, tried
    lowest = choice.problem.training_error(choice.fit, reduced)
    for alternative in recipe.alternatives:
        other = alternative(recipe)
        within = choice.problem if other.unknowns == recipe.unknowns else None
        problem = other.problem(choice.terms, training.limits, within)
        samples = other.samples(training, reduced=True)
        start = choice.fit.as_a_start if within else Fit(choice.fit.model).as_a_start
        found = choice._replace(problem=problem, fit=problem.solve(start, samples, _SEARCH))
        tried.append(found.fit.model)
        if (lower := problem.training_error(found.fit, samples)) < (1 - _FAVOURED) * lowest:
            recipe, choice, lowest = other, found, lower
    return recipe, choice, tried


def _warnings(final: Fit, fits: Sequence[Fit], has_failed: bool, reversal: float) -> Iterator[str]:
    if reversal > PROMISED:
        yield (
            f"under a steady load of up to 3C its voltage turns back by {reversal:.2g} V: it "
            "falls during a charge, or rises during a discharge. No real cell does that. Do not "
            "rely on this model for a load that it was not trained on."
        )
    if final.stop is not Stop.CONVERGED:
        yield f"the optimiser did not converge, since {final.stop.value}."
    if has_failed:
        yield (
            "it fitted better with fewer terms, even after a second search. So the search has "
            "missed its minimum, and a better fit exists."
        )
    elif len(fits) > 1 and (excess := fits[1].cost - fits[0].cost) > CLEARLY_BETTER:
        yield (
            f"its starts disagree. The second best ends with {np.expm1(min(excess, 5)):.0%} more "
            "error than the best, so a still better fit may exist."
        )


def _held_beyond_training(fit: Fit, samples: Samples) -> Fit:
    """A circuit with its R0 held where no training test went."""
    if not isinstance(fit.model, Circuit):
        return fit
    assert fit.nuisance is not None
    reached = samples.nuisance.reached(fit.model, fit.nuisance)
    return fit._replace(model=fit.model.held_beyond(*reached))


def _estimates(
    choice: Choice, recipe: Recipe, training: Training, whole: Samples, rivals: Sequence[Model]
) -> dict[str, Estimate]:
    """Each parameter's interval, and what is borrowed or assumed."""
    _, problem, fit, _ = choice
    estimates = problem.estimates(fit, whole, rivals)
    for path, estimate in estimates.items():
        if estimate.verdict == FIXED and training.typical and not limiting(path, training.limits):
            estimates[path] = estimate._replace(
                verdict=ASSUMED if is_a_capacity(path) else BORROWED
            )
    for values in recipe.assumed.values():
        estimates |= {path: Estimate(v, v, v, ASSUMED) for path, v in values.items()}
    return estimates


def fit_model(name: str, training: Training, with_intervals: bool = True) -> Outcome:
    """One of the four models, fitted. The same input gives the same result."""
    recipe, limits = RECIPES[name](training), training.limits
    if training.typical:
        recipe = with_borrowed_dynamics(recipe, training.typical[name], training)
    # One BLAS thread is the fastest at these sizes, and fixes the order of every sum.
    with threadpool_limits(1, "blas"):
        reduced = recipe.samples(training, reduced=True)
        problem = recipe.problem(recipe.terms, limits)
        plainest = with_weak_terms(problem, recipe, limits)
        fits = searched(problem, plainest, training.seed, reduced, _SEARCH)
        choice = Choice(list(recipe.terms), problem, fits[0])
        choice = select_terms(choice, recipe, limits, reduced, _SEARCH)
        recipe, choice, rivals = _favoured(recipe, choice, training, reduced)
        whole = recipe.samples(training, reduced=False)
        choice = _finished(choice, recipe, limits, whole)
        choice = choice._replace(fit=_held_beyond_training(choice.fit, whole))
        choice.problem.model = choice.fit.model  # so that its shape is judged with R0 held
        fit, reversal = in_shape(choice, training.temperature_range, whole, _SEARCH)
        fit = fit if fit is choice.fit else _held_beyond_training(fit, whole)
        model, estimates = with_thermal(fit.model, training)
        if with_intervals:
            rivals += rivals_among(problem, fits, reduced, _SEARCH)
            own = _estimates(choice._replace(fit=fit), recipe, training, whole, rivals)
            estimates = own | estimates
    assert fit.nuisance is not None
    return Outcome(
        model,
        estimates,
        [*choice.terms[::-1], *recipe.assumed],
        whole.nuisance.by_test(fit.model, fit.nuisance),
        [f"{name}: {text}" for text in _warnings(fit, fits, choice.has_failed, reversal)],
    )
