"""Step 1: stoichiometry limits, translations and local corrections, from OCV points."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import casadi
import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..physics.equilibrium import OVERRUN, Equilibrium
from ..physics.paths import updated
from .cost import Cost
from .shape import Shape, is_monotonic
from .solver import Slopes, minimise
from .uncertainty import Estimate, covariance, estimates
from .unknowns import Unknown, box, coordinates_of, symbols, values
from .vectorised import Differentiated

# The bounds keep the paper's ordering of the limits, and leave each electrode room to overrun.
# Only b_p - b_n shows in the cell's voltage, so the prior decides how the two lifts share it.
_PLACEMENT = (
    Unknown("anode_empty", 0.015, 0.012, 0.1, 0.3),
    Unknown("cathode_empty", 0.98, 0.8, 0.987, 0.01),
    Unknown("anode_full", 0.8, 0.6, 0.95, 0.05),
    Unknown("cathode_full", 0.055, 0.015, 0.15, 0.2),
    Unknown("anode_shift", 0.0, -0.05, 0.1, 0.02),
    Unknown("anode_lift", 0.0, -0.05, 0.05, 0.02),
    Unknown("cathode_shift", 0.0, -0.05, 0.05, 0.02),
    Unknown("cathode_lift", 0.0, -0.05, 0.05, 0.02),
)
_GAUSSIANS = 6
_NARROWEST = 0.005
_KNEE = (2.5, -0.02, 0.02)  # a Gaussian whose flank is graphite's last rise
_MOST_POINTS = 400
_FEW_POINTS = 50


class Equilibria(NamedTuple):
    literature: Equilibrium
    refined: Equilibrium
    estimates: dict[str, Estimate]


class _Points(NamedTuple):
    soc: Array
    voltage: Array
    weights: Array

    def rmse(self, curve: Equilibrium) -> float:
        return float(np.sqrt(self.weights @ (curve.voltage(self.soc) - self.voltage) ** 2))


def _thinned(soc: Array, voltage: Array) -> _Points:
    """At most a few hundred points, spread along the curve so that the knees keep their shape."""
    if len(soc) <= _MOST_POINTS:
        return _Points(soc, voltage, np.full(len(soc), 1 / len(soc)))
    along = soc + 0.2 * np.maximum.accumulate(voltage)
    place = np.floor((along - along[0]) / np.ptp(along) * _MOST_POINTS)
    bins = np.unique(place, return_inverse=True)[1]
    counts = np.bincount(bins)
    weights = counts / len(soc) + 0.1 / len(counts)
    return _Points(np.bincount(bins, soc) / counts, np.bincount(bins, voltage) / counts, weights)


class _Problem:
    """`stiffness` is the weight of each shape penalty, beside the data's total of one."""

    def __init__(
        self,
        start: Equilibrium,
        unknowns: Sequence[Unknown],
        points: _Points,
        stiffness: float = 0.02,
    ) -> None:
        self.start, self.unknowns, self.points = start, unknowns, points
        coordinates, parameters = symbols(unknowns)
        symbolic, level = updated(start, parameters), casadi.SX.sym("level")
        self.curve = Differentiated(symbolic.voltage(level), coordinates, [level])
        self.shape = Shape(symbolic, coordinates)
        self.weights = np.r_[points.weights, np.full(self.shape.size, stiffness), 1.0]

    def solve(self, tolerance: float, iterations: int) -> Equilibrium:
        start = coordinates_of(self.unknowns, self.start)
        best = minimise(
            lambda x: _Point(self, x), start, box(self.unknowns), tolerance, iterations=iterations
        )
        return updated(self.start, values(self.unknowns, best.coordinates))

    def estimates(self) -> dict[str, Estimate]:
        x = coordinates_of(self.unknowns, self.start)
        point = _Point(self, x)
        segment = slice(0, len(self.points.soc))
        spread = covariance(
            point.loss, point.slopes().hessian, self.curve(*x, self.points.soc)[1], [segment]
        )
        return estimates(self.unknowns, x, spread, prefix="equilibrium.")


class _Point:
    constraints = np.empty(0)

    def __init__(self, problem: _Problem, x: Array) -> None:
        self._problem, self._x, self._excess = problem, x, problem.shape.residuals(x)
        soc, voltage, _ = problem.points
        # A few rests are themselves uncertain, so there is no reward for threading them all.
        noise = 2e-3 if len(soc) < _FEW_POINTS else 1e-4
        residuals = np.r_[problem.curve.value(*x, soc)[0] - voltage, self._excess, noise]
        self.loss = Cost(x, residuals, problem.weights, 1 / len(soc), np.inf)
        self.cost = self.loss.value

    def slopes(self) -> Slopes:
        curve = self._problem.curve(*self._x, self._problem.points.soc)[1]
        shape = self._problem.shape.jacobian(self._x, self._excess)
        return Slopes(*self.loss.slopes([curve, shape]), np.empty(0))


