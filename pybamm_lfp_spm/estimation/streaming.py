"""The estimator, one sample at a time."""

import warnings
from collections.abc import Mapping, Sequence
from math import isfinite
from typing import Any, NamedTuple

import numpy as np

from ..arrays import checked
from ..errors import InputError, ModelWarning
from ..physics.loads.pulses import advanced, modes_at_rest, summed
from ..physics.model import Model, Signals
from ..records.record import COLDEST, HOTTEST, ZERO_CELSIUS
from . import saved_state
from .belief import Summary, first_summary
from .capacity import Spread, on_the_curve
from .counting import Interval, Step, asleep, count_sample, is_due, is_loaded
from .grid_filter import GridFilter
from .limits import USUAL_CONFIDENCE, Limits, Moment, checked_questions, limits
from .status import LONGEST, MEANINGS, MOST_RATE, Status, Trained, is_doubted, is_possible
from .tracking import Tracking

_NO_TEMPERATURE = "No temperature was given, and this cell depends on it. {:.3g} °C is assumed."
_NOTHING = Interval(0.0, 0.0, 0.0, 0.0, 0.0)


class Estimate(NamedTuple):
    """What `Estimator.step` returns: the SoC and the capacity [Ah], each with its 95 % band."""

    soc: float
    soc_low: float
    soc_high: float
    capacity: float
    capacity_low: float
    capacity_high: float
    warnings: tuple[str, ...]  # that hold at this sample
    current_offset: float  # [A] of the sensor, as learnt: measured less true


def _in_words(flag: Status) -> str:
    return f"{MEANINGS[flag][0].upper()}{MEANINGS[flag][1:]}."


def _reading(name: str, value: Any) -> float:
    """A sensor's value, which may be any number. None becomes NaN."""
    if value is None or (isinstance(value, float | np.floating) and not isfinite(value)):
        return np.nan
    return checked(name, value, -np.inf, np.inf, "")


class _Progress(NamedTuple):
    """The numbers that are carried from one sample to the next."""

    summary: Summary  # of the last update
    interval: Interval  # since then
    tracking: Tracking
    kelvin: float
    last_current: float = 0.0
    last_dt: float = 0.0
    seen: float = 0.0  # samples
    rested: float = 0.0  # [s]
    was_rejected: float = 0.0  # whether the last sample was
    has_temperature: float = 0.0  # whether it has ever been given one


