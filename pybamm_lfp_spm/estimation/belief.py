"""All that an estimator knows beside its grid, and how each update changes it."""

from typing import NamedTuple

from ..arrays import Value
from ..numerics.smooth import choose, larger, size, smaller
from ..physics.model import Model
from .capacity import Capacity, Spread, is_at_full, on_the_curve
from .counting import MOST_LOST, Interval
from .hypothesis import process_noise
from .offset import USUAL_ERROR, Offset
from .rest import Rest, read_at_rest
from .status import Checks, Status

_TELLS_NOTHING = 100.0  # [V] of doubt, with which a voltage leaves every weight as it is


class Belief(NamedTuple):
    capacity: Capacity
    checks: Checks
    offset: Offset
    drifted: Value = 0.0  # [SoC]: how much of the hypotheses' spread an offset may have caused
    rest: Rest = Rest()

    @classmethod
    def at_the_start(cls, soc: Value, error: Value = USUAL_ERROR) -> "Belief":
        """A negative `soc` is unknown. `error` [C] is the most that the current may be off by."""
        return cls(Capacity.at_the_start(soc), Checks(), Offset.unlearnt(error))

    @property
    def is_blank(self) -> Value:
        """Whether it has neither been given a start nor weighed a voltage."""
        return (self.checks.updates < 1) * (size(self.capacity.last_end) < 1)


class Forecast(NamedTuple):
    """What the grid needs for an update."""

    gained: Value  # [SoC], on the capacity as it is believed to be
    variance: Value  # [spacings²] by which the hypotheses spread
    unsettled: Value  # [V]
    lost: Value  # the share of the weight that goes to all hypotheses alike


class Summary(NamedTuple):
    """What an update gives its user. Capacities are shares of the model's."""

    soc: Value
    soc_low: Value
    soc_high: Value
    capacity: Value
    capacity_low: Value
    capacity_high: Value
    status: Value
    offset: Value = 0.0  # [C]


def first_summary(belief: Belief, spread: Spread) -> Summary:
    """What holds until the first update."""
    return Summary(*on_the_curve(spread), belief.capacity.value, *belief.capacity.band, 0)


def predicted(
    belief: Belief, interval: Interval, rate: Value, voltage: Value
) -> tuple[Belief, Forecast]:
    """Before the `voltage` is weighed, with a present current of `rate` [C]."""
    capacity, offset = belief.capacity, belief.offset
    interval = offset.removed_from(interval)
    checks = belief.checks.before_weighing(interval, rate)
    sigma = capacity.sigma_of_the_count(interval.gained)
    rest, drift, is_news = read_at_rest(
        belief.rest, interval, rate, voltage, offset.doubt, offset.error
    )
    variance = process_noise(interval, drift, belief.drifted, sigma)
    # Under a drain that is not counted, the cell may be anywhere.
    lost = smaller(interval.lost + MOST_LOST * (rest.fall > belief.rest.fall), MOST_LOST)
    unsettled = choose(is_news, checks.volts, _TELLS_NOTHING)
    after = belief._replace(checks=checks, rest=rest, drifted=belief.drifted + drift / 2)
    return after, Forecast(interval.gained / capacity.value, variance, unsettled, lost)


def corrected(
    belief: Belief,
    interval: Interval,
    spread: Spread,
    residual: Value,
    polarisation: Value,
    rise: Value,
    model: Model,
) -> tuple[Belief, Summary]:
    """After it, given the hypotheses' SoC and typical residual.

    `polarisation` [V] is their mean one, and `rise` [V] that of their curve in one spacing.
    """
    share, offset = belief.capacity.value, belief.offset
    interval = offset.removed_from(interval)
    capacity = belief.capacity.updated(spread, interval, polarisation, offset.doubt)
    drifted = smaller(belief.drifted, (spread.high - spread.low) / 4)
    # A parked cell's estimate may settle, but that is no drift of the count.
    shows_the_offset = is_at_full(spread, interval) * (1 - belief.rest.is_still)
    offset = offset.updated(interval, share, spread.mean, shows_the_offset)
    band = capacity.widened(spread)
    on_its_capacity = interval._replace(gained=interval.gained / share)
    checks = belief.checks.after_weighing(on_its_capacity, band, residual, offset.error)
    drains = int(Status.UNSEEN_DRAIN) * (belief.rest.fall > 0)
    status = checks.status(capacity, offset, model) + drains
    summary = Summary(*band, capacity.value, *capacity.band, status, offset.value)
    return Belief(capacity, checks, offset, drifted, belief.rest._replace(rise=rise)), summary


def told(
    belief: Belief, interval: Interval, spread: Spread, model: Model
) -> tuple[Belief, Summary]:
    """After the host has said where the cell is, which overrules every earlier band."""
    checks = belief.checks._replace(floor=Checks().floor, ceiling=Checks().ceiling)
    # Its word is worth a long visit, however little time has passed.
    visit = interval._replace(duration=larger(interval.duration, 3600.0))
    belief = belief._replace(checks=checks, rest=Rest())
    return corrected(belief, visit, spread, 0.0, 0.0, 0.0, model)
