"""The estimator, one sample at a time."""

import warnings
from collections.abc import Mapping, Sequence
from math import isfinite
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError, ModelWarning
from ..numerics.flat import flattened, shaped_like
from ..physics.model import Model, Signals
from ..records.record import COLDEST, HOTTEST, ZERO_CELSIUS, is_number
from . import saved_state
from .belief import Summary, first_summary
from .capacity import Spread, on_the_curve
from .counting import Interval, Step, counted, is_due, is_loaded
from .grid_filter import GridFilter
from .limits import (
    MOST_CONFIDENCE,
    SHORTEST,
    USUAL_CONFIDENCE,
    Limits,
    Moment,
    advanced,
    limits,
    summed,
)
from .status import LONGEST, MEANINGS, MOST_RATE, MOST_VOLTS, Status, Trained
from .tracking import Tracking

_NO_TEMPERATURE = "no temperature was given, and this cell depends on it. {:.3g} °C is assumed"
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


def _checked(name: str, value: Any, low: float, high: float, unit: str) -> float:
    if not (is_number(value) and low <= value <= high):
        raise InputError(f"`{name}` must be from {low:g} to {high:g}{unit}, not {value!r:.40}.")
    return float(value)


def checked_question(
    model: Model, seconds: Any, voltage_limits: Any, confidence: Any
) -> tuple[float, tuple[float, float], float]:
    curve = model.equilibrium
    volts = (curve.lower_voltage, curve.upper_voltage) if voltage_limits is None else voltage_limits
    is_a_pair = np.shape(volts) == (2,) and all(map(is_number, volts))
    if not (is_a_pair and 0 <= volts[0] < volts[1]):
        raise InputError(f"`voltage_limits` must be (lower, upper) in V, not {volts!r:.60}.")
    return (
        _checked("seconds", seconds, SHORTEST, LONGEST, " s"),
        (float(volts[0]), float(volts[1])),
        _checked("confidence", confidence, 0.5, MOST_CONFIDENCE, ""),
    )


