"""The search for the lowest minimum: from the plainest model, and from starts around the guesses.

The deepest minimum is often reached from a start that looks poor for its first twenty steps. So the
starts do not race one another, and only one that has all but stopped far behind is dropped.
"""

from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from math import comb

import numpy as np

from ...arrays import Array
from ...numerics.paths import updated
from ...physics.model import Model
from ..inference.unknowns import Unknown, box, coordinates_of, values
from ..simulation.equations import CURVE
from ..simulation.samples import Samples
from .problem import Fit, Problem

_REACH = 0.7  # of each prior's spread: further out, a start mostly fails
_PAIRS_FOR_A_START = 300  # of unknowns: minima arise where one can stand in for another
_FEWEST, _IN_DOUBT = 3, 8  # starts: if their fits agree, and if they do not
_STEPS_OF_A_START, _STEPS_OF_A_RIVAL = 50, 8
_ALL_BUT_STOPPED = 0.005  # the share of the error that a start may still hope to remove
CLEARLY_BETTER = 0.03  # the share of the error by which one minimum differs from another
_NEGLECTING = 1.5  # times the error on the training tests that another minimum has
_A_RIVAL = 0.3  # e-foldings of the error, within which another seed may end
_LAST_PART = 0.02  # of a test's load, on which no determined value may rest
# The data fix these closely, so another guess of them finds no other minimum. But the anode's
# capacity is varied, since beside the cathode's it decides which electrode ends a discharge.
_WELL_KNOWN = ("cathode.capacity", "charge_capacity", "ocv_offset", "slow_test_surplus")


def _varied(problem: Problem) -> list[Unknown]:
    return [u for u in problem.unknowns if not (u.is_fixed or u.path in _WELL_KNOWN)]


def _on_both_sides(centre: Model, unknowns: Sequence[Unknown], away: Array) -> Iterator[Model]:
    for x in coordinates_of(unknowns, centre) + np.array([away, -away]):
        yield updated(centre, values(unknowns, np.clip(x, *box(unknowns))))


def _high_and_low(problem: Problem) -> Iterator[Model]:
    """The guesses, with all kinetics a prior's spread higher, and then lower."""
    if unknowns := _varied(problem):
        kinetics = np.array([not unknown.path.startswith(CURVE) for unknown in unknowns], float)
        yield from _on_both_sides(problem.model, unknowns, kinetics)


def _unseeded(problem: Problem, plainest: Model) -> list[Model]:
    starts = [plainest, *_high_and_low(problem)]
    return starts if plainest == problem.model else [*starts, problem.model]


def _starts(problem: Problem, plainest: Model, seed: int, fits: Sequence[Fit]) -> Iterator[Model]:
    """A few that depend on no seed, and then draws from the priors. `fits` holds those so far."""
    yield from _unseeded(problem, plainest)
    guessed, unknowns = problem.model, _varied(problem)
    is_plain = all(fit.cost > fits[0].cost + CLEARLY_BETTER for fit in fits[1:])
    random = np.random.default_rng(seed)
    while unknowns:
        away = _REACH * random.standard_normal(len(unknowns))
        yield from _on_both_sides(plainest if is_plain else guessed, unknowns, away)


def _chosen(problem: Problem, fits: Sequence[Fit], samples: Samples) -> int:
    """The first of the fits that tie for the lowest cost, unless it neglects the training tests.

    The cost also holds the OCV tests, and a minimum may buy their fit with that of the others.
    """
    lowest = min(fit.cost for fit in fits)
    tied = [k for k, fit in enumerate(fits) if fit.cost <= lowest + CLEARLY_BETTER]
    errors = np.array([problem.training_error(fits[k], samples) for k in tied])
    return tied[np.argmin(errors > _NEGLECTING * errors.min())]


def searched(
    problem: Problem, plainest: Model, seed: int, samples: Samples, tolerance: float
) -> list[Fit]:
    """The fit from each start: the chosen one, and then the others, best first.

    The first start is the `plainest` model, whose terms grow only as the data ask. More unknowns
    get more starts, and so do fits that disagree. The best of the starts that need no seed stands
    unless a drawn one is clearly better, so the seed matters only where it finds another minimum.
    """
    wanted = max(round(comb(len(problem.unknowns), 2) / _PAIRS_FOR_A_START), _FEWEST)
    fits: list[Fit] = []
    for start in islice(_starts(problem, plainest, seed, fits), max(wanted, _IN_DOUBT)):
        fit = problem.solve(Fit(start), samples, _ALL_BUT_STOPPED, _STEPS_OF_A_START)
        behind = fit.cost - min((other.cost for other in fits), default=np.inf)
        is_hopeless, confirms = behind > _A_RIVAL, 0 < behind < CLEARLY_BETTER
        if not (is_hopeless or confirms):
            fit = problem.solve(fit, samples, tolerance, _STEPS_OF_A_START)
        fits.append(fit.without_its_point())
        if len(fits) >= wanted and np.ptp([fit.cost for fit in fits]) < CLEARLY_BETTER:
            break
    unseeded = len(_unseeded(problem, plainest))
    fits[:unseeded] = sorted(fits[:unseeded], key=lambda fit: fit.cost)
    chosen = fits.pop(_chosen(problem, fits, samples))
    return [chosen, *sorted(fits, key=lambda fit: fit.cost)]


def rivals_among(
    problem: Problem, fits: Sequence[Fit], samples: Samples, tolerance: float
) -> list[Model]:
    """The minima that fit about as well as the best, and where each goes if the tests end sooner.

    The errors at the knee are far larger than any noise that is stationary allows for.
    """
    near = [fit for fit in fits if fit.cost < fits[0].cost + _A_RIVAL]
    distinct = near[:1] + [b for a, b in pairwise(near) if b.cost - a.cost > CLEARLY_BETTER]
    shorter, problem.steady_loads = samples.without_the_ends(_LAST_PART), ()
    moved = [problem.solve(f.as_a_start, shorter, tolerance, _STEPS_OF_A_RIVAL) for f in distinct]
    if len(fits) > _FEWEST:  # among many minima, another may then be the lowest
        ceiling = moved[0].cost + _A_RIVAL
        for start in _high_and_low(problem):
            fit = problem.solve(Fit(start), shorter, _ALL_BUT_STOPPED, _STEPS_OF_A_START)
            if fit.cost < ceiling:
                moved.append(fit)
    return [fit.model for fit in (*near, *moved)]
