"""The simulation-error problem for one model with one choice of unknowns."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Indices
from ..physics.model import Model
from .cost import Cost
from .equations import Equations
from .intervals import Estimate, covariance, estimates
from .ipopt import Slopes, minimise
from .samples import Samples
from .sensitivities import Simulation
from .shape import Shape
from .unknowns import Unknown, box, coordinates_of

# Residuals are so autocorrelated that a campaign is worth about this many independent points.
INDEPENDENT_POINTS = 200
_SHAPE_STIFFNESS = 0.2  # the weight of each shape penalty, beside the data's total of one


class Fit(NamedTuple):
    model: Model
    cost: float
    converged: bool


class Problem:
    """`allowed` holds the range of outputs, such as a surface stoichiometry, at every sample."""

    def __init__(
        self,
        model: Model,
        unknowns: Sequence[Unknown],
        allowed: Mapping[str, tuple[float, float]],
        linear_beyond: float = np.inf,
    ) -> None:
        self.model, self.unknowns = model, unknowns
        self.allowed, self.linear_beyond = allowed, linear_beyond
        self.equations = Equations(model, unknowns, ["voltage", *allowed])
        self.shape: Shape | None = None
        if any(unknown.path.startswith("equilibrium.") for unknown in unknowns):
            self.shape = Shape(self.equations.symbolic.equilibrium, self.equations.coordinates)

    def solve(self, start: Model, samples: Samples, tolerance: float, warm: bool = False) -> Fit:
        best = minimise(
            lambda x: Evaluation(self, x, samples),
            coordinates_of(self.unknowns, start),
            box(self.unknowns),
            tolerance,
            constraints=2 * len(self.allowed),
            warm=warm,
        )
        return Fit(self.equations.model_at(best.coordinates), best.cost, best.converged)

    def estimates(self, model: Model, samples: Samples) -> dict[str, Estimate]:
        x = coordinates_of(self.unknowns, model)
        point = Evaluation(self, x, samples)
        jacobian = np.concatenate(list(point.jacobian()), axis=1)
        jacobian[[unknown.is_fixed for unknown in self.unknowns]] = 0
        _, hessian = point.loss.slopes([jacobian])
        spread = covariance(point.loss, hessian, jacobian, samples.scored_by_trial)
        return estimates(self.unknowns, x, spread)


class Evaluation:
    """Cost and constraints at one set of coordinates, and their slopes on request."""

    def __init__(self, problem: Problem, x: Array, samples: Samples) -> None:
        self._shape, self._x, self._scored = problem.shape, x, samples.scored
        self._simulation = Simulation(problem.equations, x, samples)
        residuals = self._simulation.values("voltage", samples.scored) - samples.voltage
        weights = samples.weights
        if self._shape:
            self._penalties = self._shape.residuals(x)
            residuals = np.r_[residuals, self._penalties]
            weights = np.r_[weights, np.full(self._shape.size, _SHAPE_STIFFNESS)]
        self.loss = Cost(x, residuals, weights, 1 / INDEPENDENT_POINTS, problem.linear_beyond)
        self.cost = self.loss.value

        # A range holds at every sample if it holds at the lowest and at the highest.
        self._extremes: dict[str, Indices] = {}
        margins = []
        for output, (low, high) in problem.allowed.items():
            values = self._simulation.values(output, samples.scored)
            self._extremes[output] = samples.scored[[values.argmin(), values.argmax()]]
            margins += [values.min() - low, high - values.max()]
        self.constraints = np.array(margins)

    def jacobian(self) -> Iterator[Array]:
        """Of the residuals, in blocks of columns."""
        yield from self._simulation.jacobian("voltage", self._scored)
        if self._shape:
            yield self._shape.jacobian(self._x, self._penalties)

    def slopes(self) -> Slopes:
        margins = []
        for output, extremes in self._extremes.items():
            at_lowest, at_highest = next(self._simulation.jacobian(output, extremes)).T
            margins += [at_lowest, -at_highest]
        return Slopes(*self.loss.slopes(self.jacobian()), np.array(margins))
