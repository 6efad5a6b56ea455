"""The step that minimises a cost's quadratic model, within bounds and linearised constraints."""

from typing import NamedTuple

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