class Estimator:
    """Follows a live cell. It comes from `Cell.estimator`, and agrees with `Cell.estimate`.

    A call that raises `InputError` has counted nothing. Each kind of warning is issued once.
    """

    def __init__(
        self,
        identity: saved_state.Identity,
        model: Model,
        trained: Trained,
        soc: float | None,
        branch: float,
        error: float,
    ) -> None:
        self._identity, self._model, self._trained = identity, model, trained
        self._capacity, self._grid = model.capacity, GridFilter(model, soc, error)
        self._modes = modes_at_rest(model, branch)
        summary = first_summary(self._grid.belief, self._grid.spread)
        self._now = _Progress(summary, _NOTHING, Tracking(), model.temperature)
        self._said: set[str] = set()

    def step(
        self, current: float, voltage: float | None, dt: float, temperature: float | None = None
    ) -> Estimate:
        """Take one sample.

        Parameters
        ----------
        current : float [A]
            Positive on discharge. It has flowed for the `dt` [s] that ends now.
        voltage : float [V]
            None or NaN if it was not measured. The charge is then only counted, as it is with a
            voltage that no cell can have.
        temperature : float [°C]
            The cell's. Without a possible one, the last is kept: at first, the cell's reference.
        """
        most, now = MOST_RATE * self._capacity, self._now
        self._now = now._replace(was_rejected=1.0)  # unless every check passes
        current = checked("current", current, -most, most, " A")
        dt = checked("dt", dt, 0, LONGEST, " s")
        volts, celsius = _reading("voltage", voltage), _reading("temperature", temperature)
        is_known = COLDEST <= celsius <= HOTTEST
        kelvin = ZERO_CELSIUS + celsius if is_known else now.kelvin

        step = Step(current, dt, now.last_current, now.last_dt, now.seen)
        status = self._take(step, current, volts, kelvin, is_known)
        status |= Status.NO_TEMPERATURE * (temperature is not None and not is_known)
        messages = list(map(_in_words, Status(status)))
        if temperature is None and self._model.needs_temperature:
            messages.append(_NO_TEMPERATURE.format(kelvin - ZERO_CELSIUS))
        for message in messages:
            if message not in self._said:
                self._said.add(message)
                warnings.warn(message, ModelWarning, stacklevel=2)
        summary = self._now.summary
        socs = (min(max(self._counted_on(soc), 0.0), 1.0) for soc in summary[:3])
        capacities = (float(self._capacity * share) for share in summary[3:6])
        offset = float(self._capacity * summary.offset)
        return Estimate._make([*socs, *capacities, tuple(messages), offset])

    def sleep(self, seconds: float) -> None:
        """Let time pass unmeasured, as while the device is off.

        The cell has most likely rested. If the next voltages say otherwise, they are believed.
        """
        seconds, now = checked("seconds", seconds, 0, LONGEST, " s"), self._now
        self._advance(asleep(seconds), 0.0)
        tracking = now.tracking.unmeasured(seconds)
        self._now = self._now._replace(tracking=tracking, last_current=0.0, rested=0.0)

    def set_soc(self, soc: float) -> None:
        """Take the host's word for the SoC, from 0 to 1, as at the end of a charge."""
        summary = self._grid.set_soc(checked("soc", soc, 0, 1, ""), self._now.interval)
        self._now = self._now._replace(summary=summary, interval=_NOTHING)

    def limits(
        self,
        seconds: float,
        voltage_limits: Sequence[float] | None = None,
        confidence: float = USUAL_CONFIDENCE,
        current_limits: Sequence[float] | None = None,
    ) -> Limits:
        """The largest steady current [A] and power [W], each way, for `seconds` from now.

        They keep the voltage within `voltage_limits` [V], by default the cell's, with that
        `confidence`. `current_limits` [A] are the maker's ratings for discharge and for charge,
        which are never exceeded. Nothing else guards against lithium plating or heat.

        Warns
        -----
        ModelWarning
            If the last sample was rejected, or a sensor is not believed.
        """
        asked = seconds, voltage_limits, confidence, current_limits
        questions = checked_questions(self._model, *asked)
        if self._grid.belief.is_blank:
            raise InputError("The limits need the cell's state. Call `step` with a voltage first.")
        if self._now.was_rejected:
            warnings.warn(_in_words(Status.REJECTED), ModelWarning, stacklevel=2)
            return Limits(0.0, 0.0, 0.0, 0.0)
        status = Status(int(self._now.summary.status)) & Status.SENSOR_DOUBTED
        for flag in Status(status | Status.VOLTAGE_DOUBTED * bool(self._now.tracking.stale)):
            warnings.warn(_in_words(flag), ModelWarning, stacklevel=2)
        found = limits(self._model, self._moment, questions, self._trained)
        return Limits(*map(float, found))

    @property
    def state(self) -> dict[str, Any]:
        """All that it knows, as plain data for `json.dumps` and `Cell.estimator(state=...)`."""
        return saved_state.encode(self._identity, self._parts)

    @property
    def _parts(self) -> dict[str, Any]:
        grid = self._grid
        return {
            "progress": self._now,
            "belief": grid.belief,
            "phase": grid.phase,
            "weights": grid.weights,
            "errors": grid.errors,
            "own_lags": grid.lags,
        } | {f"{name}_modes": modes for name, modes in self._modes.items()}

    def _restore(self, state: Mapping[str, Any]) -> None:
        found, grid = saved_state.decode(state, self._identity, self._parts), self._grid
        self._now, grid.belief = found["progress"], found["belief"]
        grid.phase, grid.weights = found["phase"], found["weights"]
        grid.errors, grid.lags = found["errors"], found["own_lags"]
        self._modes = {name: found[f"{name}_modes"] for name in self._modes}

    def _expect(self, error: float) -> None:
        """Takes another error [C] of the current. What was learnt of the offset holds within it."""
        belief = self._grid.belief
        self._grid.belief = belief._replace(offset=belief.offset.within(error))

    def _counted_on(self, soc: float) -> float:
        """A SoC of the last update, brought up to now."""
        return float(soc + self._now.interval.gained / self._now.summary.capacity)

    @property
    def _moment(self) -> Moment:
        band, now = Spread(*map(self._counted_on, on_the_curve(self._grid.spread))), self._now
        tracking = now.tracking._replace(kelvin=now.tracking.kelvin or now.kelvin)
        doubted = is_doubted(now.summary.status)
        return Moment(self._modes, band, now.summary.capacity, tracking, doubted)

    def _signals(self, current: float) -> Signals:
        soc = min(max(self._counted_on(self._now.summary.soc), 0.0), 1.0)
        return Signals.of(current, self._model.level(soc), self._now.kelvin)

    def _advance(self, added: Interval, flowed: float) -> Interval:
        """Steps the count and every lag. Returns all that has happened since the last update."""
        now, dt = self._now, added.duration
        interval = Interval(*(float(a + b) for a, b in zip(now.interval, added, strict=True)))
        self._now = now._replace(interval=interval)
        self._modes = advanced(self._model, self._modes, self._signals(flowed), dt)
        currents, durations, gained = np.array([[flowed], [dt], [interval.gained]])
        self._grid.follow(currents, now.kelvin, durations, gained)
        return interval

    def _take(
        self, step: Step, current: float, voltage: float, kelvin: float, is_known: bool
    ) -> int:
        """Takes a sample, whose `kelvin` may be an earlier one. Returns its `Status`."""
        model, grid, now = self._model, self._grid, self._now
        flowed, added = count_sample(step, self._capacity)
        rested = 0.0 if is_loaded(step.current, self._capacity) else now.rested + step.dt
        tracking = now.tracking.at(kelvin, step.dt, current / self._capacity)
        has_temperature = max(now.has_temperature, float(is_known))
        this_sample = kelvin, step.current, step.dt, now.seen + 1, rested, 0.0, has_temperature
        self._now = _Progress(now.summary, now.interval, tracking, *this_sample)
        interval = self._advance(added, flowed)
        has_voltage, lags = is_possible(voltage), summed(model, self._modes)
        is_first = not grid.belief.checks.updates
        if has_voltage and (is_first or is_due(interval.duration, interval.gained, rested)):
            summary, _ = grid.update(interval, current, kelvin, lags, voltage, has_temperature)
            self._now = self._now._replace(summary=summary, interval=_NOTHING)
        if isfinite(voltage):
            # Even an impossible one may be true, so it lowers the limit on its own side.
            modelled = float(model.outputs(self._signals(current), lags)["voltage"])
            tracking = tracking.measured(modelled, voltage, current / self._capacity, step.dt)
        else:
            tracking = tracking.unmeasured(step.dt)
        self._now = self._now._replace(tracking=tracking)
        status = int(self._now.summary.status) | Status.NO_VOLTAGE * (not has_voltage)
        status |= Status.GAP * (flowed != step.current)  # only a gap's current is not counted
        return status | Status.OUTSIDE_TRAINING * int(self._trained.is_left(current, kelvin))

    def __repr__(self) -> str:
        soc = self._counted_on(self._now.summary.soc)
        return f"<Estimator on {self._identity.model}, at {soc:.0%} SoC>"
