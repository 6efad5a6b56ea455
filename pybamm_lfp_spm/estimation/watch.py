"""Whether the sensors can be believed: no reading may change more, or less, than the load allows.

A fault is remembered for ten times as long as it lasted, since it has by then spoilt the count and
what was learnt of the resistance.
"""

from typing import NamedTuple

from ..arrays import Value
from ..numerics.branchless import choose, larger, size, smaller, within
from ..numerics.smooth import exp
from .counting import REST

# All assumed.
_REMEMBERED, _TOLERATED, _LONGEST = 10.0, 2.5, 7200.0  # a factor; [s] of a fault; [s] of memory
_LONGEST_SAMPLE = 2.0  # [s] for which one reading counts against the sensors
_SAME_VOLTS, _FROZEN_VOLTS = 1e-6, 0.015  # the last by which the model may move, and a reading not
_ERROR_VOLTS, _ERROR_PER_RATE = 0.08, 0.03  # by which a model may be off: at rest, and for each C
_WARMING, _WARMING_BY_LOAD = 0.03, 0.003  # [K/s]: in a draught, and for each C squared
_SENSOR_STEP = 2.0  # [K] by which two readings may differ
_BRIEF = 30.0  # [s] that any leap counts for
_LONGER = 10.0  # times the interval beside it
_CONFIRMED_IN = 60.0  # [s]


class Watch(NamedTuple):
    doubt: Value = 0.0  # [s] for which a fault is still to be remembered
    voltage: Value = 0.0  # [V], the last reading
    modelled: Value = 0.0  # [V], the model's when that reading last changed
    kelvin: Value = 0.0  # the last reading
    slack: Value = 0.0  # [K] by which the readings have lately outrun the load
    leap: Value = 0.0  # [K] of change in the readings that the load did not allow
    dt: Value = 0.0  # [s] before the last sample

    @property
    def is_alarmed(self) -> Value:
        return larger(self.doubt > _REMEMBERED * _TOLERATED, size(self.leap) > _SENSOR_STEP / 2)

    def alarmed(self, is_so: Value) -> "Watch":
        """After something that is a fault, however briefly it lasted."""
        return self._replace(doubt=larger(self.doubt, is_so * _REMEMBERED * _BRIEF))

    def of_the_voltage(
        self, modelled: Value, voltage: Value, rate: Value, dt: Value, is_at_odds: Value
    ) -> "Watch":
        has_changed = size(voltage - self.voltage) > _SAME_VOLTS
        since = choose(has_changed, modelled, self.modelled)
        is_frozen = size(modelled - since) > _FROZEN_VOLTS
        is_far = size(voltage - modelled) > _ERROR_VOLTS + _ERROR_PER_RATE * size(rate)
        is_faulty = is_at_odds + is_frozen + is_far > 0
        change = choose(is_faulty, _REMEMBERED * smaller(dt, _LONGEST_SAMPLE), -dt)
        doubt = within(self.doubt + change, 0.0, _LONGEST)
        return self._replace(doubt=doubt, voltage=voltage, modelled=since)

    def of_the_clock(self, rate: Value, last_rate: Value, dt: Value) -> "Watch":
        """A long interval under load, beside a short one, leaves the lags and the count unknown."""
        short, long = smaller(dt, self.dt), larger(dt, self.dt)
        is_loaded = size(choose(dt > self.dt, rate, last_rate)) > REST
        is_a_leap = (short > 0) * (long > _LONGER * short + _BRIEF / 3) * is_loaded
        return self._replace(dt=choose(dt > 0, dt, self.dt)).alarmed(is_a_leap)

    def of_the_temperature(
        self, kelvin: Value, rate: Value, dt: Value, is_confirmed: Value
    ) -> "Watch":
        """A leap stands until the reading leaps back, or until the voltage `is_confirmed` by it."""
        allowed = (_WARMING + _WARMING_BY_LOAD * rate**2) * dt
        ahead = self.slack + (self.kelvin > 0) * (kelvin - self.kelvin)
        ahead = ahead - within(ahead, -allowed, allowed)
        is_a_leap = size(ahead) > _SENSOR_STEP
        kept = exp(-dt * is_confirmed / _CONFIRMED_IN)
        found = self._replace(
            kelvin=kelvin, slack=ahead * (1 - is_a_leap), leap=self.leap * kept + ahead * is_a_leap
        )
        return found.alarmed(is_a_leap)
