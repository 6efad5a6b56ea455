"""What is fitted in a model: its unknowns, optional terms and constraints."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from ...numerics.paths import updated
from ...physics.model import Model
from ..inference.cost import MOST_POINTS, Weighting
from ..inference.unknowns import Unknown
from ..kinetics_fit.problem import Problem
from ..kinetics_fit.user_limits import Limits, limited
from ..simulation.samples import Samples
from ..training import Training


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
    terms: dict[str, Option] = field(default_factory=dict)  # in the order tried for removal
    assumed: dict[str, dict[str, float]] = field(default_factory=dict)  # terms on, not fitted
    allowed: dict[str, tuple[float, float]] = field(default_factory=dict)  # ranges of outputs
    with_ocv: bool = False  # whether the OCV tests are simulated too
    weighting: Weighting = Weighting()
    # Other ways to fit it, each of which is kept if it lowers the error on the training tests.
    alternatives: tuple[Callable[["Recipe"], "Recipe"], ...] = ()
    sample_budget: float = 1.0  # for the last solve, as a multiple of the usual

    def standing(self, terms: Iterable[str]) -> list[str]:
        """Those of some terms that can be on without the others.

        An extension goes with its base, and a base that is nothing alone with its last extension.
        """
        options = {term: self.terms[term] for term in terms}
        used = {base for o in options.values() if not o.is_energy for base in o.extends}
        kept = [
            term
            for term, option in options.items()
            if set(option.extends) <= set(options)
            and (term in used or not option.needs_an_extension)
        ]
        return kept if len(kept) == len(options) else self.standing(kept)

    def samples(self, training: Training, reduced: bool) -> Samples:
        # Thin data make the priors weigh more, but do not make the tests' capacities agree better.
        freedom = 0.0 if self.weighting.is_pooled else (MOST_POINTS / self.weighting.points) ** 0.5
        tests = training.weighted_tests(self.with_ocv, few=reduced)
        return Samples.of(tests, self.model, reduced, self.sample_budget, min(freedom, 3.0))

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
            self.weighting,
            within.equations if within else None,
        )
