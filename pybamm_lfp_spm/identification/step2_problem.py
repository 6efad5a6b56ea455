"""The simulation-error problem for one model with one choice of unknowns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..numerics import optimiser
from ..numerics.optimiser import QuadraticModel, Stop, minimise
from ..numerics.paths import updated
from ..physics.model import Model
from .inference.cost import Cost, JacobianBlock, Weighting
from .inference.intervals import DETERMINED, INSEPARABLE, ParameterEstimate, covariance, estimates
from .inference.unknowns import Unknown, box, coordinates_of, prior_precision, values
from .shape import Shape
from .simulation.equations import CURVE, Equations
from .simulation.samples import Samples
from .simulation.sensitivities import Simulation

# The shape's penalties stand beside the data's logarithm. Within it, a large one would hide them.
_SHAPE_SCALE = 0.015  # [V] at which one penalty costs as much as half an e-folding of the error
CORRECTION_PATHS = ("equilibrium.gaussians", "equilibrium.exponentials")
_SOFT_CURVATURE = 0.1  # the cost's curvature in a coordinate, up to which all are damped alike
_NEGLIGIBLE_COST = 1e-9  # a cost whose derivatives are not worth computing
_MAX_SHAPE_COST = 0.5  # the cost of the penalties, at which they have bent the fit


class Fit(NamedTuple):
    """A solution, or with only its model a place to start."""

    model: Model
    nuisance: Array | None = None  # their coordinates, for all tests
    cost: float = np.inf
    stop: Stop = Stop.OUT_OF_STEPS
    damping: float = optimiser.COLD_START_DAMPING
    point: "Evaluation | None" = None  # of the solution, which holds its Jacobian

    @property
    def warm_start(self) -> "Fit":
        """For a problem that differs a little from the one that it solves."""
        return Fit(self.model, self.nuisance, damping=optimiser.WARM_START_DAMPING)


@dataclass(frozen=True)
class Problem:
    """A model's unknowns, and what they must respect."""

    model: Model
    unknowns: Sequence[Unknown]
    allowed: Mapping[str, tuple[float, float]]  # the range of some outputs, at every sample
    weighting: Weighting = Weighting()

    @cached_property
    def equations(self) -> Equations:
        return Equations(self.model, [u.path for u in self.unknowns], list(self.allowed))

    @cached_property
    def of_the_curve(self) -> list[int]:
        """The places of the unknowns that shape the potentials."""
        return [k for k, unknown in enumerate(self.unknowns) if unknown.path.startswith(CURVE)]

    @cached_property
    def shape(self) -> Shape | None:
        shaping = [self.unknowns[k] for k in self.of_the_curve]
        renamed = [u._replace(path=u.path.removeprefix(CURVE)) for u in shaping]
        return Shape(self.model.equilibrium, renamed) if shaping else None

    def coordinates(self, fit: Fit, samples: Samples) -> Array:
        """A fit's coordinates: those of the model, and then of the nuisance parameters."""
        of_all = np.zeros(samples.nuisance.size_of_all) if fit.nuisance is None else fit.nuisance
        return np.r_[coordinates_of(self.unknowns, fit.model), of_all[samples.nuisance.places]]

    def simulation(self, x: Array, samples: Samples) -> Simulation:
        ours, own = np.split(x, [len(self.unknowns)])
        pairs = list(zip(self.unknowns, ours, strict=True))
        parameters = np.array([unknown.value(at) for unknown, at in pairs])
        jacobian = np.diag([unknown.derivative(at) for unknown, at in pairs])
        return Simulation(self.equations, parameters, jacobian, own, samples)

    def solve(self, start: Fit, samples: Samples, tolerance: float, max_steps: int = 100) -> Fit:
        best = minimise(
            lambda x: Evaluation(self, x, samples),
            self.coordinates(start, samples),
            box([*self.unknowns, *samples.nuisance.unknowns]),
            tolerance,
            max_steps=max_steps,
            damping=start.damping,
            soft_curvature=_SOFT_CURVATURE,
        )
        x, own = np.split(best.coordinates, [len(self.unknowns)])
        model = updated(self.model, values(self.unknowns, x))
        stop = Stop.CONSTRAINT_UNMET if best.point.shape_cost > _MAX_SHAPE_COST else best.stop
        of_all = np.zeros(samples.nuisance.size_of_all)
        of_all[samples.nuisance.places] = own
        return Fit(model, of_all, best.point.cost, stop, best.damping, best.point)

    def estimates(self, fit: Fit, samples: Samples) -> dict[str, ParameterEstimate]:
        """The intervals of a solution, allowing for the uncertainty of the nuisance parameters."""
        x, unknowns = self.coordinates(fit, samples), [*self.unknowns, *samples.nuisance.unknowns]
        point = fit.point
        assert point is not None
        free = np.array([[not unknown.is_fixed] for unknown in unknowns])
        hessian = np.where(free & free.T, point.quadratic_model().hessian, point.loss.prior_hessian)
        records = ((test, free * point.jacobian(test)) for test in samples.scored_by_test)
        uncertainty = covariance(point.loss, hessian, records)
        found = estimates(unknowns, x, uncertainty)
        corrections = [u.path for u in self.unknowns if u.path.startswith(CORRECTION_PATHS)]
        if any(not path.endswith(".0") for path in corrections):
            # Corrections that may move can change places, so only their sum is determined.
            for path in (path for path in corrections if found[path].verdict == DETERMINED):
                found[path] = found[path]._replace(verdict=INSEPARABLE)
        return {unknown.path: found[unknown.path] for unknown in self.unknowns}


