"""The simulation-error problem for one model with one choice of unknowns."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..physics.model import Model
from .cost import Cost
from .samples import Samples
from .shape import Shape
from .simulator import Run, Simulator
from .solver import Slopes, minimise
from .uncertainty import Estimate, covariance, estimates
from .unknowns import Unknown, box, coordinates_of

# Residuals are so autocorrelated that a campaign is worth about this many independent points.
INDEPENDENT_POINTS = 200


class Fit(NamedTuple):
    model: Model
    cost: float
    converged: bool


class Problem:
    """`windows` bounds outputs, such as a surface stoichiometry, at every training sample."""

    def __init__(
        self,
        model: Model,
        unknowns: Sequence[Unknown],
        windows: Mapping[str, tuple[float, float]],
        knee: float,
    ) -> None:
        self.unknowns, self.windows, self.knee = unknowns, windows, knee
        self.simulator = Simulator(model, unknowns, ["voltage", *windows])
        reshapes = any(unknown.path.startswith("equilibrium.") for unknown in unknowns)
        symbolic = self.simulator.symbolic.equilibrium
        self.shape = Shape(symbolic, self.simulator.coordinates) if reshapes else None

    def solve(self, start: Model, samples: Samples, tolerance: float, warm: bool = False) -> Fit:
        best = minimise(
            lambda x: Evaluation(self, x, samples),
            coordinates_of(self.unknowns, start),
            box(self.unknowns),
            tolerance,
            constraints=2 * len(self.windows),
            warm=warm,
        )
        return Fit(self.simulator.at(best.coordinates), best.cost, best.converged)

    def estimates(self, model: Model, samples: Samples) -> dict[str, Estimate]:
        x = coordinates_of(self.unknowns, model)
        point = Evaluation(self, x, samples)
        jacobian = np.concatenate(list(point.jacobian()), axis=1)
        jacobian[[u.low == u.high for u in self.unknowns]] = 0
        hessian = point.loss.slopes([jacobian])[1]
        edges = np.searchsorted(samples.trial[samples.scored], np.arange(len(samples.anchors) + 1))
        records = [slice(*pair) for pair in zip(edges[:-1], edges[1:], strict=True)]
        return estimates(self.unknowns, x, covariance(point.loss, hessian, jacobian, records))


class Evaluation:
    """Cost and constraints at one set of coordinates, and their slopes on request."""

    def __init__(self, problem: Problem, x: Array, samples: Samples) -> None:
        self._shape, self._x, self._rows = problem.shape, x, samples.scored
        self._run = Run(problem.simulator, x, samples)
        residuals = self._run.values("voltage", samples.scored) - samples.voltage
        weights = samples.weights
        if self._shape:
            self._excess = self._shape.residuals(x)
            residuals = np.r_[residuals, self._excess]
            weights = np.r_[weights, np.full(self._shape.size, 0.2)]
        self.loss = Cost(x, residuals, weights, 1 / INDEPENDENT_POINTS, problem.knee)
        self.cost = self.loss.value

        # A window holds at every sample if it holds at the lowest and at the highest.
        self._extremes, margins = {}, []
        for output, (low, high) in problem.windows.items():
            values = self._run.values(output, samples.scored)
            self._extremes[output] = samples.scored[[values.argmin(), values.argmax()]]
            margins += [values.min() - low, high - values.max()]
        self.constraints = np.array(margins)

    def jacobian(self) -> Iterator[Array]:
        yield from self._run.jacobian("voltage", self._rows)
        if self._shape:
            yield self._shape.jacobian(self._x, self._excess)

    def slopes(self) -> Slopes:
        rows = [next(self._run.jacobian(*item)).T * [[1], [-1]] for item in self._extremes.items()]
        constraints = np.concatenate(rows) if rows else np.empty(0)
        return Slopes(*self.loss.slopes(self.jacobian()), constraints)
