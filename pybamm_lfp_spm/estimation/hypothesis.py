"""One hypothesis of the state of charge, and how a voltage bears on it.

On LFP's plateau the SoC's distribution has several peaks, so the estimator keeps a grid of
hypotheses. Each has a small Kalman filter for the model's own error, without which a lasting error
of a few millivolts would count as fresh evidence at every sample. These equations serve NumPy, a
hypothesis in each element, and the generated C.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ..arrays import Value
from ..numerics.smooth import at_least, at_most, exp, larger, magnitude, size, smaller, sqrt, within
from ..physics.model import Model
from ..physics.noise import Noise
from ..records.ends import RESTED_FULL
from .counting import PERIOD, REST, SPACING, Interval

COUNT = 102  # from just under empty to just over full
TAIL = 0.025  # of the probability, on each side of the band
START_WRONG = 1e-4  # the weight of any other start, beside 1 for one within a spacing of that given
LEAST_WEIGHT = 1e-20  # so that no hypothesis is ruled out for good

# All assumed.
_NEW_LOG_FACTOR = 2.0  # how much worse a model is on a new log than on its training files
_LEAST_STEADY, _LEAST_SHARE = 0.006, 0.08  # [V], and of the polarisation
_UNKNOWN_STEADY, _UNKNOWN_SHARE = 0.025, 0.8  # likewise, of a cell that was never tested
_COLD_STEADY, _COLD_SHARE = 0.07, 3.0  # and of one that may be cold
_PASSING = 0.25  # of the steady error, that comes and goes within the noise's time
_CURVE_LASTS_FOR, _CURVE_LASTS_OVER = 1e6, 0.4  # [s] and [SoC]
_LOAD_LASTS_FOR = 3600.0  # [s]
_BRANCH, _BRANCH_CHANGE = 0.02, 0.05  # [V] that a branch is worth, and [SoC] that changes it
_UNLEARNT = 0.5  # of that, which a model with hysteresis may still get wrong after a charge
_MOST_LEARNT = 2.0  # usual sizes of an error: more goes on counting against its hypothesis
_LONG_REST, _ALL_THE_SAME = 600.0, 0.1  # [s], and a likelihood
_FREEDOM = 4.0  # of Student's t
# [V]: the most that the curve's slope adds; a rounding of corners.
_MAX_SLOPE_VOLTS, _EDGE = 0.015, 1e-4


# The model's error has three lasting parts: of the curve, under load, and of the branch. What a
# hypothesis has learnt of them, in units of their usual sizes, is one flat list: their means, and
# then their covariances by these pairs.
PARTS = 3
_PAIRS = [(i, j) for i in range(PARTS) for j in range(i, PARTS)]
Errors = Sequence[Value]
Covariance = dict[tuple[int, int], Value]
FIRST_ERRORS = [0.0] * PARTS + [float(i == j) for i, j in _PAIRS]


class Voltages(NamedTuple):
    """What the model gives [V] for one hypothesis."""

    below: Value  # half a spacing lower
    above: Value
    at_rest: Value

    @property
    def polarisation(self) -> Value:
        return self.at_rest - (self.below + self.above) / 2


class Measurement(NamedTuple):
    """A measured voltage, and how far it can be trusted."""

    voltage: Value  # [V]
    # The mean over the hypotheses. Were it their own, the generous sizes that follow from it would
    # favour some at every update, just for expecting less error.
    polarisation: Value  # [V]
    unsettled: Value  # [V] that the lags may be wrong, after a start or between sparse samples
    has_temperature: Value


def as_of_another_cell(model: Model) -> Model:
    """The model with the error that it has on a cell which it was not fitted to."""
    steady, share = _UNKNOWN_STEADY / _NEW_LOG_FACTOR, _UNKNOWN_SHARE / _NEW_LOG_FACTOR
    return replace(model, noise=replace(model.noise or Noise(), steady=steady, share=share))


def _usual(model: Model, has_temperature: Value) -> Noise:
    noise, is_unknown = model.noise or Noise(), (1 - has_temperature) * model.needs_temperature
    steady = larger(max(_NEW_LOG_FACTOR * noise.steady, _LEAST_STEADY), is_unknown * _COLD_STEADY)
    share = larger(max(_NEW_LOG_FACTOR * noise.share, _LEAST_SHARE), is_unknown * _COLD_SHARE)
    return Noise(steady=steady, share=share, time=noise.time)


def process_noise(interval: Interval, drift: Value, spread: Value, capacity_sigma: Value) -> Value:
    """The variance [spacings²] that the sensor, the sampling and the capacity add to the count.

    An offset keeps its sign, so its `drift` [SoC] adds to the `spread` that it has already caused,
    and not to its square. Some spacing of drift is always there.
    """
    drift = smaller(drift, 1.0)
    moved = capacity_sigma * magnitude(interval.gained)
    added = drift * (2 * larger(spread, SPACING) + drift) + moved * (2 * SPACING + moved)
    return (added + interval.variance) / SPACING**2


def _aged(errors: Errors, interval: Interval, model: Model) -> tuple[list[Value], Covariance]:
    """The Kalman prediction of the errors' means and covariance."""
    # Each part forgets. The curve's error does so as charge moves, and hardly at all at rest.
    moved = magnitude(interval.gained)
    kept = (
        exp(-interval.duration / _CURVE_LASTS_FOR - moved / _CURVE_LASTS_OVER),
        exp(-interval.duration / _LOAD_LASTS_FOR),
        exp(-moved / _BRANCH_CHANGE),
    )
    # A discharge settles the branch, and a charge unsettles it.
    charging = (1 + interval.gained / moved) / 2
    renewed = (1, 1, charging * (_UNLEARNT**2 if model.equilibrium.gap else 1))
    covariance = {}
    for (i, j), value in zip(_PAIRS, errors[PARTS:], strict=True):
        fresh = renewed[i] * (1 - kept[i] ** 2) if i == j else 0
        covariance[i, j] = covariance[j, i] = kept[i] * kept[j] * value + fresh
    return [kept[i] * errors[i] for i in range(PARTS)], covariance