class Evaluation:
    """Cost and constraints at one set of coordinates, and their derivatives on request."""

    def __init__(self, problem: Problem, x: Array, samples: Samples) -> None:
        self._simulation = problem.simulation(x, samples)
        residuals, weights = self._simulation.values("voltage") - samples.voltage, samples.weights
        self._curves = problem.shape(x[problem.of_the_curve]) if problem.shape else None
        self._of_the_curve = problem.of_the_curve
        self._penalties = self._curves.penalties / _SHAPE_SCALE if self._curves else np.empty(0)
        self.shape_cost = float(0.5 * self._penalties @ self._penalties)
        groups = samples.scored_by_test
        groups = [slice(0, groups[-1].stop)] if problem.weighting.is_pooled else groups
        precision = prior_precision([*problem.unknowns, *samples.nuisance.unknowns])
        self.loss = Cost(x, residuals, weights, problem.weighting, groups, precision)
        self.cost = self.loss.value + self.shape_cost

        # A range holds at every sample if it holds at the lowest and at the highest.
        self._extremes: list[tuple[str, int]] = []
        margins = []
        for output, (low, high) in problem.allowed.items():
            found = self._simulation.values(output)
            self._extremes += [(output, int(found.argmin())), (output, int(found.argmax()))]
            margins += [found.min() - low, high - found.max()]
        self.constraints = np.array(margins)

    @cached_property
    def _linearised(self) -> tuple[list[JacobianBlock], Array]:
        """The Jacobians of the residuals and of the constraints."""
        blocks, gradients = self._simulation.jacobians(self._extremes)
        gradients[1::2] *= -1  # of the room below each highest value
        return blocks, gradients

    def jacobian(self, residuals: slice) -> Array:
        """The Jacobian's columns for some of the residuals: those of whole tests, or all."""
        parts, done = [], 0
        for partials, chain, _ in self._linearised[0]:
            if residuals.start <= done < residuals.stop:
                parts.append(chain @ partials)
            done += partials.shape[1]
        return np.hstack(parts)

    def quadratic_model(self) -> QuadraticModel:
        blocks, of_constraints = self._linearised
        gradient, hessian = self.loss.gradient_and_hessian(blocks)
        if self._curves and self.shape_cost > _NEGLIGIBLE_COST:
            of_penalties = self._curves.jacobians()[1] / _SHAPE_SCALE
            gradient[self._of_the_curve] += of_penalties @ self._penalties
            hessian[np.ix_(self._of_the_curve, self._of_the_curve)] += of_penalties @ of_penalties.T
        return QuadraticModel(gradient, hessian, of_constraints)
