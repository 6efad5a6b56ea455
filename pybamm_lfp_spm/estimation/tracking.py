"""How the measured voltage has lately differed from the model's, and what that says of the next.

The model's voltage is split into a part that follows the current at once and one that lags. A
running regression of its error on both shows how far each is too large or too small.
"""

from typing import NamedTuple

from ..arrays import Value
from ..numerics.paths import flattened, shaped_like
from ..numerics.smooth import choose, exp, larger, size, smaller, sqrt, within
from .counting import DROP_AT_1C

# Chosen on the pulses of `benchmarks/power_limits.py`.
_MEMORY = 60.0  # [s]
NOISE_VOLTS = 0.01  # [V] by which a part must vary to count as much as the model
_CORRECTION_RANGE = (-0.6, 2.0)  # shares of either part

# All assumed.
# [V] that noise and timing explain; and an unknown past too.
_JUMP_VOLTS, _FIRST_JUMP_VOLTS = 0.05, 0.4
# [s] in which a voltage grows old, and a share at the first miss.
_STALE_IN, _FIRST_STALENESS = 10.0, 0.25
_MOST_VOLTS = 10.0  # beyond which a reading says no more, and its square would overflow
_USUAL_ERROR, _PLATEAU_SLOPE, _SOC_BY_MISFIT = 0.015, 0.1, 0.2  # [V], [V for each SoC], [SoC]
_CONFIRMING = 0.15  # the largest correction of a resistance with which the model still fits
# [K/s] by which a cell may warm: at rest, for each C squared, and where the voltage confirms it.
_WARMING, _WARMING_BY_LOAD, _CONFIRMED_WARMING = 0.002, 0.003, 0.05


def _parts(voltage: Value, rate: Value) -> tuple[Value, Value]:
    """The instant and the lagging part [V] of a voltage at a `rate` [C], or of a change in both."""
    return -DROP_AT_1C * rate, voltage + DROP_AT_1C * rate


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
    """All but the last three are as of the last voltage that was believed."""

    error: Value = 0.0  # [V], measured less modelled
    rate: Value = 0.0  # [C]
    means: Means = Means()
    covariances: Covariances = Covariances()
    modelled: Value = 0.0  # [V]
    error_before: Value = 0.0  # [V] at the sample before that
    doubted: Value = 0.0  # [V] by which the last voltage lay off it, if that was not believed
    stale: Value = 0.0  # from 0 toward 1, while no voltage is believed
    kelvin: Value = 0.0  # that the limits may count on

    def _follows(self, modelled: Value, error: Value) -> Value:
        """Whether an error is a small one, or one that a wrong resistance would explain."""
        change, moved = modelled - self.modelled, error - self.error
        least, most = (share * change for share in _CORRECTION_RANGE)
        beyond = larger(smaller(least, most) - moved, moved - larger(least, most))
        is_near = smaller(beyond, size(error)) < _JUMP_VOLTS
        return choose(self.modelled <= 0, size(error) < _FIRST_JUMP_VOLTS, is_near)

    def measured(self, modelled: Value, voltage: Value, rate: Value, dt: Value) -> "Tracking":
        now = Means(*_parts(modelled, rate), within(voltage, 0.0, _MOST_VOLTS) - modelled)
        has_begun = self.means.lagging > 0
        kept = exp(-dt / _MEMORY) * has_begun
        instant, lagging, error = (new - old for new, old in zip(now, self.means, strict=True))
        means = (kept * old + (1 - kept) * new for old, new in zip(self.means, now, strict=True))
        products = (instant**2, lagging**2, instant * lagging, instant * error, lagging * error)
        pairs = zip(self.covariances, products, strict=True)
        covariances = Covariances(*(kept * (old + (1 - kept) * new) for old, new in pairs))
        before = choose(has_begun, self.error, now.error)
        follows = self._follows(modelled, now.error)
        believed = Tracking(
            now.error, rate, Means(*means), covariances, modelled, before, 0.0, 0.0, self.kelvin
        )
        doubted = self.unmeasured(dt)._replace(doubted=now.error - self.error)
        if isinstance(follows, int | float):  # the same choice, but quicker
            return believed if follows else doubted
        pairs = zip(flattened(believed), flattened(doubted), strict=True)
        return shaped_like(self, (choose(follows, ours, theirs) for ours, theirs in pairs))

    def unmeasured(self, dt: Value) -> "Tracking":
        stale = 1 - (1 - self.stale) * exp(-dt / _STALE_IN)
        return self._replace(stale=larger(stale, _FIRST_STALENESS))

    def at(self, kelvin: Value, dt: Value, rate: Value) -> "Tracking":
        """A cell may be colder at once, but warmer only as its load or its voltage shows."""
        fits = self._misfit < _CONFIRMING
        confirmed = _CONFIRMED_WARMING * fits * (self.uncertainty < 0.5)
        most = self.kelvin + (_WARMING + _WARMING_BY_LOAD * rate**2 + confirmed) * dt
        return self._replace(kelvin=choose(self.kelvin > 0, smaller(kelvin, most), kelvin))

    @property
    def _misfit(self) -> Value:
        """The share by which the resistance has lately differed from the model's."""
        return size(self.corrected(1.0, self.rate - 1 / DROP_AT_1C) - 1)

    def miscounted(self, way: Value) -> Value:
        """How much nearer its end [SoC] a wrong current or clock may have left the cell."""
        toward_the_end = larger(-way * self.means.error - _USUAL_ERROR, 0.0)
        return toward_the_end / _PLATEAU_SLOPE + _SOC_BY_MISFIT * self._misfit

    def safe_error(self, way: Value, sigmas: Value) -> Value:
        """The error [V] to count on in a discharge (`way` 1) or a charge (-1).

        No one voltage can make it more favourable, and nor can one that is doubted or old.
        """
        sudden = within(sigmas, 0.0, 1.0) * larger(way * (self.error - self.error_before), 0.0)
        aged = self.stale * (larger(way * self.error, 0.0) + 2 * _USUAL_ERROR)
        return self.error - way * (sudden + aged + larger(-way * self.doubted, 0.0))

    @property
    def uncertainty(self) -> Value:
        """1 if the load has not varied, and toward 0 as it shows the cell's resistance."""
        return NOISE_VOLTS**2 / (self.covariances.instant + NOISE_VOLTS**2)

    @property
    def varying_rate(self) -> Value:
        """Twice the RMS [C] by which the load has lately varied: about the size of its pulses."""
        return 2 * sqrt(self.covariances.instant) / DROP_AT_1C

    def corrected(self, change: Value, rate: Value) -> Value:
        """The change of voltage [V] to expect at a new `rate` [C], if the model gives `change`."""
        seen, (instant, lagging) = self.covariances, _parts(change, rate - self.rate)
        first, second = seen.instant + NOISE_VOLTS**2, seen.lagging + NOISE_VOLTS**2
        determinant = first * second - seen.both**2
        of_instant = second * seen.instant_and_error - seen.both * seen.lagging_and_error
        of_lagging = first * seen.lagging_and_error - seen.both * seen.instant_and_error
        shares = of_instant / determinant, of_lagging / determinant
        of_instant, of_lagging = (within(share, *_CORRECTION_RANGE) for share in shares)
        return change + of_instant * instant + of_lagging * lagging
