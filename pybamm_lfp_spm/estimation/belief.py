"""All that an estimator knows beside its grid, and how each update changes it."""

from typing import NamedTuple

from ..arrays import Value
from ..numerics.branchless import size
from ..physics.model import Model
from .capacity import Capacity, Spread, on_the_curve
from .counting import Interval
from .hypothesis import process_noise
from .status import Checks


class Belief(NamedTuple):
    capacity: Capacity
    checks: Checks

    @classmethod
    def at_the_start(cls, soc: Value) -> "Belief":
        """A negative `soc` is unknown."""
        return cls(Capacity.at_the_start(soc), Checks())

    @property
    def is_blank(self) -> Value:
        """Whether it has neither been given a start nor weighed a voltage."""
        return (self.checks.updates < 1) * (size(self.capacity.last_end) < 1)


class Prior(NamedTuple):
    """What the grid needs for an update."""

    gained: Value  # [SoC], on the capacity as it is believed to be
    variance: Value  # [spacings²] by which the hypotheses spread
    unsettled: Value  # [V]


class Summary(NamedTuple):
    """What an update gives its user. Capacities are shares of the model's."""

    soc: Value
    soc_low: Value
    soc_high: Value
    capacity: Value
    capacity_low: Value
    capacity_high: Value
    status: Value


def first_summary(belief: Belief, spread: Spread) -> Summary:
    """What holds until the first update."""
    return Summary(*on_the_curve(spread), belief.capacity.value, *belief.capacity.band, 0)


def predicted(belief: Belief, interval: Interval, rate: Value) -> tuple[Belief, Prior]:
    """Before the voltage is weighed, with a present current of `rate` [C]."""
    capacity, checks = belief.capacity, belief.checks.before_weighing(interval, rate)
    variance = process_noise(interval, capacity.sigma_of_the_count)
    return Belief(capacity, checks), Prior(interval.gained / capacity.value, variance, checks.volts)


def corrected(
    belief: Belief,
    interval: Interval,
    spread: Spread,
    residual: Value,
    polarisation: Value,
    model: Model,
) -> tuple[Belief, Summary]:
    """After it, given the hypotheses' SoC, their typical residual and their polarisation [V]."""
    capacity = belief.capacity.updated(spread, interval, polarisation)
    band = capacity.widened(spread)
    on_its_capacity = interval._replace(gained=interval.gained / belief.capacity.value)
    checks = belief.checks.after_weighing(on_its_capacity, band, residual)
    summary = Summary(*band, capacity.value, *capacity.band, checks.status(capacity, model))
    return Belief(capacity, checks), summary
