"""What the voltage of a resting cell says of its SoC.

A voltage that stays where it was is no new evidence, however often it is read. It also shows that
the SoC has drifted no further than the curve is flat. And one that keeps falling shows a drain.
"""

from typing import NamedTuple

from ..arrays import Value
from ..numerics.smooth import choose, larger, size, smaller, within
from .counting import REST, SPACING, Interval
from .offset import BEYOND_THE_ERROR

# All assumed.
_SETTLED = 3600.0  # [s] of rest, from which the voltage's range is kept
_FIRST_READINGS = 24  # which are all weighed, however sparse the log
_NEW_VOLTS, _HIDDEN_VOLTS = 2e-4, 0.002  # by which that range must grow; and that it may not show
_SLOPE_ERROR = 2.0  # a factor
_DRAIN_VOLTS, _AFTER_A_CHARGE = 0.012, 0.015  # of a fall that temperature and relaxation explain


class Rest(NamedTuple):
    duration: Value = 0.0  # [s]
    readings: Value = 0.0
    low: Value = 0.0  # [V]: the range since it settled, moved along with the count
    high: Value = 0.0
    peak: Value = 0.0  # [V] from which a fall is measured
    fall: Value = 0.0  # [V] from there, beyond what is explained
    owed: Value = 0.0  # [SoC] of possible drift, by which the hypotheses have yet to spread
    unshown: Value = 0.0  # [SoC] of drift by which they have, beyond what the voltage has shown
    was_charged: Value = 0.0  # whether the last load was a charge
    rise: Value = 0.0  # [V] of the curve in a spacing, at the SoC that is believed

    @property
    def is_still(self) -> Value:
        """Whether the voltage has long stayed just where the count puts it."""
        return (self.duration > _SETTLED / 2) * (self.high - self.low < _HIDDEN_VOLTS)


def read_at_rest(
    before: Rest, interval: Interval, rate: Value, voltage: Value, doubt: Value, error: Value
) -> tuple[Rest, Value, Value]:
    """The rest, the count's possible drift [SoC] since, and whether the voltage is to be weighed.

    The count may be off by `doubt` [C], and the sensor by `error`. Under load, a rest ends.
    """
    hours, rise = interval.duration / 3600, larger(before.rise, _NEW_VOLTS)
    is_resting = (size(interval.gained) <= REST * hours) * (size(rate) <= REST)
    duration = is_resting * (before.duration + interval.duration)
    readings = is_resting * smaller(before.readings + 1, _FIRST_READINGS)
    is_settled = is_resting * (before.duration >= _SETTLED)

    counted = rise * interval.gained / SPACING
    low, high = before.low + counted, before.high + counted
    has_moved = larger(low - voltage, voltage - high) > _NEW_VOLTS
    is_known = is_settled * (before.readings >= _FIRST_READINGS)
    is_news = larger(1 - is_known, larger(has_moved, interval.lost > 0))
    low = choose(is_settled, choose(has_moved, smaller(low, voltage), low), voltage)
    high = choose(is_settled, choose(has_moved, larger(high, voltage), high), voltage)

    owed = is_settled * before.owed + doubt * hours
    soc_per_volt = _SLOPE_ERROR * SPACING / rise
    unshown = before.unshown - soc_per_volt * (high - low - (before.high - before.low))
    drift = choose(is_settled, within(soc_per_volt * _HIDDEN_VOLTS - unshown, 0.0, owed), owed)

    was_charged = choose(is_resting, before.was_charged, interval.gained > 0)
    explained = rise * BEYOND_THE_ERROR * error * hours / SPACING
    has_a_peak = is_resting * (before.duration > was_charged * _SETTLED / 2)
    peak = larger(voltage, has_a_peak * (before.peak + counted - explained))
    fall = larger(peak - voltage - _DRAIN_VOLTS - was_charged * _AFTER_A_CHARGE, 0.0)
    unshown = is_settled * (unshown + drift)
    since_settling = low, high, peak, fall, owed - drift, unshown
    return Rest(duration, readings, *since_settling, was_charged, before.rise), drift, is_news
