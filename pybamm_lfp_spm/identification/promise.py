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


def promised_gain(slopes: Slopes, below: Array, above: Array, margins: Array) -> float:
    """By the best step within the room `below` and `above`, and each constraint's margin.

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
    shortfalls = -np.concatenate([below[free], above[free], margins]) - newton @ normals
    system = np.vstack([normals, shortfalls])
    system /= np.linalg.norm(system, axis=0) + 1e-300
    _, residual = nnls(system, np.r_[np.zeros(len(root)), 1.0])
    share = newton @ newton - (1 / residual**2 - 1)
    # The cost is half the logarithm of a loss, and the step takes that share of the loss.
    return float(-0.5 * np.log1p(-share)) if share < 1 else np.inf
