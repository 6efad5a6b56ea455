"""How much further a cost could fall, if its residuals were linear in the coordinates."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import nnls

from ..arrays import Array, Mask


class Slopes(NamedTuple):
    gradient: Array
    hessian: Array
    jacobian: Array  # of the constraints, a row for each


class Promise(NamedTuple):
    gain: float  # in the cost
    to_a_bound: float  # the largest share of its range that a coordinate crosses to end on one
    is_held: bool  # by a constraint, which is not linear and may give way further on


def promise(slopes: Slopes, below: Array, above: Array, margins: Array) -> Promise | None:
    """Of the best step within the room `below` and `above`, and each constraint's margin.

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
    return Promise(gain, float(crossed.max()), bool(pressed[rooms.size :].any()))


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
