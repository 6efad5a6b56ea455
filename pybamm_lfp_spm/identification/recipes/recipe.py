"""What is fitted in a model: its unknowns, optional terms, starts and constraints."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from ...numerics.paths import updated
from ...physics.model import Model
from ..inference.unknowns import Unknown
from ..kinetics_fit.problem import Problem
from ..kinetics_fit.user_limits import Limits, limited


@dataclass(frozen=True)
class Option:
    """The unknowns of a term, which are switched on and off together."""

    unknowns: list[Unknown]
    extends: tuple[str, ...] = ()  # the terms without which it cannot be on
    needs_an_extension: bool = False  # whether it changes no voltage by itself
    is_energy: bool = False  # whether it only gives a process an activation energy of its own


@dataclass(frozen=True)
class Recipe:
    model: Model  # with every optional term off
    unknowns: list[Unknown]  # that are always fitted
    starts: list[dict[str, float]]  # each by how it differs from the guesses
    terms: dict[str, Option] = field(default_factory=dict)  # in the order tried for removal
    assumed: dict[str, dict[str, float]] = field(default_factory=dict)  # terms on, not fitted
    allowed: dict[str, tuple[float, float]] = field(default_factory=dict)  # ranges of outputs
    with_ocv: bool = False  # whether the OCV tests are simulated too
    linear_beyond: float = np.inf  # [V], as in `Cost`
    finishes_every_start: bool = False
    sample_budget: float = 1.0  # for the last solve, as a multiple of the usual

    def problem(
        self, terms: Iterable[str], limits: Limits, within: Problem | None = None
    ) -> Problem:
        """The problem with these terms on, under the user's limits.

        It may reuse a wider one's equations.
        """
        optional = [unknown for term in terms for unknown in self.terms[term].unknowns]
        unknowns = limited([*self.unknowns, *optional], self.model, limits)
        guessed = updated(self.model, {unknown.path: unknown.guess for unknown in unknowns})
        return Problem(
            guessed,
            unknowns,
            self.allowed,
            self.linear_beyond,
            within.equations if within else None,
        )
