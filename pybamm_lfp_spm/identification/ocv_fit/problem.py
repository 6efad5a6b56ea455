"""The least-squares problem of an OCV curve through measured points."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...numerics.optimiser import minimise
from ...numerics.paths import updated
from ...numerics.quadratic_model import QuadraticModel
from ...physics.equilibrium import Equilibrium
from ..inference.cost import Cost, JacobianBlock, Weighting
from ..inference.intervals import ParameterEstimate, covariance, estimates
from ..inference.unknowns import Unknown, box, coordinates_of, values
from .shape import Shape

USUAL_STIFFNESS = 0.02  # the usual weight of each shape penalty, beside the data's total of one
_MOST_POINTS = 400  # two in the narrowest correction
_INDEPENDENT = 35  # points at most, as for one test in step 2: errors of the curve are broad
_SOC_PER_VOLT = 0.2  # how a distance along the curve weighs voltage against SoC
_EVEN_SHARE = 0.1  # of weight given to all points alike, beside 1 given by their samples
# An error [V] that no fit can remove. A few rests are themselves uncertain, so there is no reward
# for threading them all.
_FEW_POINTS, _NOISE_OF_FEW, _NOISE_OF_MANY = 50, 2e-3, 1e-4


class OcvPoints(NamedTuple):
    soc: Array
    voltage: Array
    weights: Array

    @classmethod
    def of(cls, soc: Array, voltage: Array) -> "OcvPoints":
        """At most a few hundred points, spread so that the curve's steep ends keep their shape."""
        if len(soc) <= _MOST_POINTS:
            return cls(soc, voltage, np.full(len(soc), 1 / len(soc)))
        along = soc + _SOC_PER_VOLT * np.maximum.accumulate(voltage)
        place = np.floor((along - along[0]) / np.ptp(along) * _MOST_POINTS)
        _, bins = np.unique(place, return_inverse=True)
        counts = np.bincount(bins)
        weights = counts / len(soc) + _EVEN_SHARE / len(counts)
        return cls(np.bincount(bins, soc) / counts, np.bincount(bins, voltage) / counts, weights)

    def rmse(self, curve: Equilibrium) -> float:
        return float(np.sqrt(self.weights @ (curve.voltage(self.soc) - self.voltage) ** 2))


class CurveProblem:
    """The fit of a curve to OCV points. `stiffness` is the weight of each shape penalty."""

    def __init__(
        self,
        start: Equilibrium,
        unknowns: Sequence[Unknown],
        points: OcvPoints,
        stiffness: float = USUAL_STIFFNESS,
    ) -> None:
        self.start, self.unknowns, self.points = start, unknowns, points
        self.shape = Shape(start, unknowns, points.soc)
        # The residuals are the points' errors, the shape's penalties, and the noise.
        self.weights = np.r_[points.weights, np.full(self.shape.size, stiffness), 1.0]

    def solve(self, tolerance: float, max_steps: int) -> Equilibrium:
        best = minimise(
            lambda x: _Evaluation(self, x),
            coordinates_of(self.unknowns, self.start),
            box(self.unknowns),
            tolerance,
            max_steps=max_steps,
        )
        return updated(self.start, values(self.unknowns, best.coordinates))

    def estimates(self) -> dict[str, ParameterEstimate]:
        """The intervals of the parameters at `start`, which must be a solution."""
        x = coordinates_of(self.unknowns, self.start)
        point = _Evaluation(self, x)
        jacobian, _ = point.curves.jacobians()
        measured = slice(0, len(self.points.soc))
        uncertainty = covariance(
            point.loss, point.quadratic_model().hessian, [(measured, jacobian)]
        )
        return estimates(self.unknowns, x, uncertainty, prefix="equilibrium.")


class _Evaluation:
    constraints = np.empty(0)

    def __init__(self, problem: CurveProblem, x: Array) -> None:
        self.curves = fitted, penalties, _ = problem.shape(x)
        soc, voltage, _ = problem.points
        noise = _NOISE_OF_FEW if len(soc) < _FEW_POINTS else _NOISE_OF_MANY
        residuals = np.r_[fitted - voltage, penalties, noise]
        self.loss = Cost(x, residuals, problem.weights, Weighting(min(len(soc), _INDEPENDENT)))
        self.cost = self.loss.value

    def quadratic_model(self) -> QuadraticModel:
        return QuadraticModel(
            *self.loss.gradient_and_hessian(
                map(JacobianBlock.in_coordinates, self.curves.jacobians())
            ),
            np.empty((0, len(self.loss.coordinates))),
        )
