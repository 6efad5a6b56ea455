"""The cell's capacity, from the charge that is counted between its two ends.

Voltage shows the SoC well only near full and near empty. So the capacity is measured each time the
cell has been at both, and nothing is learnt of it on the plateau. Capacities are shares of the
model's, and counts are in its SoC.
"""

from typing import NamedTuple

from ..arrays import Value
from ..numerics.smooth import choose, larger, size, smaller, sqrt, within
from .counting import GAIN_SIGMA, REST, SPACING, Interval

Z95 = 1.96  # sigmas to each side that hold 95 %
# All assumed.
_UNKNOWN = 0.16  # the sigma of a cell of unknown age: its band holds one that has lost 30 %
_MAX_NEW_CAPACITY = 1.08  # a bound on a new one
_RANGE = (0.4, 1.3)  # beyond which it is another cell
_NEAR_FULL, _NEAR_EMPTY, _LEAST_SPAN = 0.93, 0.13, 0.6  # [SoC]
_BETWEEN_TESTS = 0.012  # a sigma of one measurement, and of what a cycle may change
_SHORT_OF_THE_END, _PER_VOLT = 0.1, 0.02  # errors of the SoC: by its distance, and by polarisation
_CHARGED_VOLTS, _TAPERED = 3.45, 0.2  # [V] and [C]
_AWAY = 5e-4  # [SoC] in an interval, by which the cell is leaving an end
_DEPTH_RANGE = 0.04  # how far tests differ at empty
_TOP = 0.4  # times a band's width: the share by which its upper part is stretched
_USED_UNSEEN = 0.25  # [SoC]: the sigma of what a cell does, if it is used while nobody looks
_FREEDOM = 1.5  # times the capacity's sigma, since the count has erred all the way before


class Spread(NamedTuple):
    """The hypotheses' mean SoC, and the ends of their central 95 %."""

    mean: Value
    low: Value
    high: Value


class Visit(NamedTuple):
    """The last time that the cell was at one of its ends."""

    soc: Value
    variance: Value
    count: Value
    drifted: Value


