"""The least-squares problem of an OCV curve through measured points, and its local corrections."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..numerics.optimiser import QuadraticModel, minimise
from ..numerics.paths import updated
from ..physics.declaration import Prior, linear_prior, log_prior
from ..physics.equilibrium import OVERRUN, Equilibrium
from .inference.cost import Cost, Weighting
from .inference.intervals import ParameterEstimate, covariance, estimates
from .inference.unknowns import Unknown, box, coordinates_of, values
from .shape import Shape

USUAL_STIFFNESS = 0.02  # the usual weight of each shape penalty, beside the data's total of one
_MOST_POINTS = 400  # two in the narrowest correction
_INDEPENDENT = 35  # points at most, as for one test in step 2: errors of the curve are broad
_SOC_PER_VOLT = 0.2  # how a distance along the curve weighs voltage against SoC
_EVEN_SHARE = 0.1  # of weight given to all points alike, beside 1 given by their samples
# An error [V] that no fit can remove. A few rests are themselves uncertain, so there is no reward
# for threading them all.
_FEW_POINTS, _NOISE_OF_FEW, _NOISE_OF_MANY = 50, 2e-3, 1e-4
# A Gaussian's height [V], centre and width. Its flank is graphite's last rise.
LAST_RISE = (2.5, -0.02, 0.02)
TALL = 0.3  # [V]: a correction above this makes an end of the curve, and is fitted on a log scale
_NARROWEST = 0.005  # [levels]
_HIGHEST_CENTRE = 0.9  # above this, the cathode's exponentials correct the curve
_MAX_STEEPNESS = 300.0  # an e-folding in a third of a percent: the finest that a test shows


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
        self, start: Equilibrium, unknowns: Sequence[Unknown], points: OcvPoints, stiffness: float
    ) -> None:
        self.start, self.unknowns, self.points = start, unknowns, points
        self.shape = Shape(start, unknowns, points.soc)
        # The residuals are the points' errors, the shape's penalties, and the noise.
        self.weights = np.r_[points.weights, np.full(self.shape.size, stiffness), 1.0]

    def solve(self, tolerance: float, max_steps: int) -> Equilibrium:
        start, bounds = coordinates_of(self.unknowns, self.start), box(self.unknowns)
        best = minimise(partial(_Evaluation, self), start, bounds, tolerance, max_steps=max_steps)
        return updated(self.start, values(self.unknowns, best.coordinates))

    def estimates(self) -> dict[str, ParameterEstimate]:
        """The intervals of the parameters at `start`, which must be a solution."""
        x = coordinates_of(self.unknowns, self.start)
        point = _Evaluation(self, x)
        jacobian, _ = point.curves.jacobians()
        records = [(slice(0, len(self.points.soc)), jacobian)]
        uncertainty = covariance(point.loss, point.quadratic_model().hessian, records)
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
        return self.loss.unconstrained(*self.curves.jacobians())


def resolution(points: OcvPoints) -> float:
    """The narrowest correction [levels] that the points can show."""
    return max(_NARROWEST, float(np.median(np.diff(points.soc))))


def flat_exponentials(points: OcvPoints) -> tuple[tuple[float, float], ...]:
    """Two starting exponentials, one broad and one sharp, both of zero height."""
    return (0.0, 5.0), (0.0, min(100, 3 / resolution(points)))


def next_gaussian(curve: Equilibrium, points: OcvPoints) -> tuple[float, float, float]:
    """Of a grid of centres and widths, the Gaussian that removes most of the residual."""
    residual = curve.voltage(points.soc) - points.voltage
    centres = np.r_[np.arange(0, 0.1, 0.004), np.arange(0.1, _HIGHEST_CENTRE, 0.01)]
    widths = np.geomspace(resolution(points), 0.3, 12)
    centre, width = (grid.ravel() for grid in np.meshgrid(centres, widths))
    shapes = np.exp(-np.minimum(((points.soc - centre[:, None]) / width[:, None]) ** 2, 50))
    overlap = shapes @ (points.weights * residual)
    size = shapes**2 @ points.weights + 1e-4  # so that one that no point sees gets no height
    best = np.argmax(overlap**2 / size)
    return float(overlap[best] / size[best]), float(centre[best]), float(width[best])


def correction_unknowns(curve: Equilibrium, points: OcvPoints) -> list[Unknown]:
    """The unknowns of a curve's corrections.

    Centres, widths and steepnesses are drawn to where they are, and small heights to zero.
    """
    narrowest = resolution(points)
    priors: dict[str, Prior] = {}
    for k, (height, centre, width) in enumerate(curve.gaussians):
        if height > TALL and centre < 0:  # the last rise, which must stay past empty
            parts = (
                log_prior(height, 0.05, 30.0, spread=1),
                linear_prior(centre, -0.1, -OVERRUN, spread=width),
                log_prior(width, _NARROWEST, 0.5, spread=0.5),
            )
        else:
            parts = (
                linear_prior(0.0, -1.0, 1.0, spread=0.05),
                linear_prior(centre, -0.1, _HIGHEST_CENTRE, spread=width),
                log_prior(width, min(width, narrowest), 0.5, spread=0.5),
            )
        priors |= {f"gaussians.{k}.{place}": prior for place, prior in enumerate(parts)}
    for k, (_, steepness) in enumerate(curve.exponentials):
        steepest = min(_MAX_STEEPNESS, 5 / narrowest)
        priors[f"exponentials.{k}.0"] = linear_prior(0.0, -0.5, 0.5, spread=0.05)
        priors[f"exponentials.{k}.1"] = log_prior(steepness, 2.0, steepest, spread=0.5)
    return [Unknown.of(path, prior) for path, prior in priors.items()]
