"""The predicted reduction of a cost: how far it would fall if its residuals were linear."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import nnls

from ..arrays import Array, Mask


class Slopes(NamedTuple):
    gradient: Array
    hessian: Array
    jacobian: Array  # of the constraints, a row for each


class PredictedStep(NamedTuple):
    """What the best step of the quadratic model would do."""

    predicted_reduction: float  # of the cost
    share_to_bound: float  # the largest share of its range that a coordinate crosses to end on one
    constraint_active: bool  # by a constraint, which is not linear and may give way further on


def predicted_step(
    slopes: Slopes, below: Array, above: Array, margins: Array
) -> PredictedStep | None:
    """The best step's prediction, within the room `below` and `above` and each constraint's margin.

    None if the slopes are not finite, or too ill-conditioned to tell.
    """
    free = below + above > 0
    rooms, unit = np.array([below[free], above[free]]), np.eye(free.sum())
    try:
        share, pressed = _best_step(
            slopes.gradient[free],
            slopes.hessian[np.ix_(free, free)],
            np.hstack([unit, -unit, slopes.jacobian[:, free].T]),
            np.append(rooms, margins),
        )
    except (ValueError, RuntimeError):
        return None
    # The cost is half the logarithm of a loss, and the step takes that share of the loss.
    gain = float(-0.5 * np.log1p(-share)) if share < 1 else np.inf
    crossed = pressed[: rooms.size].reshape(rooms.shape) * rooms / rooms.sum(0)
    return PredictedStep(gain, float(crossed.max()), bool(pressed[rooms.size :].any()))


def _best_step(gradient: Array, hessian: Array, normals: Array, rooms: Array) -> tuple[float, Mask]:
    """Twice the quadratic's fall while step @ normals >= -rooms, and which limits it meets.

    In coordinates where the Hessian is the identity, the best step is the allowed point nearest to
    Newton's. One non-negative least squares gives that distance (Lawson and Hanson 1974, ch. 23).
    """
    whitening = solve_triangular(np.linalg.cholesky(hessian), np.eye(len(hessian)), lower=True)
    newton, normals = -whitening @ gradient, whitening @ normals
    system = np.vstack([normals, -rooms - newton @ normals])
    system /= np.linalg.norm(system, axis=0) + 1e-300
    multipliers, residual = nnls(system, np.r_[np.zeros(len(hessian)), 1.0])
    return newton @ newton - (np.float64(residual) ** -2 - 1), multipliers > 0
