"""Step 2: from the typical cell to this one, first on a few samples and then on all."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from threadpoolctl import threadpool_limits

from ..numerics.optimiser import Stop
from ..numerics.paths import value_at
from ..physics.circuit import Circuit
from ..physics.model import Model
from .inference.intervals import ParameterEstimate, as_typical
from .inference.unknowns import limited
from .recipes.models import ecm, ecm_plus, spm, spm_plus
from .recipes.paper import paper_recipe
from .recipes.recipe import Recipe
from .shape import MAX_REVERSAL, is_monotonic, largest_reversal
from .simulation.nuisance import OwnValues
from .simulation.samples import Samples
from .step2_problem import CORRECTION_PATHS, Fit, Problem
from .thermal import with_thermal
from .training import Method, Training

RECIPES = {"spm": spm, "spm+": spm_plus, "ecm": ecm, "ecm+": ecm_plus}
# Tolerances: the share of the error below which a gain ends a solve.
_ROUGH_TOLERANCE, _FINE_TOLERANCE = 1e-3, 3e-4


class FittedModel(NamedTuple):
    model: Model
    estimates: dict[str, ParameterEstimate]
    terms: list[str]
    nuisance: dict[str, OwnValues]
    flaws: list[str]


def rough_fit(recipe: Recipe) -> tuple[Problem, Fit]:
    """The problem, and its best solution on a few samples."""
    problem, samples = recipe.problem(), recipe.samples(reduced=True)
    fits = (problem.solve(Fit(at), samples, _ROUGH_TOLERANCE) for at in recipe.starts(problem))
    if (first := next(fits)).cost < recipe.good_enough:
        return problem, first
    better = (fit for fit in fits if fit.cost < first.cost - recipe.min_gain)
    return problem, min(better, key=lambda fit: fit.cost, default=first)


def _solved(recipe: Recipe, samples: Samples) -> tuple[Problem, Fit]:
    problem, rough = rough_fit(recipe)
    fit = problem.solve(rough.warm_start, samples, _FINE_TOLERANCE)
    if not is_monotonic(fit.model.equilibrium):
        # Rather than a curve that PyBaMM could not invert, keep step 1's corrections.
        kept = tuple(u for u in recipe.unknowns if not u.path.startswith(CORRECTION_PATHS))
        problem = replace(recipe, unknowns=kept).problem()
        fit = problem.solve(fit.warm_start, samples, _FINE_TOLERANCE)
    return problem, fit


def _in_shape(recipe: Recipe, samples: Samples) -> tuple[Problem, Fit, float]:
    """The solution, under as many of the recipe's cures as it needs, and its reversal [V]."""
    training, (problem, fit) = recipe.training, _solved(recipe, samples)
    reversal = largest_reversal(fit.model, training.temperature_range)
    for cure in recipe.cures:
        if reversal <= MAX_REVERSAL:
            break
        unknowns = limited(problem.unknowns, problem.model, dict(cure) | dict(training.limits))
        problem = replace(problem, unknowns=unknowns)
        fit = problem.solve(fit.warm_start, samples, _FINE_TOLERANCE)
        reversal = largest_reversal(fit.model, training.temperature_range)
    return problem, fit, reversal


def _flaws(reversal: float, stop: Stop) -> Iterator[str]:
    if reversal > MAX_REVERSAL:
        yield (
            f"under a steady load of up to 3C its voltage turns back by {reversal:.2g} V: it "
            "falls during a charge, or rises during a discharge. No real cell does that. Do not "
            "rely on this model for a load that it was not trained on."
        )
    if stop is not Stop.CONVERGED:
        yield f"the optimiser did not converge, since {stop.value}."


def fit_model(name: str, training: Training, with_intervals: bool = True) -> FittedModel:
    """One of the four models, fitted. The same input gives the same result."""
    recipe = RECIPES[name](training)
    # One BLAS thread is the fastest at these sizes, and fixes the order of every sum.
    with threadpool_limits(1, "blas"):
        if training.method is Method.PAPER:
            recipe = paper_recipe(name, training, rough_fit(recipe)[1].model)
        samples = recipe.samples(reduced=False)
        problem, fit, reversal = _in_shape(recipe, samples)
        assert fit.nuisance is not None
        estimates = problem.estimates(fit, samples) if with_intervals else {}
        estimates |= {unknown.path: as_typical(unknown) for unknown in recipe.unshown}
        model = fit.model
        if isinstance(model, Circuit) and training.method is not Method.PAPER:
            model = model.held_beyond(*samples.nuisance.reached(model, fit.nuisance))
        model, thermal_estimates = with_thermal(model, training)
    terms = [term for term, path in recipe.terms.items() if value_at(model, path)]
    nuisance = samples.nuisance.by_test(fit.model, fit.nuisance)
    flaws = [f"{name}: {text}" for text in _flaws(reversal, fit.stop)]
    return FittedModel(model, estimates | thermal_estimates, terms, nuisance, flaws)
