"""What a model predicts for a record."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from ..arrays import Array, distance_outside
from ..errors import InputError, plural
from ..numerics.chebyshev import NODES, profile_modes, sphere
from ..physics.equilibrium import LIMIT_SLACK, OVERRUN
from ..physics.heating import self_heated, stays_cool
from ..physics.loads.duty import AtLimit, Duty, Service, served
from ..physics.model import ANOTHER_TEMPERATURE, TEMPERATURE_SLACK, Model
from ..physics.replay import Load, replay, replayed_voltage
from ..physics.spm import Spm
from ..records.record import ZERO_CELSIUS, Record
from .balance import Balance, about_the_limits
from .band import Band, band
from .coverage import Coverage, without_temperature

_NO_SUCH_CELL = 0.1  # [SoC] past an end: twice what the tests of one cell differ by


class Prediction:
    """The result of `Cell.simulate`. Every array has one finite value for each sample.

    Attributes
    ----------
    time : array [s]
    current : array [A]
    voltage : array [V]
    power : array [W]
    energy : array [Wh]
        Delivered so far. A charge lowers it.
    heat : array [W]
        At each sample. Over a closed cycle it adds up to the energy that is lost.
    voltage_low, voltage_high : array [V]
        A band that should hold 90 % of the measured samples. It is computed on first use.
    soc : array
        From 0 at the lower voltage limit to 1 at rested full, on the model's own capacity.
    temperature : array [°C]
        The record's own if it was logged, and else as the cell warms itself.
    past_limit : array of bool
        Where the voltage is 10 mV outside the cell's limits, or the SoC 1 % outside 0 to 1.
    warnings : tuple of str
        What to act on, such as a load that lies far outside the training data.
    notes : tuple of str
        Where a limit was reached, and what else lies outside the training data.
    states : dict of arrays
        Internal quantities, computed on first use. Each is also an attribute. The anode's
        potential is not determined well enough to judge plating.
    """

    def __init__(
        self,
        model: Model,
        record: Record,
        load: Load,
        coverage: Coverage | None,
        voltage: Array | None = None,
        service: Service | None = None,
    ) -> None:
        """With a `service`, the load is in its pieces, and only some of those are samples."""
        self._model, self._record, self._load, self._service = model, record, load, service
        self._rows = rows = service.rows if service else slice(None)
        self.time, self.current = load.time[rows], load.current[rows]
        self._replay = partial(replay, model, load, subdivide=not service)
        self._solver = partial(replayed_voltage, subdivide=not service)
        self._fine_voltage = self._solver(model, load) if voltage is None else voltage
        self.voltage = self._fine_voltage[rows]
        self.soc: Array = model.soc(load.level[rows])
        celsius = np.broadcast_to(load.temperature - ZERO_CELSIUS, load.time.shape)
        self.temperature: Array = celsius[rows]
        low, high = model.equilibrium.lower_voltage, model.equilibrium.upper_voltage
        outside = (self.voltage < low - LIMIT_SLACK) | (self.voltage > high + LIMIT_SLACK)
        self.past_limit = outside | (self.soc < -OVERRUN) | (self.soc > 1 + OVERRUN)
        self._coverage = coverage

    @classmethod
    def _of(cls, model: Model, duty: Record, service: Service, coverage: Coverage | None) -> Self:
        """The prediction of a duty. Its record is of the current that was served."""
        rows = service.rows if len(service.rows) > 1 else service.rows[[0, 0]]
        known = duty.resampled(service.load.time[rows], slice(len(rows)))
        record = replace(known, current=service.load.current[rows], power=None)
        return cls(model, record, service.load, coverage, service.voltage, service)

    def _as_of(self, model: Model, coverage: Coverage) -> Self:
        """The same prediction, once its model's noise and training range are known."""
        known = copy(self)
        known._model, known._coverage = model, coverage
        return known

    @cached_property
    def _band_parts(self) -> Band:
        parts = band(self._model, self._load, self._fine_voltage, self._coverage, self._solver)
        return Band._make(part[self._rows] for part in parts)

    @property
    def power(self) -> Array:
        return self.voltage * self.current

    @cached_property
    def heat(self) -> Array:
        return self._model.heat(self.current, self._load.level[self._rows], self.voltage)

    @cached_property
    def _balance(self) -> Balance:
        return Balance.of(self._model, self._load, self._service)

    @property
    def energy(self) -> Array:
        return self._balance.energy

    @property
    def voltage_low(self) -> Array:
        return self._band_parts.edges(self._model)[0]

    @property
    def voltage_high(self) -> Array:
        return self._band_parts.edges(self._model)[1]

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        found = (text for text, is_grave in self._findings if is_grave)
        return (*found, *without_temperature(self._record, self._model))

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(text for text, is_grave in self._findings if not is_grave)

    @cached_property
    def _findings(self) -> list[tuple[str, bool]]:
        return self._findings_by(self.time)

    def _findings_by(self, clock: Array) -> list[tuple[str, bool]]:
        """Each sentence, and whether it is grave. The user knows the samples by `clock` [s]."""
        found = (*self._about_the_limits(clock), *self._departures())
        return [(f"{self._record.name}: {clause}.", is_grave) for clause, is_grave in found]

    def _about_the_limits(self, clock: Array) -> Iterator[tuple[str, bool]]:
        """Reaching one is grave only if the load was told to go on, or cannot be this cell's."""
        if self._service:
            is_ignored = self._service.at_limit is AtLimit.IGNORE
            yield from ((text, is_ignored) for text in about_the_limits(self._model, self._service))
            if not is_ignored:
                return
        if self.past_limit.any():
            first = int(np.argmax(self.past_limit))
            where = f"{clock[first]:.0f} s ({self.voltage[first]:.3f} V, {self.soc[first]:.0%} SoC)"
            clause = f"the prediction passes a limit at {where}. It lies outside the cell's range "
            clause += f"of voltage or SoC for {plural(int(self.past_limit.sum()), 'sample')}"
            if not self._record.has_voltage:
                yield clause, True
            elif distance_outside(self.soc, 0, 1).max() > _NO_SUCH_CELL:
                yield f"{clause}. Check the initial SoC, and that the record is of this cell", True
            else:
                yield clause, False

    def _departures(self) -> Iterator[tuple[str, bool]]:
        model, coverage = self._model, self._coverage
        if coverage:
            yield from coverage.departures(self.current, self.temperature, self.soc)
        elif not model.depends_on_temperature:
            celsius = model.temperature - ZERO_CELSIUS
            if (kelvin := np.abs(self.temperature - celsius).max()) > TEMPERATURE_SLACK:
                clause = f"the model has no dependence on temperature, and holds at {celsius:.3g}"
                yield f"{clause} °C", kelvin > ANOTHER_TEMPERATURE
        level = self._load.level
        charged = np.max(level - np.minimum.accumulate(level)) * model.window_capacity
        little = 0.1 * model.capacity
        if charged > little and not model.equilibrium.gap:
            yield "it charges the cell, which a model without hysteresis reads too low", False
        elif coverage and charged > coverage.charge + little:
            yield f"its charge of {charged:.3g} Ah is longer than any in the training data", False

    @cached_property
    def states(self) -> dict[str, Array]:
        """Potentials, overpotentials and losses [V], and stoichiometries, by name."""
        parts = [self._model.states(*block) for block in self._replay(self._model.modes)]
        return {key: np.concatenate([part[key] for part in parts])[self._rows] for key in parts[0]}

    @property
    def radii(self) -> Array:
        """The rows of `anode_radial` and `cathode_radial`, from centre (0) to surface (1)."""
        return sphere(NODES).edges.copy()

    @cached_property
    def _radial(self) -> list[Array]:
        model = self._model
        if not isinstance(model, Spm):
            raise InputError("A circuit has no particles. Simulate with `spm` or `spm+`.")
        parts = [model.stoichiometries(s.level, lags) for s, lags in self._replay(profile_modes())]
        return [np.hstack(electrode)[:, self._rows] for electrode in zip(*parts, strict=True)]

    @property
    def anode_radial(self) -> Array:
        """Stoichiometry, with a row for each of `radii` and a column for each sample."""
        return self._radial[0]

    @property
    def cathode_radial(self) -> Array:
        """Stoichiometry, with a row for each of `radii` and a column for each sample."""
        return self._radial[1]

    def __getattr__(self, name: str) -> Array:
        if name.startswith("_") or name == "states" or name not in self.states:
            raise AttributeError(f"This prediction has no {name!r}; see its `states`.")
        return self.states[name]

    def __repr__(self) -> str:
        return f"<Prediction for {self._record.name!r}: {len(self.time)} samples>"


def predict(
    model: Model,
    record: Record,
    load: Load,
    coverage: Coverage | None,
    at_limit: AtLimit,
    is_in_air: bool,
) -> Prediction:
    """A plain replay of the `load` where that serves, and else the duty within the limits.

    With `is_in_air` the warming is wanted for itself, and is followed however small it is.
    """
    is_power = record.power is not None
    warms_itself = is_in_air or (model.warms_itself and not record.has_a_sensor)
    if not is_power:
        plain = Prediction(model, record, load, coverage)
        if warms_itself and (is_in_air or not stays_cool(model, load, plain.voltage)):
            heated = load._replace(temperature=self_heated(model, load))
            plain = Prediction(model, record, heated, coverage)
        else:
            warms_itself = False
        low, high = model.equilibrium.lower_voltage, model.equilibrium.upper_voltage
        if at_limit is AtLimit.IGNORE or not distance_outside(plain.voltage, low, high).any():
            return plain
    demand = record.current if record.power is None else record.power
    conditions = load.level[0], load.temperature, warms_itself, load.branch
    duty = Duty(load.time, demand, is_power, *conditions)
    return Prediction._of(model, record, served(model, duty, at_limit), coverage)