def _next_gaussian(
    curve: Equilibrium, points: _Points, narrowest: float
) -> tuple[float, float, float]:
    """The Gaussian below 90 % SoC that removes most of the residual."""
    residual = curve.voltage(points.soc) - points.voltage
    centres = np.r_[np.arange(0, 0.1, 0.004), np.arange(0.1, 0.9, 0.01)]
    centre, width = (a.ravel() for a in np.meshgrid(centres, np.geomspace(narrowest, 0.3, 12)))
    shapes = np.exp(-np.minimum(((points.soc - centre[:, None]) / width[:, None]) ** 2, 50))
    overlap = shapes @ (points.weights * residual)
    size = shapes**2 @ points.weights + 1e-4
    best = np.argmax(overlap**2 / size)
    return float(overlap[best] / size[best]), float(centre[best]), float(width[best])


def _corrections(curve: Equilibrium, narrowest: float) -> list[Unknown]:
    unknowns = []
    for k, (height, centre, width) in enumerate(curve.gaussians):
        knee = height > 0.3 and centre < 0
        path = f"gaussians.{k}"
        unknowns += [
            Unknown(f"{path}.0", *((height, 0.05, 30.0, 1.0) if knee else (0.0, -1.0, 1.0, 0.05))),
            Unknown(f"{path}.1", centre, -0.1, -OVERRUN if knee else 0.9, width),
            Unknown(f"{path}.2", width, _NARROWEST if knee else min(width, narrowest), 0.5, 0.5),
        ]
    for k, (_, steepness) in enumerate(curve.exponentials):
        unknowns += [
            Unknown(f"exponentials.{k}.0", 0.0, -0.5, 0.5, 0.05),
            Unknown(f"exponentials.{k}.1", steepness, 2.0, min(300, 5 / narrowest), 0.5),
        ]
    return unknowns


def _refined(curve: Equilibrium, placement: Sequence[Unknown], points: _Points) -> _Problem:
    """Adds Gaussians one by one, fitting limits and corrections again after each."""
    # A correction may be no narrower than the points can see, and needs three points of its own.
    narrowest = max(_NARROWEST, float(np.median(np.diff(points.soc))))

    def problem(start: Equilibrium, stiffness: float = 0.02) -> _Problem:
        return _Problem(start, [*placement, *_corrections(start, narrowest)], points, stiffness)

    curve = replace(curve, exponentials=((0.0, 5.0), (0.0, min(100, 3 / narrowest))))
    if curve.gaussians:
        curve = problem(curve).solve(4e-2, 30)
    while len(curve.gaussians) < min(_GAUSSIANS, len(points.soc) // 3):
        curve = replace(
            curve, gaussians=(*curve.gaussians, _next_gaussian(curve, points, narrowest))
        )
        curve = problem(curve).solve(4e-2, 15)
    for stiffness in (0.02, 1.0, 50.0):
        curve = problem(curve, stiffness).solve(4e-3, 60)
        if is_monotonic(curve):
            break
    return problem(curve)


def fit_equilibrium(
    soc: Array,
    voltage: Array,
    voltage_limits: tuple[float, float],
    fixed: Mapping[str, float] | None = None,
) -> Equilibria:
    """`soc` rises from about 0 to 1. `fixed` holds limits or translations that are not fitted."""
    fixed = fixed or {}
    points = _thinned(soc, voltage)
    placement = [u for u in _PLACEMENT if u.path not in fixed]
    guesses: dict[str, Any] = {u.path: u.guess for u in _PLACEMENT} | dict(fixed)
    curve = Equilibrium(**guesses, lower_voltage=voltage_limits[0], upper_voltage=voltage_limits[1])
    literature = _Problem(curve, placement, points).solve(5e-4, 60) if placement else curve

    # The literature graphite stops at 0.8 V, so so far the cathode has had to make the last knee.
    # A lithium-limited cell runs out at its anode: try that first, and the other if it fits badly.
    start, roomy = replace(literature, gaussians=(_KNEE,)), placement
    if not fixed:
        full = literature.cathode_full + literature.cathode_shift
        start = replace(start, cathode_empty=0.93, cathode_shift=0.0, cathode_full=full)
        roomy = [
            u._replace(guess=0.93, spread=0.03) if u.path == "cathode_empty" else u
            for u in placement
        ]
    candidates = [_refined(start, roomy, points)]
    if points.rmse(candidates[0].start) > 3e-3 or not is_monotonic(candidates[0].start):
        candidates.append(_refined(literature, placement, points))
    usable = [candidate for candidate in candidates if is_monotonic(candidate.start)]
    if not usable:
        raise InputError("No rising OCV curve fits the OCV test. Is it of one LFP/graphite cell?")
    best = min(usable, key=lambda candidate: points.rmse(candidate.start))
    return Equilibria(literature, best.start, best.estimates())