class Estimator:
    """Follows a live cell. It comes from `Cell.estimator`, and agrees with `Cell.estimate`.

    A call that raises `InputError` has changed nothing. Each kind of warning is issued once.
    """

    def __init__(
        self, name: str, model: Model, trained: Trained, soc: float | None, branch: float
    ) -> None:
        self._name, self._model, self._trained = name, model, trained
        self._capacity, self._grid = model.capacity, GridFilter(model, soc)
        self._modes: dict[str, Array] = {
            key: np.zeros(len(lag.modes().speeds)) for key, lag in model.lags_at_rest.items()
        }
        self._modes.get("branch", np.zeros(1))[:] = branch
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
            None or NaN if it was not measured. The charge is then only counted.
        temperature : float [°C]
            The cell's. Without it, the cell's reference temperature is assumed.
        """
        most, model, now = MOST_RATE * self._capacity, self._model, self._now
        current = _checked("current", current, -most, most, " A")
        dt = _checked("dt", dt, 0, LONGEST, " s")
        is_missing = voltage is None or (
            isinstance(voltage, float | np.floating) and np.isnan(voltage)
        )
        volts = np.nan if is_missing else _checked("voltage", voltage, 0, MOST_VOLTS, " V")
        kelvin = model.temperature
        if temperature is not None:
            kelvin = ZERO_CELSIUS + _checked("temperature", temperature, COLDEST, HOTTEST, " °C")

        step = Step(current, dt, now.last_current, now.last_dt, now.seen)
        status = self._take(step, current, volts, kelvin)
        messages = [MEANINGS[flag] for flag in Status(status)]
        if temperature is None and model.depends_on_temperature:
            messages.append(_NO_TEMPERATURE.format(kelvin - ZERO_CELSIUS))
        messages = [f"{message[0].upper()}{message[1:]}." for message in messages]
        for message in messages:
            if message not in self._said:
                self._said.add(message)
                warnings.warn(message, ModelWarning, stacklevel=2)
        summary = self._now.summary
        socs = (min(max(self._counted_on(soc), 0.0), 1.0) for soc in summary[:3])
        capacities = (float(self._capacity * share) for share in summary[3:6])
        return Estimate(*socs, *capacities, tuple(messages))  # type: ignore[call-arg, arg-type]

    def sleep(self, seconds: float) -> None:
        """Let time pass with no current, as while the device is off."""
        seconds, before = _checked("seconds", seconds, 0, LONGEST, " s"), self._now
        self._take(Step(0.0, seconds, 0.0, seconds, 0.0), 0.0, np.nan, before.kelvin)
        self._now = self._now._replace(last_dt=before.last_dt, seen=before.seen)

    def limits(
        self,
        seconds: float,
        voltage_limits: Sequence[float] | None = None,
        confidence: float = USUAL_CONFIDENCE,
    ) -> Limits:
        """The largest steady current [A] and power [W], each way, for `seconds` from now.

        They keep the voltage within `voltage_limits` [V], by default the cell's, with that
        `confidence`. They are no guard against lithium plating or heat.
        """
        question = checked_question(self._model, seconds, voltage_limits, confidence)
        if self._grid.belief.is_blank:
            raise InputError("The limits need the cell's state. Call `step` with a voltage first.")
        return Limits(*map(float, limits(self._model, self._moment, *question)))

    @property
    def state(self) -> dict[str, Any]:
        """All that it knows, as plain data for `json.dumps` and `Cell.estimator(state=...)`."""
        return saved_state.encoded(self._name, self._model, self._arrays)

    @property
    def _arrays(self) -> dict[str, Any]:
        grid = self._grid
        return {
            "progress": flattened(self._now),
            "belief": flattened(grid.belief),
            "phase": grid.phase,
            "weights": grid.weights,
            "errors": grid.errors,
            "own_lags": grid.lags,
        } | {f"{name}_modes": modes for name, modes in self._modes.items()}

    def _restore(self, state: Mapping[str, Any], earlier_fits: Sequence[Array]) -> None:
        found, grid = (
            saved_state.decoded(state, self._model, self._arrays, earlier_fits),
            self._grid,
        )
        self._now = shaped_like(self._now, iter(found["progress"].tolist()))
        grid.belief = shaped_like(grid.belief, iter(found["belief"].tolist()))
        grid.phase, grid.weights = float(found["phase"]), found["weights"]
        grid.errors, grid.lags = found["errors"], found["own_lags"]
        self._modes = {name: found[f"{name}_modes"] for name in self._modes}

    def _counted_on(self, soc: float) -> float:
        """A SoC of the last update, brought up to now."""
        return float(soc + self._now.interval.gained / self._now.summary.capacity)

    @property
    def _moment(self) -> Moment:
        band, now = Spread(*map(self._counted_on, on_the_curve(self._grid.spread))), self._now
        return Moment(self._modes, band, now.summary.capacity, now.kelvin, now.tracking)

    def _signals(self, current: float) -> Signals:
        soc = min(max(self._counted_on(self._now.summary.soc), 0.0), 1.0)
        return Signals.of(current, self._model.level(soc), self._now.kelvin)

    def _take(self, step: Step, current: float, voltage: float, kelvin: float) -> int:
        """Takes a sample, at which `current` [A] flows. Returns its `Status`."""
        model, grid, now = self._model, self._grid, self._now
        flowed, added = counted(step, self._capacity)
        interval = Interval(*(float(a + b) for a, b in zip(now.interval, added, strict=True)))
        rested = 0.0 if is_loaded(step.current, self._capacity) else now.rested + step.dt
        self._now = _Progress(
            now.summary, interval, now.tracking, kelvin, step.current, step.dt, now.seen + 1, rested
        )
        self._modes = advanced(model, self._modes, self._signals(flowed), step.dt)
        grid.follow(np.array([flowed]), kelvin, np.array([step.dt]), np.array([interval.gained]))

        rate = current / self._capacity
        if isfinite(voltage):
            lags = summed(model, self._modes)
            if not grid.belief.checks.updates or is_due(interval.duration, interval.gained, rested):
                summary, _ = grid.update(interval, current, kelvin, lags, voltage)
                self._now = self._now._replace(summary=summary, interval=_NOTHING)
            modelled = float(model.outputs(self._signals(current), lags)["voltage"])
            tracking = now.tracking.measured(modelled, voltage, rate, step.dt)
        else:
            tracking = now.tracking.unmeasured(rate, step.dt)
        self._now = self._now._replace(tracking=tracking)
        return (
            int(self._now.summary.status)
            | Status.NO_VOLTAGE * (not isfinite(voltage))
            | Status.GAP * (flowed != step.current)  # only a gap's current is not counted
            | Status.OUTSIDE_TRAINING * int(self._trained.is_left(current, kelvin))
        )

    def __repr__(self) -> str:
        return f"<Estimator on {self._name}, at {self._counted_on(self._now.summary.soc):.0%} SoC>"
