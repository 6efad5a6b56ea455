"""Intervals and verdicts for fitted parameters, allowing for autocorrelated residuals."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.optimize import nnls
from scipy.special import stdtrit

from ...arrays import Array
from .cost import Cost
from .unknowns import Unknown, box

DETERMINED, WEAK, INSEPARABLE = "determined", "weakly determined", "inseparable"
BOUND, FIXED, BORROWED, TYPICAL = "on a bound", "fixed", "borrowed", "typical"
_MAX_RELATIVE_WIDTH = 0.2  # of its value, within which a determined parameter's interval lies
_MAX_WIDTH_IN_SPREADS = 0.5  # and the share of its prior's spread
# Of its prior's variance, which a parameter that the tests do not show keeps.
_TYPICAL_VARIANCE_SHARE = 0.75
_MAX_CORRELATION = 0.95  # at which one explains nine tenths of the other
_NEAR, _OF_THE_RANGE = 0.03, 0.01  # to a bound: in spreads of the prior, and as a share
# The model's own error moves a real cell's parameters further than noise would. With this factor,
# chosen on `benchmarks/stability.py`, few determined parameters leave their intervals.
_FOR_MODEL_ERROR, _PRIORS_HALF_WIDTH = 3.0, 1.96
_FEWEST_POINTS = 4  # independent ones, below which Student's quantile would explode


class ParameterEstimate(NamedTuple):
    """A parameter with its 95 % interval. `partner` is the one it cannot be told from."""

    value: float
    low: float
    high: float
    verdict: str
    partner: str = ""


class Uncertainty(NamedTuple):
    covariance: Array
    quantile: float  # of Student's t, for as many independent residuals as there are
    variance_kept: Array  # each coordinate's, of its prior's


def autocovariance(residuals: Array) -> Array:
    """The residuals' autocovariance, as white noise plus decays fitted to the variogram.

    The variogram is used because the fit has absorbed much of the slowest noise, which shrinks a
    plain autocovariance at every lag but hardly touches differences over short ones.
    """
    n = len(residuals)
    lags = np.unique(np.geomspace(1, max(n // 4, 1), 24).astype(int))
    measured = np.array([np.mean((residuals[k:] - residuals[:-k]) ** 2) / 2 for k in lags]) + 1e-18
    # The first decay is over within a sample: it is the white noise.
    times = np.r_[1e-3, np.geomspace(1, max(n / 3, 1), 12)]
    # Relative errors count, and long lags less, since few independent pairs lie behind them.
    trust = 1 / (measured * np.sqrt(lags))
    design = -np.expm1(-lags[:, None] / times) * trust[:, None]
    sizes = nnls(design / design.max(), measured * trust, maxiter=1000)[0] / design.max()
    decays = (np.exp(-np.minimum(np.arange(n) / time, 50)) for time in times[sizes > 0])
    model = sum(size * decay for size, decay in zip(sizes[sizes > 0], decays, strict=True))
    # What the variogram cannot see is an offset of the whole record.
    return np.zeros(n) + model + max(float(np.mean(residuals**2) - sizes.sum()), 0.0)


def covariance(cost: Cost, hessian: Array, records: Iterable[tuple[slice, Array]]) -> Uncertainty:
    """The sandwich estimate, with noise that is stationary within each record.

    A record is its place among the residuals, and its columns of their Jacobian. Most of a real
    cell's error is the model's and no noise, so no variance is less than the fit's own posterior,
    which takes the tests for only a few independent points.
    """
    scatter = cost.prior_hessian / cost.points
    independent = 0.0
    for record, jacobian in records:
        pull = cost.pull[record]
        if len(pull) < 2:
            continue
        noise = autocovariance(cost.residuals[record] * pull)
        independent += len(noise) / (2 * noise.sum() / noise[0] - 1)
        # The scores' covariance is a convolution with the noise's, so it is summed by frequency.
        size = fft.next_fast_len(2 * len(noise), real=True)
        power = np.maximum(2 * fft.rfft(noise, size).real - noise[0], 0)
        power[1 : (size + 1) // 2] *= 2
        scale = cost.precision[record] / pull
        # A row at a time, which takes little memory and skips what the record does not depend on.
        moving = np.flatnonzero(jacobian.any(axis=1))
        spectra = np.empty((len(moving), len(power)), complex)
        for spectrum, row in zip(spectra, moving, strict=True):
            spectrum[:] = fft.rfft(jacobian[row] * scale, size)
        spectra *= np.sqrt(power / size)
        scatter[np.ix_(moving, moving)] += spectra.view(float) @ spectra.view(float).T
    inverse = np.linalg.inv(hessian)
    quantile = float(stdtrit(max(independent, _FEWEST_POINTS), 0.975))
    sandwich, posterior = inverse @ scatter @ inverse, np.diag(inverse) / cost.points
    widening = np.sqrt(np.maximum(posterior / np.maximum(np.diag(sandwich), 1e-300), 1.0))
    return Uncertainty(sandwich * np.outer(widening, widening), quantile, posterior)


def estimates(
    unknowns: Sequence[Unknown], x: Array, uncertainty: Uncertainty, prefix: str = ""
) -> dict[str, ParameterEstimate]:
    """Each parameter's value, 95 % interval and verdict.

    A parameter is determined if its interval is within 20 %, and well inside its prior's.
    """
    sigma = np.sqrt(np.maximum(np.diag(uncertainty.covariance), 1e-300))
    correlation = np.abs(uncertainty.covariance / np.outer(sigma, sigma))
    np.fill_diagonal(correlation, 0)
    low, high = box(unknowns)
    is_on_a_bound = np.minimum(x - low, high - x) < np.minimum(_NEAR, _OF_THE_RANGE * (high - low))
    found = {}
    for i, unknown in enumerate(unknowns):
        by_noise = uncertainty.quantile * sigma[i]
        half = max(by_noise, min(_FOR_MODEL_ERROR * by_noise, _PRIORS_HALF_WIDTH))
        ends = np.clip([x[i], x[i] - half, x[i] + half], low[i], high[i])
        value, lowest, highest = (float(unknown.value(end)) for end in ends)
        is_narrow = max(highest - value, value - lowest) <= _MAX_RELATIVE_WIDTH * abs(value)
        partner = int(np.argmax(correlation[i]))
        if unknown.is_fixed:
            verdict = FIXED
        elif unknown.is_typical and uncertainty.variance_kept[i] > _TYPICAL_VARIANCE_SHARE:
            verdict = TYPICAL
        elif is_on_a_bound[i]:
            verdict = BOUND
        elif is_narrow and half < _MAX_WIDTH_IN_SPREADS:
            verdict = DETERMINED
        else:
            verdict = INSEPARABLE if correlation[i, partner] > _MAX_CORRELATION else WEAK
        named = prefix + unknowns[partner].path if verdict == INSEPARABLE else ""
        found[prefix + unknown.path] = ParameterEstimate(value, lowest, highest, verdict, named)
    return found


def as_typical(unknown: Unknown) -> ParameterEstimate:
    """A parameter that was not fitted, with the interval of its prior."""
    ends = (-_PRIORS_HALF_WIDTH, _PRIORS_HALF_WIDTH)
    low, high = (np.clip(unknown.value(x), unknown.low, unknown.high) for x in ends)
    return ParameterEstimate(unknown.guess, float(low), float(high), TYPICAL)
