"""Levenberg-Marquardt, with bounds and constraints.

Each step minimises a quadratic model of the cost, with a damping that keeps it short. A step that
lowers the cost is taken, and the damping eases as far as the model was right. Any other is tried
again with more damping. Costs are logarithms of an error, so a gain is a share of that error.
"""

from collections.abc import Callable
from enum import Enum
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import nnls

from ..arrays import Array, Value


class QuadraticModel(NamedTuple):
    gradient: Array
    hessian: Array  # positive definite
    constraint_jacobian: Array  # a row for each constraint

    def decrease(self, step: Array) -> float:
        """How far the quadratic model's cost falls over a step."""
        return float(-step @ (self.gradient + 0.5 * self.hessian @ step))


class QuadraticStep(NamedTuple):
    change: Array
    multipliers: Array  # what the cost would gain for each unit by which a constraint gave way


def best_step(
    model: QuadraticModel, damping: Value, below: Array, above: Array, margins: Array
) -> QuadraticStep | None:
    """The best step within the room `below` and `above`, and each constraint's margin.

    The `damping` is one number, or one for each coordinate.
    In coordinates where the Hessian is the identity, it is the allowed point nearest to Newton's.
    One non-negative least squares finds that (Lawson and Hanson 1974, ch. 23). The result is None
    if no step meets every limit, or the Hessian is too ill-conditioned to tell.
    """
    free = below + above > 0
    unit, jacobian = np.eye(free.sum()), model.constraint_jacobian[:, free]
    try:
        damped = model.hessian + damping * np.eye(len(free))
        root = cholesky(damped[np.ix_(free, free)], lower=True)
        whitening = solve_triangular(root, unit, lower=True)
        newton = -whitening @ model.gradient[free]
        normals = np.hstack([whitening, -whitening, whitening @ jacobian.T])
        lengths = np.linalg.norm(normals, axis=0) + 1e-300
        shortfalls = -(np.r_[below[free], above[free], margins] + newton @ normals) / lengths
        pressures = np.zeros(len(lengths))
        if (scale := shortfalls.max()) > 0:
            system = np.vstack([normals / lengths, shortfalls / scale])
            weights, residual = nnls(system, np.r_[np.zeros(len(unit)), 1.0])
            if residual < 1e-6:
                return None
            pressures = scale * weights / (residual**2 * lengths)
    except (ValueError, RuntimeError):
        return None
    change = np.zeros(len(free))
    change[free] = (newton + normals @ pressures) @ whitening
    return QuadraticStep(np.clip(change, -below, above), pressures[2 * len(unit) :])


class Point(Protocol):
    """A problem at one set of coordinates. Constraints hold where they are not negative."""

    cost: float
    constraints: Array

    def quadratic_model(self) -> QuadraticModel: ...


At = TypeVar("At", bound=Point)


class Stop(Enum):
    """Why a solve ended."""

    CONVERGED = "further steps gain next to nothing"
    OUT_OF_STEPS = "it ran out of steps"
    STUCK = "no step lowers its cost, although its gradient says that one should"
    CONSTRAINT_UNMET = "it could not meet its constraints"
    NOT_FINITE = "its cost or its derivatives are not finite"


class Optimum(NamedTuple, Generic[At]):
    coordinates: Array
    point: At
    stop: Stop
    damping: float  # with which a further solve would go on


# The first damping, for a start that is far from a minimum or near one.
COLD_START_DAMPING, WARM_START_DAMPING = 0.3, 0.01
CONSTRAINT_TOLERANCE = 1e-4  # by which a constraint may be broken
_MAX_TRIES = 10  # of one step, whose damping has by then grown a millionfold
_FAR_FROM_THE_END = 30  # times the tolerance
_GOOD_GAIN_RATIO = 0.75  # of a predicted gain that must come true, as in any trust region
_AT_A_KINK = 0.05  # the gain that a model may predict where the gradient jumps, as at a limit
_BUFFER = 512  # NumPy copies the rows of a broadcast array that are shorter than its buffer


def violation(point: Point) -> float:
    return float(np.maximum(-point.constraints, 0).sum())


