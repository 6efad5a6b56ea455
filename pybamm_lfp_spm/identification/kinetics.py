"""Step 2: search from several starts, drop the terms that do not earn their place, polish."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from ..physics.model import Model
from ..physics.parameters import DERIVED_FROM
from ..physics.paths import updated, value_at
from .campaign import Campaign
from .circuits import ecm, ecm_plus
from .particles import spm, spm_plus
from .problem import INDEPENDENT_POINTS, Fit, Problem
from .recipe import Recipe
from .samples import Samples
from .shape import is_monotonic
from .uncertainty import Estimate
from .unknowns import Unknown

RECIPES = {"spm": spm, "spm+": spm_plus, "ecm": ecm, "ecm+": ecm_plus}
# By Akaike's criterion, each parameter must lower the error by this share.
_PRICE = 1 / INDEPENDENT_POINTS
_SEARCH, _POLISH = 1e-3, 3e-4  # tolerances


class Outcome(NamedTuple):
    model: Model
    estimates: dict[str, Estimate]
    terms: list[str]
    warnings: list[str]


class _Fitter:
    """A recipe under the user's limits, for any choice of terms."""

    def __init__(self, recipe: Recipe, limits: Mapping[str, tuple[float, float]]) -> None:
        self.recipe = recipe
        self._limits = {
            DERIVED_FROM.get(path, path): (path, *ends) for path, ends in limits.items()
        }

    def unknowns(self, terms: Iterable[str]) -> list[Unknown]:
        """With the user's bounds, and V, D or k in place of its group where they bound that."""
        plain = self.recipe.unknowns + [u for t in terms for u in self.recipe.terms[t].unknowns]
        paths = {u.path for u in plain}
        # R0 is no unknown where a pulse test has measured it, unless the user sets it.
        for path in sorted(self._limits.keys() - paths):
            if path.startswith("r0.") and hasattr(self.recipe.model, "r0"):
                plain.append(Unknown(path, value_at(self.recipe.model, path), 0.0, np.inf))
        guessed = updated(self.recipe.model, {u.path: u.guess for u in plain})
        limited = []
        for unknown in plain:
            if unknown.path in self._limits:
                path, low, high = self._limits[unknown.path]
                guess = min(max(value_at(guessed, path), low), high)
                if unknown.logarithmic and low < high:
                    low = max(low, guess * 1e-6)
                linear = not unknown.logarithmic and low > 0
                spread = unknown.spread / guess if linear else unknown.spread
                unknown = Unknown(path, guess, low, high, spread)
            limited.append(unknown)
        return limited

    def demanded(self, term: str) -> bool:
        """Whether the user has fixed or bounded a parameter of this term."""
        return any(u.path in self._limits for u in self.recipe.terms[term].unknowns)

    def problem(self, terms: Iterable[str]) -> Problem:
        unknowns = self.unknowns(terms)
        model = updated(self.recipe.model, {u.path: u.guess for u in unknowns})
        return Problem(model, unknowns, self.recipe.windows, self.recipe.knee)

    def without(self, terms: list[str], dropped: str) -> list[str]:
        """The terms that remain: an extension goes with its base, and saturation with its knees."""
        needs = {term: self.recipe.terms[term].needs for term in terms}
        kept = [term for term in terms if dropped not in (term, needs[term])]
        if "saturation" not in (needs[term] for term in kept):
            kept = [term for term in kept if term != "saturation"]
        return kept


def _selected(
    fitter: _Fitter, problem: Problem, fit: Fit, samples: Samples
) -> tuple[list[str], Problem, Fit]:
    """Backward elimination on the training data: one rule for every model and every cell."""
    terms = list(fitter.recipe.terms)
    for term in fitter.recipe.terms:
        kept = fitter.without(terms, term)
        if term not in terms or any(map(fitter.demanded, set(terms) - set(kept))):
            continue
        smaller = fitter.problem(kept)
        trial = smaller.solve(fit.model, samples, _SEARCH, warm=True)
        if trial.cost - fit.cost < _PRICE * (len(problem.unknowns) - len(smaller.unknowns)):
            terms, problem, fit = kept, smaller, trial
    return terms, problem, fit


def fit_model(name: str, campaign: Campaign) -> Outcome:
    """One of the four models, fitted to the campaign. The same input gives the same result."""
    # One BLAS thread is the fastest at these sizes, and fixes the order of every sum.
    with threadpool_limits(1, "blas"):
        return _fit_model(name, campaign)


def _fit_model(name: str, campaign: Campaign) -> Outcome:
    recipe = RECIPES[name](campaign)
    fitter = _Fitter(recipe, campaign.limits)
    trials = campaign.trials(recipe.with_ocv)
    reduced = Samples.of(trials, recipe.model, reduced=True)

    problem = fitter.problem(recipe.terms)
    starts = [updated(problem.simulator.model, start) for start in recipe.starts]
    fits = sorted(
        (problem.solve(start, reduced, _SEARCH) for start in starts), key=lambda f: f.cost
    )
    terms, problem, fit = _selected(fitter, problem, fits[0], reduced)

    whole = Samples.of(trials, recipe.model, reduced=False)
    fit = problem.solve(fit.model, whole, _POLISH, warm=True)
    if not is_monotonic(fit.model.equilibrium):
        # Rather than a curve that PyBaMM could not invert, keep step 1's corrections.
        kept = [
            u
            for u in recipe.unknowns
            if not u.path.startswith(("equilibrium.gau", "equilibrium.exp"))
        ]
        problem = _Fitter(replace(recipe, unknowns=kept), campaign.limits).problem(terms)
        fit = problem.solve(fit.model, whole, _POLISH, warm=True)

    warnings = []
    if not fit.converged:
        warnings.append(f"{name}: the optimiser did not converge, so the fit may not be the best.")
    if fits[1].cost - fits[0].cost > 0.05:
        warnings.append(
            f"{name}: the {len(fits)} starts disagree. The second best has "
            f"{np.expm1(fits[1].cost - fits[0].cost):.0%} more error, and a better fit may exist."
        )
    return Outcome(fit.model, problem.estimates(fit.model, whole), terms[::-1], warnings)
