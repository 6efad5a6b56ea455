"""What an estimator warns of, and the running checks that find it."""

from enum import IntFlag
from typing import NamedTuple

from ..arrays import Value
from ..numerics.smooth import choose, exp, larger, size, smaller, sqrt
from ..physics.model import Model
from .capacity import Capacity, Spread
from .counting import DROP_AT_1C, MOST_LOST, SLOW_SETTLING, Interval
from .offset import BEYOND_THE_ERROR, Offset


class Status(IntFlag):
    """The bits of the C's return value."""

    REJECTED = 1
    NO_VOLTAGE = 2
    GAP = 4
    OUTSIDE_TRAINING = 8
    MISFIT = 16
    COUNT_DISAGREES = 32
    CHARGE_NOT_FITTED = 64
    CAPACITY_DIFFERS = 128
    STARTED_UNDER_LOAD = 256
    NO_TEMPERATURE = 512
    VOLTAGE_DOUBTED = 1024
    SENSOR_DOUBTED = 2048
    UNSEEN_DRAIN = 4096


DOUBTS = Status.SENSOR_DOUBTED | Status.MISFIT
_CURE = "so the estimate cannot be trusted. Check the cell, and the current's sign and unit"
MEANINGS = {
    Status.REJECTED: "the current or the time step is not a number or is out of range, so the "
    "sample was not counted. The limits are zero until the next good sample",
    Status.NO_VOLTAGE: "a voltage is missing or impossible, so the SoC was only counted",
    Status.GAP: "the log has a long gap that ends under load. The cell is taken to have rested in "
    "it, and the band allows for more",
    Status.OUTSIDE_TRAINING: "the current or the temperature lies outside the training data, so "
    "the band may be too narrow",
    Status.MISFIT: f"the voltage often fits the cell at no SoC, {_CURE}",
    Status.COUNT_DISAGREES: f"the voltage and the counted charge do not fit one another, {_CURE}",
    Status.CHARGE_NOT_FITTED: "the cell is being charged, and charging was not fitted. The SoC may "
    "read too high, and lie outside the band",
    Status.CAPACITY_DIFFERS: "the cell's capacity differs from the model's. The count now allows "
    "for that, but the SoC before it was found may have been off",
    Status.STARTED_UNDER_LOAD: "the estimator started under a heavy load, whose past it does not "
    "know. The band may be too narrow until the cell has rested",
    Status.NO_TEMPERATURE: "a temperature is not a number or is out of range, so the last good "
    "one was kept. Check its unit",
    Status.VOLTAGE_DOUBTED: "the last voltage is missing or does not follow from the current, so "
    "the limits are on the safe side of it",
    Status.SENSOR_DOUBTED: "the current, the voltage, the temperature and the clock have lately "
    "not fitted one another, so the limits are cut back. Check the sensors",
    Status.UNSEEN_DRAIN: "the voltage keeps falling while no current is logged. The sensor may "
    "read a small current as zero, so the band allows for a drain",
}

MOST_RATE, LONGEST = 1000.0, 1e9  # [C] and [s] that no cell sees
POSSIBLE_VOLTS = (1.0, 4.5)  # beyond which a lead has come off, or the cell is destroyed

# All assumed.
# Times the usual error; a share of so many updates.
_MISFIT_RESIDUAL, _OFTEN, _MEMORY = 3.0, 0.15, 250.0
_RECENT = 10.0  # updates, by which the sensors are judged
_LOST = 0.1  # [SoC] by which the estimate may leave the count, beside what drift explains
_DRIFT_BY_SOC = 0.08  # the most that the capacity explains
_LONG_CHARGE, _OTHER_CAPACITY = 0.1, 0.05  # of the capacity
_AT_THE_START, _SETTLING = 0.1, 200.0  # [V] and [s]: the lags start from a rest that may be untrue
_SLOW_SHARE = 0.3  # of what a sparse log hides, that lies in the slow lags
_HEAVY = 2.0  # [C]
_EARLY = 3  # updates


