"""The current sensor's offset, from the charge that is counted between visits to full.

An offset is no noise: it adds up in time. A Kalman filter follows how far the plain count has run
from the truth, and how fast. It looks only near full, where the voltage leaves no doubt. Offsets
are in C, measured less true, and take in any drain that the sensor does not see.
"""

from typing import Any, NamedTuple

from ..arrays import Value, checked
from ..numerics.smooth import larger, size, smaller, sqrt, within
from .counting import GAIN_SIGMA, MOST_LOST, Interval

USUAL_ERROR = 0.003  # [C]: that of a shunt with no trimming

# All assumed.
_WANDERS_IN = 3000.0  # [h] in which an offset may become any other
_LEAST_LEFT = 0.1  # of the error, that no learning removes: an offset follows temperature
BEYOND_THE_ERROR = 2.0  # times the error: more is no offset, and only twice as much is learnt
_AT_FULL = 0.02  # [SoC]: the sigma of an hour's visit, for how much fuller one is than another
LEAST_ERROR, MOST_ERROR = 1e-6, 0.1  # [C]: below self-discharge; and no use for counting


class Offset(NamedTuple):
    error: Value  # the most that the user says it can be
    value: Value
    variance: Value
    count: Value = 1.0  # [SoC]: the filter's own, less the offset
    count_variance: Value = 1.0
    covariance: Value = 0.0

    @classmethod
    def unlearnt(cls, error: Value) -> "Offset":
        return cls(error, 0.0, error**2)

    def within(self, error: Value) -> "Offset":
        """The same, for another `error`. What is unlearnt stays so, on the new scale."""
        scale = error / self.error
        variance, covariance = self.variance * scale**2, self.covariance * scale
        return self._replace(error=error, variance=variance, covariance=covariance)

    @property
    def doubt(self) -> Value:
        """The most [C] by which the count may still drift."""
        return within(2 * sqrt(self.variance), _LEAST_LEFT * self.error, self.error)

    def removed_from(self, interval: Interval) -> Interval:
        return interval._replace(gained=interval.gained + self.value * interval.awake / 3600)

    def updated(self, interval: Interval, share: Value, soc: Value, at_full: Value) -> "Offset":
        """`interval` has the offset removed, and `share` is the capacity beside the model's."""
        hours = interval.awake / 3600 / share
        count = self.count + interval.gained / share
        count_variance = self.count_variance + hours * (2 * self.covariance + hours * self.variance)
        count_variance += GAIN_SIGMA**2 * size(interval.gained) + interval.variance
        count_variance += interval.lost / MOST_LOST
        covariance = self.covariance + hours * self.variance
        variance = smaller(self.variance + self.error**2 * hours / _WANDERS_IN, self.error**2)
        # A long visit says no more than an hour's, and a short one less.
        noise = _AT_FULL**2 / within(interval.duration / 3600, 1e-3, 1.0)
        gain, miss = at_full / (count_variance + noise), soc - count
        most = 2 * BEYOND_THE_ERROR * self.error
        return Offset(
            self.error,
            within(self.value + gain * covariance * miss, -most, most),
            larger(variance - gain * covariance**2, 1e-4 * self.error**2),
            count + gain * count_variance * miss,
            count_variance * (1 - gain * count_variance),
            covariance * (1 - gain * count_variance),
        )


def error_in_c(current_error: Any, capacity: float) -> float:
    if current_error is None:
        return USUAL_ERROR
    amperes = checked("current_error", current_error, 0, MOST_ERROR * capacity, " A")
    return max(amperes / capacity, LEAST_ERROR)
