"""How much further a cost could fall, if its residuals were linear in the coordinates."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import nnls

from ..arrays import Array


class Slopes(NamedTuple):
    gradient: Array
    hessian: Array
    jacobian: Array  # of the constraints, a row for each


class Promise(NamedTuple):
    gain: float  # in the cost
    to_a_bound: float  # the largest share of its range that a coordinate crosses to end on one


def promise(slopes: Slopes, below: Array, above: Array, margins: Array) -> Promise:
    """Of the best step within the room `below` and `above`, and each constraint's margin.

    In coordinates where the Hessian is the identity, the best step is the allowed point nearest to
    Newton's. That distance comes from one non-negative least squares (Lawson and Hanson 1974,
    chapter 23).
    """
    free = below + above > 0
    root = np.linalg.cholesky(slopes.hessian[np.ix_(free, free)])
    unit = np.eye(len(root))
    whitening = solve_triangular(root, unit, lower=True, check_finite=False)
    newton = -whitening @ slopes.gradient[free]
    normals = whitening @ np.hstack([unit, -unit, slopes.jacobian[:, free].T])
    rooms = np.array([below[free], above[free]])
    shortfalls = -np.append(rooms, margins) - newton @ normals
    system = np.vstack([normals, shortfalls])
    system /= np.linalg.norm(system, axis=0) + 1e-300
    multipliers, residual = nnls(system, np.r_[np.zeros(len(root)), 1.0])
    share = newton @ newton - (1 / residual**2 - 1)
    # The cost is half the logarithm of a loss, and the step takes that share of the loss.
    gain = float(-0.5 * np.log1p(-share)) if share < 1 else np.inf
    reached = multipliers[: rooms.size].reshape(rooms.shape) > 0
    return Promise(gain, float(np.max(reached * rooms / rooms.sum(0))))