class Capacity(NamedTuple):
    value: Value
    variance: Value
    prior: Value  # before the present visit to an end
    prior_variance: Value
    count: Value  # since the start
    drifted: Value  # a sigma of how far the count has drifted since then
    last_end: Value  # 1 for full, -1 for empty, and 0 before either
    full: Visit
    empty: Visit

    @classmethod
    def at_the_start(cls, soc: Value) -> "Capacity":
        """A negative `soc` is unknown. Any other counts as a visit to the nearer end."""
        high, low = soc >= 0.5, (soc >= 0) * (soc < 0.5)
        # An end that was never visited lies so near the other that nothing is measured from it.
        full = Visit(choose(high, soc, 0.0), SPACING**2, 0.0, 0.0)
        empty = Visit(choose(low, soc, 1.0), SPACING**2, 0.0, 0.0)
        return cls(1.0, _UNKNOWN**2, 1.0, _UNKNOWN**2, 0.0, 0.0, 1.0 * high - low, full, empty)

    def known(self, value: float, width: float) -> "Capacity":
        """The same, but for a capacity that is known with a band of this width."""
        variance = (width / (2 * Z95)) ** 2
        return self._replace(value=value, variance=variance, prior=value, prior_variance=variance)

    @property
    def band(self) -> tuple[Value, Value]:
        reach = Z95 * sqrt(self.variance)
        most = larger(_MAX_NEW_CAPACITY, self.value + Z95 * _BETWEEN_TESTS)
        return larger(self.value - reach, _RANGE[0] / 2), smaller(self.value + reach, most)

    def sigma_of_the_count(self, gained: Value) -> Value:
        """Toward the far end, the voltage must be free to correct a capacity that is unknown.

        Nearer than that it cannot, and on the way back the capacity's error cancels.
        """
        is_far = (gained * self.last_end < 0) * (size(self._moved) > _LEAST_SPAN)
        return larger(GAIN_SIGMA, is_far * _FREEDOM * sqrt(self.variance))

    @property
    def _moved(self) -> Value:
        """The count [SoC] since the last end."""
        since = choose(self.last_end > 0, self.full.count, self.empty.count)
        return size(self.last_end) * within(self.count - since, -1.0, 1.0)

    def _visited(self, end: int, now: Visit, is_there: Value) -> Visit:
        before = self.full if end > 0 else self.empty
        return Visit(*(choose(is_there, new, old) for new, old in zip(now, before, strict=True)))

    def updated(
        self, spread: Spread, interval: Interval, polarisation: Value, doubt: Value = 0.0
    ) -> "Capacity":
        """`doubt` [C] is the most by which the count may drift."""
        count = self.count + interval.gained
        drifted = self.drifted + doubt * interval.duration / 7200
        drifted = drifted + _USED_UNSEEN * sqrt(interval.lost)
        drifted = drifted + interval.variance / (2 * _BETWEEN_TESTS)
        at_full = is_at_full(spread, interval)
        at_empty = (spread.high < _NEAR_EMPTY) * (interval.gained < _AWAY)
        short = _SHORT_OF_THE_END * smaller(spread.mean, 1 - spread.mean)
        variance = ((spread.high - spread.low) / 4) ** 2 + short**2
        now = Visit(spread.mean, variance + (_PER_VOLT * polarisation) ** 2, count, drifted)
        full, empty = self._visited(1, now, at_full), self._visited(-1, now, at_empty)

        end = 1.0 * at_full - at_empty
        has_crossed = end * self.last_end < 0
        prior = choose(has_crossed, self.value, self.prior)
        aged = smaller(self.variance + _BETWEEN_TESTS**2, _UNKNOWN**2)
        prior_variance = choose(has_crossed, aged, self.prior_variance)

        span = larger(full.soc - empty.soc, _LEAST_SPAN)
        noise = full.variance + empty.variance + (full.drifted - empty.drifted) ** 2
        noise = noise / span**2 + _BETWEEN_TESTS**2
        gain = prior_variance / (prior_variance + noise)
        value = within(prior + gain * ((full.count - empty.count) / span - prior), *_RANGE)
        so_far = choose(has_crossed, aged, self.variance)  # a visit counts at its best moment
        is_better = (1 - gain) * prior_variance < so_far
        tells = size(end) * (span > _LEAST_SPAN) * (noise < _UNKNOWN**2) * is_better
        value, last_end = choose(tells, value, self.value), choose(size(end), end, self.last_end)
        variance = choose(tells, (1 - gain) * prior_variance, so_far)
        priors = prior, prior_variance
        return Capacity(value, variance, *priors, count, drifted, last_end, full, empty)

    def widened(self, spread: Spread) -> Spread:
        """The SoC's band, with what the count since the last end gives over the capacity's band."""
        (mean, low, high), (least, most) = on_the_curve(spread), self.band
        if_less, if_more = (self._moved * (1 / end - 1 / self.value) for end in (least, most))
        below = sqrt((mean - low) ** 2 + smaller(if_less, if_more) ** 2)
        above = sqrt((high - mean) ** 2 + larger(if_less, if_more) ** 2)
        return Spread(mean, mean - below, mean + above)


def is_at_full(spread: Spread, interval: Interval) -> Value:
    """A current that may be only an offset does not lead away from there."""
    return (spread.low > _NEAR_FULL) * (interval.gained > -_AWAY - REST * interval.duration / 3600)


def opens_full(rate: Value, voltage: Value) -> Value:
    """Whether a first sample, at this `rate` [C], can only be that of a full LFP cell."""
    return (voltage > _CHARGED_VOLTS) * (size(rate) < _TAPERED)


def on_the_curve(spread: Spread) -> Spread:
    """The band of the cell's place on its curve.

    That differs from the charge counted from full, since tests differ in capacity, and by more the
    deeper the cell is discharged.
    """
    mean = within(spread.mean, 0.0, 1.0)
    by_depth = (_DEPTH_RANGE * (1 - mean)) ** 2 + SPACING**2
    below, above = (sqrt((end - spread.mean) ** 2 + by_depth) for end in spread[1:])
    # Few hypotheses lie on the steep top, so a wide band would stop just short of it.
    return Spread(mean, mean - below, mean + above * (1 + _TOP * (spread.high - spread.low)))
