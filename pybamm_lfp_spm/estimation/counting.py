"""What each sample adds to the count, how far that can be trusted, and when an update is due.

These equations serve one sample, a whole log as arrays, and the generated C.
"""

from typing import NamedTuple

from ..arrays import Value
from ..numerics.smooth import choose, exp, size, smaller, within

SPACING = 0.01  # [SoC] between hypotheses
PERIOD = 59.99  # [s] between updates from the voltage; less if the SoC moves by a spacing

# All assumed.
REST = 0.01  # [C], below which a current may be only the sensor's offset
DROP_AT_1C = 0.03  # [V], typically: at once, and as much again in the lags
GAIN_SIGMA = 0.005  # of the count over a whole charge or discharge, if the capacity is known
MOST_LOST = 0.04  # the chance that a cell was used unseen, in a long sleep
_LONGEST_PERIOD = 1800.0  # [s], since even a parked cell may be draining
_GAP, _GAP_FACTOR, _GAP_MOVES = 120.0, 10.0, 0.02  # [s], times the interval before, and [SoC]
_KNOWS_THE_RATE = 5  # samples, before which no interval counts as a gap
_UNSEEN_AFTER_REST = 0.05  # of the charge that a gap could hold, if the cell rested before it
_LAG_TIME = 15.0  # [s]: a log that is sparser hides what the lags did
SLOW_SETTLING, _SLOWING = 900.0, 0.25  # [s]; and the share of any more rest between updates


class Step(NamedTuple):
    """A sample's current [A] and the interval [s] that ends at it, and those of the one before."""

    current: Value
    dt: Value
    last_current: Value
    last_dt: Value
    seen: Value  # the number of samples before it


class Interval(NamedTuple):
    """What has happened since the last update. Each is a sum over the samples."""

    duration: Value  # [s]
    gained: Value  # [SoC], on the model's capacity
    awake: Value  # [s] for which the sensor was read
    variance: Value  # [SoC²], since the current between samples is unknown
    unsettled: Value  # [V²], likewise of the model's lags
    lost: Value = 0.0  # the chance that the cell went to any other SoC while nobody looked


def is_loaded(current: Value, capacity: float) -> Value:
    return size(current) > REST * capacity


def _is_long(step: Step) -> Value:
    is_longer = (step.dt > _GAP) * (step.dt > _GAP_FACTOR * step.last_dt)
    return is_longer * (step.seen >= _KNOWS_THE_RATE)


def is_gap(step: Step, capacity: float) -> Value:
    """Whether a logger slept and woke under load, so that this current has not flowed all along."""
    would_move = size(step.current) * step.dt > _GAP_MOVES * 3600 * capacity
    return _is_long(step) * would_move * is_loaded(step.current, capacity)


def count_sample(step: Step, capacity: float) -> tuple[Value, Interval]:
    """The current [A] that is taken to have flowed, and what the sample adds to its interval."""
    gap, hours = is_gap(step, capacity), step.dt / 3600
    flowed = (1 - gap) * step.current
    change = size(step.current - step.last_current) / capacity
    in_a_gap = choose(is_loaded(step.last_current, capacity), 0.5, _UNSEEN_AFTER_REST)
    in_a_gap = in_a_gap * smaller(size(step.current) / capacity * hours, 1.0)
    # Sparse snapshots of a periodic load may err the same way for long, and so count for more.
    share = 0.5 + smaller(step.dt / PERIOD, 1.0) ** 2
    unknown = choose(gap, in_a_gap, smaller(share * change * hours, 0.5))
    hidden = DROP_AT_1C * change * (1 - exp(-((smaller(step.dt, _GAP) / _LAG_TIME) ** 2)))
    gained, lost = -flowed * hours / capacity, _is_long(step) * asleep(step.dt).lost
    return flowed, Interval(step.dt, gained, (1 - gap) * step.dt, unknown**2, hidden**2, lost)


def asleep(seconds: Value) -> Interval:
    """What a time adds in which nothing was measured."""
    return Interval(seconds, 0.0, 0.0, 0.0, 0.0, MOST_LOST * (1 - exp(-seconds / _LONGEST_PERIOD)))


def is_due(duration: Value, gained: Value, rested: Value) -> Value:
    """Whether to weigh the voltage, `duration` [s] after the last time.

    A long rest [s] has less and less to tell, and its one voltage must not count again and again.
    """
    period = within(_SLOWING * (rested - SLOW_SETTLING), PERIOD, _LONGEST_PERIOD)
    return (duration >= period) * 1 + (size(gained) >= SPACING) > 0
