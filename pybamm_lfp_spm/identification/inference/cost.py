"""The cost of every fit: the logarithm of a mean loss, plus a weak prior.

The logarithm makes the tolerances relative, and lets the prior fade as the fit gets better: with
noise-free data it has no effect on any parameter that the data determine.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Array

_FLOOR = 1e-6**2  # [V²], so that a perfect fit has a finite cost
_POOLED = 0.1  # the share of a group's noise that is taken from the mean of all


class Columns(NamedTuple):
    """Part of a Jacobian: a column for each of some residuals, and a row for each variable.

    `chain` has the slope of each variable (a column) in each coordinate (a row).
    """

    slopes: Array
    chain: Array

    @classmethod
    def in_coordinates(cls, slopes: Array) -> "Columns":
        return cls(slopes, np.eye(len(slopes)))


class Weighting(NamedTuple):
    """How a fit weighs its residuals against one another, and against the priors."""

    points: float = 200.0  # the number of independent residuals
    linear_beyond: float = np.inf  # [V], as in `Cost`
    # Whether all tests share one level of noise and one capacity, or each has its own.
    is_pooled: bool = False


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
    groups
        Residuals that have a level of noise of their own. Any after the last count in every group.

    Attributes
    ----------
    precision : array [1/V²]
        Each residual's weight in the least-squares problem that has this cost's gradient.
    """

    def __init__(
        self,
        coordinates: Array,
        residuals: Array,
        weights: Array,
        prior: float,
        linear_beyond: float = np.inf,
        groups: Sequence[slice] = (),
    ) -> None:
        self._coordinates, self.residuals, self.prior = coordinates, residuals, prior
        # How hard each residual pulls on the parameters, beside its pull under least squares.
        self.pull = 1 / np.sqrt(1 + (residuals / linear_beyond) ** 2)
        losses = weights * self.pull * 2 * residuals**2 / (1 + self.pull)
        if len(groups) < 2:
            loss = losses.sum() + _FLOOR
            logarithm, inverse_loss = np.log(loss), 1 / loss
        else:
            logarithm, inverse_loss = _by_group(losses, weights, groups)
        self.precision = weights * self.pull * inverse_loss
        self.value = float(0.5 * logarithm + 0.5 * prior * coordinates @ coordinates)

    def slopes(self, jacobian: Iterable[Columns]) -> tuple[Array, Array]:
        """Gradient and Gauss-Newton Hessian, from the residuals' Jacobian in consecutive parts."""
        gradient = self.prior * self._coordinates
        hessian = self.prior * np.eye(len(gradient))
        roots, done = np.sqrt(self.precision), 0
        for slopes, chain in jacobian:
            part = slice(done, done + slopes.shape[1])
            weighted = slopes * roots[part]
            gradient += chain @ (weighted @ (roots[part] * self.residuals[part]))
            hessian += chain @ (weighted @ weighted.T) @ chain.T
            done = part.stop
        return gradient, hessian


def _by_group(losses: Array, weights: Array, groups: Sequence[slice]) -> tuple[float, Array]:
    """The mean logarithm of the groups' losses, and its slope in each residual's loss."""
    shares = np.array([weights[group].sum() for group in groups])
    own = np.array([losses[group].sum() for group in groups]) / shares
    common = losses[groups[-1].stop :].sum()
    levels = (1 - _POOLED) * own + _POOLED * (shares @ own) + common + _FLOOR
    overall = shares @ (1 / levels)
    slopes = np.full(len(losses), overall)
    for group, level in zip(groups, levels, strict=True):
        slopes[group] = (1 - _POOLED) / level + _POOLED * overall
    return float(shares @ np.log(levels)), slopes
