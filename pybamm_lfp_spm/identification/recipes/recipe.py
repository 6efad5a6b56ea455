"""What is fitted in a model: its unknowns, its terms and its constraints."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

from ...numerics.paths import updated
from ...physics.declaration import ENERGY, DeterminedBy
from ...physics.model import OWN_RESISTANCE, Model
from ...physics.parameters import describe
from ..inference.cost import RICH_POINTS, Weighting
from ..inference.unknowns import Unknown
from ..kinetics_fit.problem import Problem
from ..kinetics_fit.user_limits import UserBounds, limited, limiting
from ..simulation.samples import Samples
from ..thermal import with_typical_warming
from ..training import Training

_ALL_BUT_OFF = 0.01  # of a term's typical size


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """How one of the four models is fitted to some training data."""

    name: str
    training: Training
    model: Model  # which holds every value that is no unknown
    unknowns: tuple[Unknown, ...] = ()
    unshown: tuple[Unknown, ...] = ()  # which keep their typical values, and are not fitted
    terms: Mapping[str, str] = field(default_factory=dict)  # the parameter that sizes each
    allowed: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # ranges of outputs
    # Bounds that are added one by one, for as long as a steady load makes the voltage turn back.
    cures: tuple[UserBounds, ...] = ()
    with_ocv: bool = False  # whether the OCV tests are simulated too
    weighting: Weighting = Weighting()
    sample_budget: float = 1.0  # for the last solve, as a multiple of the usual
    # The share of the error by which a later start must beat the first. Of two minima that fit
    # about as well, the one that is reached from the typical cell predicts better.
    min_gain: float = 0.1

    def fitting(self, *further: str | Unknown) -> Self:
        """The recipe with further unknowns. One that is given by its path has the learnt prior."""
        unknowns = (
            self.training.unknown(self.name, u) if isinstance(u, str) else u for u in further
        )
        return replace(self, unknowns=(*self.unknowns, *unknowns))

    def without_evidence_from(self, *tests: DeterminedBy) -> Self:
        """The recipe with what only these tests show left typical, unless the user has set it."""
        limits = self.training.limits
        unshown = tuple(
            u
            for u in self.unknowns
            if describe(u.path).test in tests and not limiting(u.path, limits)
        )
        unknowns = tuple(u for u in self.unknowns if u not in unshown)
        # An amount that is held still moves `contact_share`, as the series resistance is fitted.
        held = (u._replace(low=u.guess, high=u.guess) for u in unshown if u.path == OWN_RESISTANCE)
        unknowns += tuple(held)
        return replace(self, unknowns=unknowns, unshown=self.unshown + unshown)

    def samples(self, reduced: bool) -> Samples:
        # Thin data make the priors weigh more, but do not make the tests' capacities agree better.
        freedom = (RICH_POINTS / self.weighting.points) ** 0.5
        tests = self.training.weighted_tests(self.with_ocv, few=reduced)
        if self.model.warms_itself:
            model, thermal = self.problem().model, self.training.typical_thermal
            tests = [with_typical_warming(test, model, thermal) for test in tests]
        return Samples.of(tests, self.model, reduced, self.sample_budget, min(freedom, 3.0))

    def problem(self) -> Problem:
        """The problem under the user's limits, with its model at the prior's values."""
        unknowns = limited(self.unknowns, self.model, self.training.limits)
        guessed = updated(self.model, {u.path: u.guess for u in (*unknowns, *self.unshown)})
        return Problem(guessed, unknowns, self.allowed, self.weighting)

    def starts(self, problem: Problem) -> list[Model]:
        """The typical cell, and for a cell that is far from it, one with its terms all but off."""
        small = {
            u.path: max(u.guess * _ALL_BUT_OFF, u.low)
            for u in problem.unknowns
            if u.path in self.terms.values() and describe(u.path).unit != ENERGY
        }
        return [problem.model, *([updated(problem.model, small)] if small else [])]