def _newton_decrease(model: QuadraticModel, room: tuple[Array, Array], point: Point) -> float:
    """What the quadratic model promises for its best step, with no damping."""
    newton = best_step(model, 0.0, *room, np.maximum(point.constraints, 0))
    return model.decrease(newton.change) if newton else np.inf


def _stalled(promised: float) -> Stop:
    """A solve whose steps gain nothing has converged only if its model promises little more."""
    return Stop.CONVERGED if promised < _AT_A_KINK else Stop.STUCK


def minimise(
    problem: Callable[[Array], At],
    start: Array,
    bounds: tuple[Array, Array],
    tolerance: float,
    *,
    max_steps: int = 100,
    damping: float = COLD_START_DAMPING,
    soft_curvature: float = np.inf,
) -> Optimum[At]:
    """A local minimum, at which the cost can fall by no more than about `tolerance`.

    A coordinate whose curvature has ever been above `soft_curvature` is damped more strongly
    (after Moré 1978). Otherwise a parameter that acts only within a narrow range, such as the onset
    of a knee, jumps in and out of that range, and forces every other to take short steps.
    """
    low, high = bounds
    with np.errstate(all="ignore"):
        np.setbufsize(_BUFFER)  # until `errstate` ends
        x = np.clip(start, low, high)
        point = problem(x)
        penalty_weight = 0.0  # of a violated constraint, in the merit function
        gains, last_gain, has_leapt = [np.inf, np.inf], 0.0, False
        max_curvature = np.zeros(len(x))

        def ended(stop: Stop) -> Optimum[At]:
            is_final = stop in (Stop.CONVERGED, Stop.STUCK)
            is_unmet = is_final and violation(point) > CONSTRAINT_TOLERANCE
            return Optimum(x, point, Stop.CONSTRAINT_UNMET if is_unmet else stop, damping)

        if np.array_equal(low, high):
            return ended(Stop.CONVERGED)
        for _ in range(max_steps):
            model = point.quadratic_model()
            if not all(np.isfinite(part).all() for part in (point.cost, *model)):
                return ended(Stop.NOT_FINITE)
            room, violated = (x - low, high - x), violation(point)
            max_curvature = np.maximum(max_curvature, np.diag(model.hessian))
            # After a large gain the minimum is still far, so skip the test for convergence.
            is_far = last_gain > _FAR_FROM_THE_END * tolerance
            promised = np.inf if is_far else _newton_decrease(model, room, point)
            gains_little = promised < tolerance or max(gains[-2:]) < tolerance / 3
            if gains_little and violated <= CONSTRAINT_TOLERANCE:
                if promised < _AT_A_KINK or has_leapt:
                    return ended(_stalled(promised))
                # The steps have shrunk at a kink in the cost. Reset the damping once, to cross it.
                damping, gains, has_leapt = WARM_START_DAMPING, [np.inf], True

            scales = np.sqrt(1 + max_curvature / soft_curvature)
            for tries in range(_MAX_TRIES):
                # Each retry mends half as much of a violated constraint, so that the step shortens.
                margins = np.maximum(point.constraints, point.constraints / 2**tries)
                if step := best_step(model, damping * scales, *room, margins):
                    penalty_weight = max(penalty_weight / 2, 2 * step.multipliers.max(initial=0))
                    trial = problem(x + step.change)
                    gain = point.cost - trial.cost + penalty_weight * (violated - violation(trial))
                    if gain > 0:
                        break
                damping *= 4
            else:
                return ended(_stalled(_newton_decrease(model, room, point)))

            # Nielsen's rule (1999), by the share of the predicted gain that came true.
            predicted = model.decrease(step.change) + penalty_weight * violated / 2**tries
            gain_ratio = min(gain / max(predicted, 1e-300), 1)
            damping *= max(1 / 3, 1 - (2 * gain_ratio - 1) ** 3)
            x, point, last_gain = x + step.change, trial, gain
            # While the model holds, a small gain shows only that the damping is still high.
            gains.append(gain if tries or gain_ratio < _GOOD_GAIN_RATIO else np.inf)
        return ended(Stop.OUT_OF_STEPS)
