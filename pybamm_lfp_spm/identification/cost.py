"""The cost of every fit: the logarithm of a mean loss, plus a weak prior.

The logarithm makes the tolerances relative, and lets the prior fade as the fit gets better: with
noise-free data it has no effect on any parameter that the data determine.
"""

from collections.abc import Iterable

import numpy as np

from ..arrays import Array

_FLOOR = 1e-6**2  # [V²], so that a perfect fit has a finite cost


class Cost:
    """The cost at some coordinates, from the residuals there.

    Parameters
    ----------
    weights
        Of the residuals. They sum to about one.
    prior
        The prior's weight: one over the number of independent residuals.
    linear_beyond : [V]
        The loss is pseudo-Huber: squared for smaller residuals, and linear for larger ones.
    """

    def __init__(
        self,
        coordinates: Array,
        residuals: Array,
        weights: Array,
        prior: float,
        linear_beyond: float = np.inf,
    ) -> None:
        self._coordinates, self.residuals, self.prior = coordinates, residuals, prior
        # How hard each residual pulls on the parameters, beside its pull under least squares.
        self.pull = 1 / np.sqrt(1 + (residuals / linear_beyond) ** 2)
        self.weights = weights * self.pull
        self.loss = float(self.weights @ (2 * residuals**2 / (1 + self.pull))) + _FLOOR
        self.value = float(0.5 * np.log(self.loss) + 0.5 * prior * coordinates @ coordinates)

    def slopes(self, blocks: Iterable[Array]) -> tuple[Array, Array]:
        """Gradient and Gauss-Newton Hessian, from the residuals' Jacobian in blocks of columns."""
        gradient = self.prior * self._coordinates
        hessian = self.prior * np.eye(len(gradient))
        done = 0
        for jacobian in blocks:
            columns = slice(done, done + jacobian.shape[1])
            weighted = jacobian * (self.weights[columns] / self.loss)
            gradient = gradient + weighted @ self.residuals[columns]
            hessian += weighted @ jacobian.T
            done = columns.stop
        return gradient, hessian
