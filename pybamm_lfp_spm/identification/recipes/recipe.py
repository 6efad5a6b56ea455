"""What is fitted in a model: its unknowns, its terms and its constraints."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

from ...numerics.paths import updated
from ...physics.model import Model
from ..inference.cost import RICH_POINTS, Weighting
from ..inference.unknowns import Unknown
from ..kinetics_fit.problem import Problem
from ..kinetics_fit.user_limits import limited
from ..simulation.samples import Samples
from ..training import Training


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
    with_ocv: bool = False  # whether the OCV tests are simulated too
    weighting: Weighting = Weighting()
    sample_budget: float = 1.0  # for the last solve, as a multiple of the usual

    def fitting(self, *further: str | Unknown) -> Self:
        """The recipe with further unknowns. One that is given by its path has the learnt prior."""
        unknowns = (
            self.training.unknown(self.name, u) if isinstance(u, str) else u for u in further
        )
        return replace(self, unknowns=(*self.unknowns, *unknowns))

    def samples(self, reduced: bool) -> Samples:
        # Thin data make the priors weigh more, but do not make the tests' capacities agree better.
        freedom = 0.0 if self.weighting.is_pooled else (RICH_POINTS / self.weighting.points) ** 0.5
        tests = self.training.weighted_tests(self.with_ocv, few=reduced)
        return Samples.of(tests, self.model, reduced, self.sample_budget, min(freedom, 3.0))

    def problem(self) -> Problem:
        """The problem under the user's limits, with its model at the prior's values."""
        unknowns = limited(self.unknowns, self.model, self.training.limits)
        guessed = updated(self.model, {u.path: u.guess for u in (*unknowns, *self.unshown)})
        return Problem(guessed, unknowns, self.allowed, self.weighting)