class Trained(NamedTuple):
    """The range of the training data, with the slack that is allowed."""

    lowest_current: float = -1e30  # [A]
    highest_current: float = 1e30
    coldest: float = 0.0  # [K]
    warmest: float = 1e30
    is_borrowed: bool = False  # whether it was another cell, or one of another size

    def is_left(self, current: Value, kelvin: Value) -> Value:
        is_inside = (current >= self.lowest_current) * (current <= self.highest_current)
        return 1 - is_inside * (kelvin >= self.coldest) * (kelvin <= self.warmest)


class Checks(NamedTuple):
    updates: Value = 0.0
    misfit: Value = 0.0  # the recent share of updates at which the voltage fitted no SoC
    doubt: Value = 0.0  # likewise of the last few
    floor: Value = -1.0  # the least SoC that every earlier band and the count allow
    ceiling: Value = 2.0
    charged: Value = 0.0  # [SoC] since the lowest point
    unsettled: Value = _AT_THE_START**2  # [V²] that the lags may be wrong
    unseen_load: Value = 0.0  # [V] that slow lags may hold of a load that was not seen

    def before_weighing(self, interval: Interval, rate: Value) -> "Checks":
        """`rate` [C] is the present current. What flows soon after a start has flowed before it."""
        mean_rate = 3600 * size(interval.gained) / larger(interval.duration, 1.0)
        opens_loaded = choose(self.updates < 1, size(rate), mean_rate) * (self.updates < _EARLY)
        earlier = DROP_AT_1C * opens_loaded * choose(self.updates < 1, 1.0, self.unseen_load > 1e-3)
        between = _SLOW_SHARE * sqrt(interval.unsettled) * (self.updates >= _EARLY)
        unsettled = self.unsettled * exp(-2 * interval.duration / _SETTLING) + interval.unsettled
        faded = self.unseen_load * exp(-interval.duration / SLOW_SETTLING)
        unseen = larger(faded, larger(earlier, between))
        return self._replace(unsettled=unsettled, unseen_load=unseen)

    @property
    def volts(self) -> Value:
        return sqrt(self.unsettled + self.unseen_load**2)

    def after_weighing(
        self, interval: Interval, band: Spread, residual: Value, error: Value
    ) -> "Checks":
        """`error` [C] is the most that the sensor is said to be off by."""
        updates, is_off = smaller(self.updates + 1, _MEMORY), residual > _MISFIT_RESIDUAL
        slack = BEYOND_THE_ERROR * error * interval.duration / 3600
        slack = slack + _DRIFT_BY_SOC * size(interval.gained) + interval.lost / MOST_LOST
        slack = smaller(slack + 2 * sqrt(interval.variance), 2.0)
        return self._replace(
            updates=updates,
            misfit=self.misfit + (is_off - self.misfit) / updates,
            doubt=self.doubt + (is_off - self.doubt) / _RECENT,
            floor=larger(self.floor + interval.gained - slack, band.low),
            ceiling=smaller(self.ceiling + interval.gained + slack, band.high),
            charged=larger(self.charged + interval.gained, 0.0),
        )

    def status(self, capacity: Capacity, offset: Offset, model: Model) -> Value:
        least, most = capacity.band
        is_no_offset = size(offset.value) > BEYOND_THE_ERROR * offset.error
        is_heavy = self.unseen_load > _HEAVY * DROP_AT_1C
        found = {
            Status.MISFIT: self.misfit * self.updates > _OFTEN * self.updates + 2,
            Status.COUNT_DISAGREES: larger(self.floor - self.ceiling > _LOST, is_no_offset),
            Status.SENSOR_DOUBTED: self.doubt > _OFTEN,
            Status.CHARGE_NOT_FITTED: (self.charged > _LONG_CHARGE) * (not model.equilibrium.gap),
            Status.CAPACITY_DIFFERS: larger(1 - most, least - 1) > _OTHER_CAPACITY,
            Status.STARTED_UNDER_LOAD: is_heavy * (self.updates <= _EARLY),
        }
        return sum(int(flag) * is_so for flag, is_so in found.items())


def is_possible(voltage: Value) -> Value:
    return (voltage >= POSSIBLE_VOLTS[0]) * (voltage <= POSSIBLE_VOLTS[1])


def is_doubted(status: Value) -> bool:
    """Whether the limits must be cut back."""
    return bool(int(status) & DOUBTS)
