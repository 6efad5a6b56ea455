"""How the measured voltage has lately differed from the model's, and what that says of the next.

The model's voltage is split into a part that follows the current at once and one that lags. A
running regression of its error on both shows how far each is too large or too small.
"""

from typing import NamedTuple

from ..arrays import Value
from ..numerics.branchless import within
from ..numerics.smooth import exp

# Chosen on the pulses of `benchmarks/power_limits.py`.
_MEMORY = 60.0  # [s]
_TELLING = 0.01  # [V] by which a part must vary to count as much as the model
_INSTANT_DROP = 0.025  # [V] at 1C, typically
_CORRECTIONS = (-0.6, 2.0)  # shares of either part
_FADING = 600.0  # [s] in which an error that is no longer measured is forgotten


def _parts(voltage: Value, rate: Value) -> tuple[Value, Value]:
    """The instant and the lagging part [V] of a voltage at a `rate` [C], or of a change in both."""
    return -_INSTANT_DROP * rate, voltage + _INSTANT_DROP * rate


class Means(NamedTuple):
    instant: Value = 0.0  # [V]
    lagging: Value = 0.0
    error: Value = 0.0


class Covariances(NamedTuple):
    instant: Value = 0.0  # [V²]
    lagging: Value = 0.0
    both: Value = 0.0
    instant_and_error: Value = 0.0
    lagging_and_error: Value = 0.0


class Tracking(NamedTuple):
    error: Value = 0.0  # [V], measured less modelled
    rate: Value = 0.0  # [C] at the last sample
    means: Means = Means()
    covariances: Covariances = Covariances()

    def measured(self, modelled: Value, voltage: Value, rate: Value, dt: Value) -> "Tracking":
        now = Means(*_parts(modelled, rate), voltage - modelled)
        kept = exp(-dt / _MEMORY) * (self.means.lagging > 0)  # nothing, at the first sample
        instant, lagging, error = (new - old for new, old in zip(now, self.means, strict=True))
        means = (kept * old + (1 - kept) * new for old, new in zip(self.means, now, strict=True))
        products = (instant**2, lagging**2, instant * lagging, instant * error, lagging * error)
        pairs = zip(self.covariances, products, strict=True)
        covariances = Covariances(*(kept * (old + (1 - kept) * new) for old, new in pairs))
        return Tracking(now.error, rate, Means(*means), covariances)

    def unmeasured(self, rate: Value, dt: Value) -> "Tracking":
        covariances = Covariances(*(exp(-dt / _MEMORY) * old for old in self.covariances))
        return Tracking(self.error * exp(-dt / _FADING), rate, self.means, covariances)

    @property
    def uncertainty(self) -> Value:
        """1 if the load has not varied, and toward 0 as it shows the cell's resistance."""
        return _TELLING**2 / (self.covariances.instant + _TELLING**2)

    def corrected(self, change: Value, rate: Value) -> Value:
        """The change of voltage [V] to expect at a new `rate` [C], if the model gives `change`."""
        seen, (instant, lagging) = self.covariances, _parts(change, rate - self.rate)
        first, second = seen.instant + _TELLING**2, seen.lagging + _TELLING**2
        determinant = first * second - seen.both**2
        of_instant = second * seen.instant_and_error - seen.both * seen.lagging_and_error
        of_lagging = first * seen.lagging_and_error - seen.both * seen.instant_and_error
        of_instant, of_lagging = (
            within(share / determinant, *_CORRECTIONS) for share in (of_instant, of_lagging)
        )
        return change + of_instant * instant + of_lagging * lagging
