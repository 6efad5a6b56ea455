"""The cost of every fit: the logarithm of a mean loss, plus a weak prior.

The logarithm makes the tolerances relative, and lets the prior fade as the fit gets better: with
noise-free data it has no effect on any parameter that the data determine.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...numerics.optimiser import QuadraticModel

RICH_POINTS = 200  # independent ones, that tests at three or four conditions are worth
_POOLED_SHARE = 0.1  # the share of a group's noise that is taken from the mean of all


class JacobianBlock(NamedTuple):
    """A block of a Jacobian: a column for each of some residuals, and a row for each variable.

    `chain` has the derivative of each variable (a column) in each coordinate (a row). Its first
    `shared` columns are the same in every block that has any.
    """

    partials: Array
    chain: Array
    shared: int = 0


class Weighting(NamedTuple):
    """How a fit weighs its residuals against one another, and against the priors."""

    points: float = RICH_POINTS  # the number of independent residuals
    # The loss is pseudo-Huber: squared for residuals below this [V], and linear for larger ones.
    linear_beyond: float = np.inf
    least_error: float = 1e-6  # [V], below which a closer fit gains little
    # Whether all tests share one level of noise, or each has its own.
    is_pooled: bool = False


class Cost:
    """The cost at some coordinates, from the residuals there, whose `weights` sum to about one.

    Each of the `groups` has a level of noise of its own. Without a `prior_precision`, each
    coordinate is independent, with a spread of one. `precision` [1/V²] is each residual's weight
    in the least-squares problem that has this cost's gradient.
    """

    def __init__(
        self,
        coordinates: Array,
        residuals: Array,
        weights: Array,
        weighting: Weighting,
        groups: Sequence[slice] = (),
        prior_precision: Array | None = None,
    ) -> None:
        points, linear_beyond, least_error, _ = weighting
        self.coordinates, self.residuals, self.points = coordinates, residuals, points
        precision = np.eye(len(coordinates)) if prior_precision is None else prior_precision
        self.prior_hessian = precision / points
        # How hard each residual pulls on the parameters, beside its pull under least squares.
        self.pull = 1 / np.sqrt(1 + (residuals / linear_beyond) ** 2)
        losses = weights * self.pull * 2 * residuals**2 / (1 + self.pull)
        if len(groups) < 2:
            loss = losses.sum() + least_error**2
            logarithm, inverse_loss = np.log(loss), 1 / loss
        else:
            logarithm, inverse_loss = _by_group(losses, weights, groups, least_error**2)
        self.precision = weights * self.pull * inverse_loss
        self.value = float(0.5 * logarithm + 0.5 * coordinates @ self.prior_hessian @ coordinates)

    def gradient_and_hessian(self, jacobian: Iterable[JacobianBlock]) -> tuple[Array, Array]:
        """Gradient and Gauss-Newton Hessian, from the residuals' Jacobian in consecutive parts."""
        gradient = self.prior_hessian @ self.coordinates
        roots, done, products = np.sqrt(self.precision), 0, []
        for block in jacobian:
            part = slice(done, done + block.partials.shape[1])
            weighted = block.partials * roots[part]
            gradient += block.chain @ (weighted @ (roots[part] * self.residuals[part]))
            products.append(block._replace(partials=weighted @ weighted.T))
            done = part.stop
        return gradient, self.prior_hessian + _chained(products)

    def unconstrained(self, *jacobians: Array) -> QuadraticModel:
        """The quadratic model, from consecutive Jacobians with a row for each coordinate."""
        blocks = (JacobianBlock(jacobian, np.eye(len(jacobian))) for jacobian in jacobians)
        return QuadraticModel(*self.gradient_and_hessian(blocks), np.empty((0, len(jacobians[0]))))


def _chained(products: Sequence[JacobianBlock]) -> Array:
    """The sum of chain @ product @ chain.T. What many tests share is chained only once."""
    own = np.hstack([chain[:, k:] for _, chain, k in products])
    total = np.hstack([chain[:, k:] @ product[k:, k:] for product, chain, k in products]) @ own.T
    if sharing := [part for part in products if part.shared]:
        common = sharing[0].chain[:, : sharing[0].shared]
        among_shared = sum(product[:k, :k] for product, _, k in sharing)
        across = sum(chain[:, k:] @ product[k:, :k] for product, chain, k in sharing) @ common.T
        total += common @ among_shared @ common.T + across + across.T
    return total


def _by_group(
    losses: Array, weights: Array, groups: Sequence[slice], least_loss: float
) -> tuple[float, Array]:
    """The mean logarithm of the groups' losses, and its derivative in each residual's loss."""
    shares = np.array([weights[group].sum() for group in groups])
    own = np.array([losses[group].sum() for group in groups]) / shares
    levels = (1 - _POOLED_SHARE) * own + _POOLED_SHARE * (shares @ own) + least_loss
    overall = shares @ (1 / levels)
    derivatives = np.empty(len(losses))
    for group, level in zip(groups, levels, strict=True):
        derivatives[group] = (1 - _POOLED_SHARE) / level + _POOLED_SHARE * overall
    return float(shares @ np.log(levels)), derivatives
