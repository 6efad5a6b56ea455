"""The search for the lowest minimum: from the typical values, and from many drawn starts.

The typical values first meet priors that are far too strong, which are then eased. So chance does
not decide which parameter comes to stand in for another. But that path can miss a deep minimum
that lies far from them, which the drawn starts are there to find.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import comb

import numpy as np

from ...numerics.optimiser import NEAR, Stop
from ...numerics.paths import updated
from ...physics.model import Model
from ..inference.unknowns import box, coordinates_of, values
from ..simulation.equations import CURVE
from ..simulation.samples import Samples
from .problem import Fit, Problem

_REACH = 0.7  # of each prior's spread: further out, a start mostly fails
_PAIRS_FOR_A_START = 100  # of unknowns: minima arise where one can stand in for another
_STEPS_OF_A_ROUND = 8  # after which a start's cost says something of where it will end
_FEWEST = 5  # starts: the guesses, and two opposite pairs
_EASING = (3, 15)  # the independent points that the data are at first taken to be worth
_STEPS_OF_AN_EASING = 4
_TOGETHER = 0.25  # of every prior's spread: within it, two starts have met
_KEPT = 1 / 2  # of the starts after each round
_FINISHED = 2  # drawn starts, so that they can confirm one another
CLEARLY_BETTER = 0.05  # the share of the error by which one minimum differs from another
_A_RIVAL, _ANOTHER = 0.3, 0.005  # e-foldings of the error: where a seed may end; and two minima
_LAST_PART = 0.02  # of a test's load, on which no determined value may rest
# The data fix these closely, so another guess of them finds no other minimum.
_WELL_KNOWN = ("capacity", "ocv_offset", "slow_test_surplus")


def drawn_starts(problem: Problem, seed: int) -> list[Fit]:
    """The guesses, and then draws from the priors: more of them for more unknowns."""
    unknowns = [
        u
        for u in problem.unknowns
        if not (u.is_fixed or u.path.startswith(CURVE) or u.path.endswith(_WELL_KNOWN))
    ]
    starts, random = [Fit(problem.model)], np.random.default_rng(seed)
    wanted = max(1 + _FINISHED + comb(len(unknowns), 2) // _PAIRS_FOR_A_START, _FEWEST)
    while unknowns and len(starts) < wanted:
        # In opposite pairs, so that a few draws lie on both sides of every guess.
        draw = _REACH * random.standard_normal(len(unknowns))
        for x in (draw, -draw):
            starts.append(Fit(updated(problem.model, values(unknowns, np.clip(x, *box(unknowns))))))
    return starts


def _further(
    problem: Problem, fits: Sequence[Fit], samples: Samples, tolerance: float, steps: int
) -> list[Fit]:
    """The fits after some more steps, best first. Those that have met go on as one."""

    def stepped(fit: Fit) -> Fit:
        if fit.stop is not Stop.OUT_OF_STEPS:
            return fit
        found = problem.solve(fit, samples, tolerance, steps).without_its_point()
        return found._replace(starts=fit.starts)

    distinct: list[Fit] = []
    for fit in sorted(map(stepped, fits), key=lambda fit: fit.cost):
        at = coordinates_of(problem.unknowns, fit.model)
        for k, better in enumerate(distinct):
            if np.allclose(coordinates_of(problem.unknowns, better.model), at, 0, _TOGETHER):
                distinct[k] = better._replace(starts=better.starts + fit.starts)
                break
        else:
            distinct.append(fit)
    return distinct


def _eased(problem: Problem, fit: Fit, samples: Samples, tolerance: float) -> Fit:
    for points in _EASING:
        strict = problem.with_priors_against(points)
        fit = strict.solve(fit, samples, tolerance, _STEPS_OF_AN_EASING)
        fit = fit._replace(damping=max(fit.damping, NEAR))
    return problem.solve(fit, samples, tolerance).without_its_point()


def searched(
    problem: Problem, starts: Sequence[Fit], samples: Samples, tolerance: float
) -> list[Fit]:
    """The fits that were finished: the chosen one, and then the others, best first.

    The first start is the typical one. Its fit depends on no seed, and so it is chosen unless
    another is clearly better. Of the others, each round of a few steps drops the worse.
    """
    typical, drawn = _eased(problem, starts[0], samples, tolerance), list(starts[1:])
    while len(drawn) > _FINISHED:
        drawn = _further(problem, drawn, samples, tolerance, _STEPS_OF_A_ROUND)
        drawn = drawn[: max(int(_KEPT * len(drawn)), _FINISHED)]
    drawn = _further(problem, drawn, samples, tolerance, 100)
    if drawn and drawn[0].cost < typical.cost - CLEARLY_BETTER:
        return sorted([typical, *drawn], key=lambda fit: fit.cost)
    return [typical, *drawn]


def rivals_among(
    problem: Problem, fits: Sequence[Fit], samples: Samples, tolerance: float
) -> list[Model]:
    """The minima that fit about as well as the best, and where each goes if the tests end sooner.

    The errors at the knee are far larger than any noise that is stationary allows for.
    """
    near = [fit for fit in fits if fit.cost < fits[0].cost + _A_RIVAL]
    distinct = near[:1] + [b for a, b in pairwise(near) if abs(b.cost - a.cost) > _ANOTHER]
    shorter, problem.steady_loads = samples.without_the_ends(_LAST_PART), ()
    moved = [problem.solve(f.as_a_start, shorter, tolerance, _STEPS_OF_A_ROUND) for f in distinct]
    return [fit.model for fit in (*near, *moved)]
