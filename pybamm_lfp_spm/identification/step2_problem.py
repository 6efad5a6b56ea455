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
    """A solution, or with only its model a place to start."""

    model: Model
    allowances: Array | None = None  # their coordinates
    cost: float = np.inf
    converged: bool = False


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

    def coordinates(self, fit: Fit, samples: Samples) -> Array:
        """The model's, and then the allowances'."""
        own = (
            np.zeros(len(samples.allowances.unknowns)) if fit.allowances is None else fit.allowances
        )
        return np.r_[coordinates_of(self.unknowns, fit.model), own]

    def solve(
        self,
        start: Fit,
        samples: Samples,
        tolerance: float,
        warm: bool = False,
        iterations: int = 100,
    ) -> Fit:
        best = minimise(
            lambda x: Evaluation(self, x, samples),
            self.coordinates(start, samples),
            box([*self.unknowns, *samples.allowances.unknowns]),
            tolerance,
            constraints=2 * len(self.allowed),
            warm=warm,
            iterations=iterations,
        )
        x, own = np.split(best.coordinates, [len(self.unknowns)])
        return Fit(self.equations.model_at(x), own, best.cost, best.converged)

    def estimates(self, fit: Fit, samples: Samples) -> dict[str, Estimate]:
        """Of the model's parameters, allowing for the doubt in the allowances."""
        x, unknowns = self.coordinates(fit, samples), [*self.unknowns, *samples.allowances.unknowns]
        point = Evaluation(self, x, samples)
        jacobian = np.concatenate(list(point.jacobian()), axis=1)
        jacobian[[unknown.is_fixed for unknown in unknowns]] = 0
        _, hessian = point.loss.slopes([jacobian])
        spread = covariance(point.loss, hessian, jacobian, samples.scored_by_trial)
        found = estimates(unknowns, x, spread)
        return {unknown.path: found[unknown.path] for unknown in self.unknowns}


class Evaluation:
    """Cost and constraints at one set of coordinates, and their slopes on request."""

    def __init__(self, problem: Problem, x: Array, samples: Samples) -> None:
        self._shape, self._scored = problem.shape, samples.scored
        self._x, self._own = np.split(x, [len(problem.unknowns)])
        self._simulation = Simulation(problem.equations, x, samples)
        residuals = self._simulation.values("voltage", samples.scored) - samples.voltage
        weights = samples.weights
        if self._shape:
            self._penalties = self._shape.residuals(self._x)
            residuals = np.r_[residuals, self._penalties]
            weights = np.r_[weights, np.full(self._shape.size, _SHAPE_STIFFNESS)]
        self.loss = Cost(
            x,
            residuals,
            weights,
            1 / INDEPENDENT_POINTS,
            problem.linear_beyond,
            samples.scored_by_trial,
        )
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
            by_coordinate = self._shape.jacobian(self._x, self._penalties)
            yield np.pad(by_coordinate, ((0, len(self._own)), (0, 0)))

    def slopes(self) -> Slopes:
        margins = []
        for output, extremes in self._extremes.items():
            at_lowest, at_highest = next(self._simulation.jacobian(output, extremes)).T
            margins += [at_lowest, -at_highest]
        return Slopes(*self.loss.slopes(self.jacobian()), np.array(margins))
