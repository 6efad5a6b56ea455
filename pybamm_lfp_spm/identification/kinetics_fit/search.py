"""The search for the lowest minimum: many starts, of which the worse are dropped early."""

from collections.abc import Sequence
from itertools import pairwise
from math import comb

import numpy as np

from ...numerics.optimiser import Stop
from ...numerics.paths import updated
from ...physics.model import Model
from ..inference.unknowns import box, values
from ..simulation.equations import CURVE
from ..simulation.samples import Samples
from .problem import Fit, Problem

_REACH = 0.7  # of each prior's spread: further out, a start mostly fails
_PAIRS_FOR_A_START = 70  # of unknowns: minima arise where one can stand in for another
_STEPS_OF_A_ROUND = 9  # after which a start's cost says something of where it will end
_FEWEST = 5  # starts: the guesses, and two opposite pairs
_KEPT = 1 / 2  # of the starts after each round
_FINISHED = 3  # starts, so that they can confirm one another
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
    wanted = max(_FINISHED + comb(len(unknowns), 2) // _PAIRS_FOR_A_START, _FEWEST)
    while unknowns and len(starts) < wanted:
        # In opposite pairs, so that a few draws lie on both sides of every guess.
        draw = _REACH * random.standard_normal(len(unknowns))
        for x in (draw, -draw):
            starts.append(Fit(updated(problem.model, values(unknowns, np.clip(x, *box(unknowns))))))
    return starts


def searched(
    problem: Problem, starts: Sequence[Fit], samples: Samples, tolerance: float
) -> list[Fit]:
    """The fits that were finished, best first. Each round of a few steps drops the worse ones."""

    def further(fits: Sequence[Fit], steps: int) -> list[Fit]:
        found = (
            problem.solve(fit, samples, tolerance, steps).without_its_point()
            if fit.stop is Stop.OUT_OF_STEPS
            else fit
            for fit in fits
        )
        return sorted(found, key=lambda fit: fit.cost)

    fits = list(starts)
    while len(fits) > _FINISHED:
        fits = further(fits, _STEPS_OF_A_ROUND)[: max(int(_KEPT * len(fits)), _FINISHED)]
    return further(fits, 100)


def rivals_among(
    problem: Problem, fits: Sequence[Fit], samples: Samples, tolerance: float
) -> list[Model]:
    """The minima that fit about as well as the best, and where each goes if the tests end sooner.

    The errors at the knee are far larger than any noise that is stationary allows for.
    """
    near = [fit for fit in fits if fit.cost < fits[0].cost + _A_RIVAL]
    distinct = near[:1] + [b for a, b in pairwise(near) if b.cost > a.cost + _ANOTHER]
    shorter, problem.steady_loads = samples.without_the_ends(_LAST_PART), ()
    moved = [problem.solve(f.as_a_start, shorter, tolerance, _STEPS_OF_A_ROUND) for f in distinct]
    return [fit.model for fit in (*near, *moved)]