def observe(
    errors: Errors, voltages: Voltages, measured: Measurement, interval: Interval, model: Model
) -> tuple[Errors, Value, Value]:
    """The errors after an update, its likelihood, and the residual in units of the usual error."""
    noise = _usual(model, measured.has_temperature)
    means, covariance = _aged(errors, interval, model)
    # Where the curve is steep, the hypothesis holds any voltage between its two edges.
    expected = at_most(at_least(measured.voltage, voltages.below, _EDGE), voltages.above, _EDGE)
    rise = at_most(voltages.above - voltages.below, _MAX_SLOPE_VOLTS, _EDGE)
    under_load = noise.share * measured.polarisation
    sizes = (sqrt(noise.steady**2 + rise**2), under_load, _BRANCH)
    # An error that lasts for many updates weighs as much as a larger one that is new at each.
    passing = (_PASSING * noise.steady) ** 2 * (1 + 2 * noise.time / PERIOD)
    white = passing + under_load**2 + measured.unsettled**2

    residual = measured.voltage - expected
    innovation = residual - sum(volts * mean for volts, mean in zip(sizes, means, strict=True))
    links = [sum(covariance[i, j] * sizes[j] for j in range(PARTS)) for i in range(PARTS)]
    variance = white + sum(volts * link for volts, link in zip(sizes, links, strict=True))
    # Student's t: an outlier neither rules a hypothesis out, nor teaches it much.
    outlying = 1 + innovation**2 / (_FREEDOM * variance)
    likelihood = outlying ** (-(_FREEDOM + 1) / 2) / sqrt(variance)
    # Above the plateau, no error of the model explains a voltage that has long been at rest.
    is_idle = size(interval.gained) < REST * interval.duration / 3600
    is_resting = is_idle * (interval.duration > _LONG_REST)
    is_too_low = (measured.voltage > RESTED_FULL) * (residual > _BRANCH)
    likelihood = likelihood * (1 - (1 - _ALL_THE_SAME) * is_resting * is_too_low)
    gain = 1 / (variance + white * (outlying - 1))
    learnt = [mean + gain * link * innovation for mean, link in zip(means, links, strict=True)]
    learnt = [within(mean, -_MOST_LEARNT, _MOST_LEARNT) for mean in learnt]
    learnt += [covariance[i, j] - gain * links[i] * links[j] for i, j in _PAIRS]
    return learnt, likelihood, residual / sqrt(white + sum(volts**2 for volts in sizes))
