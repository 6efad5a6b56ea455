"""The conditions of a prediction: what a caller says of them, and what training covered."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .. import arrays
from ..arrays import Array, Mask, Value, distance_outside, durations_of, extent
from ..errors import InputError, span
from ..estimation.status import Trained
from ..physics.model import ANOTHER_TEMPERATURE, TEMPERATURE_SLACK, Model
from ..records.record import COLDEST, HOTTEST, ZERO_CELSIUS, Record, are_all_curves

_SUSTAINED = 180.0  # [s]
SOC_SLACK = 0.03  # outside its training by which a model is still taken to hold
_MUCH_HARDER = 1.5  # times the largest current in training
_FROM_AN_ASSUMED = 10.0  # [K]: about as far as rooms differ
_BRANCHES = {"discharge": -1.0, "charge": 1.0}


def sustained(time: Array, current: Array) -> Array:
    """The mean current [A] over the last minutes, from rest."""
    charge = np.cumsum(current * durations_of(time))
    return (charge - np.interp(time - _SUSTAINED, time, charge)) / _SUSTAINED


def _typical_sustained(record: Record) -> Array:
    """The sizes of the sustained current [A] below which a tenth and most of the charge moves."""
    amperes = np.abs(sustained(record.time, record.current))
    weights = amperes * record.time_shares + 1e-30
    return np.percentile(amperes, [10, 80], weights=weights, method="inverted_cdf")


@dataclass(frozen=True)
class Coverage:
    current: tuple[float, float]  # [A]
    soc: tuple[float, float]
    temperature: tuple[float, float]  # [°C]
    charge: float  # [Ah], the longest
    # The sizes [A] of the current that the gentlest and the hardest test kept up for minutes.
    sustained: tuple[float, float]
    # Its own whole discharges, from which `ageing/baseline.py` counts any later loss.
    discharges: tuple[tuple[float, float, float, float], ...] = ()
    # Whether it was fitted to curves with no clock, and so has a typical response to a step.
    is_of_curves: bool = False
    # Whether neither its tests nor its user said how warm it was.
    is_temperature_assumed: bool = False

    @classmethod
    def of(cls, records: Sequence[Record], socs: Sequence[Array], celsius: Sequence[Array]) -> Self:
        current = extent([0.0, *(record.current for record in records)])
        charge = max(record.structure.longest_charge for record in records)
        kept_up = extent([_typical_sustained(record) for record in records])
        ranges = current, extent(socs), extent(celsius), charge, kept_up
        return cls(*ranges, is_of_curves=are_all_curves(records))

    @property
    def peak_current(self) -> float:
        """The largest [A], either way."""
        return float(np.abs(self.current).max())

    @property
    def _current_slack(self) -> float:
        return 0.05 * float(np.ptp(self.current))

    @property
    def trained(self) -> Trained:
        """The ranges outside which a live estimator warns."""
        current = np.add(self.current, [-self._current_slack, self._current_slack])
        celsius = np.add(self.temperature, [-TEMPERATURE_SLACK, TEMPERATURE_SLACK])
        return Trained(*current.tolist(), *(celsius + ZERO_CELSIUS).tolist())

    def includes(self, soc: Array, celsius: Value, current: Value = 0.0) -> Mask:
        """Whether training covered each SoC, temperature and current [A]."""
        is_inside = distance_outside(soc, *self.soc) <= SOC_SLACK
        is_inside = is_inside & (distance_outside(celsius, *self.temperature) <= TEMPERATURE_SLACK)
        return is_inside & (distance_outside(current, *self.current) <= self._current_slack)

    def check_temperature(self, celsius: Value) -> None:
        """Refuses a temperature that is far from a reference which was only assumed."""
        away = np.abs(np.ravel(celsius) - self.temperature[0])
        if self.is_temperature_assumed and away.max() > _FROM_AN_ASSUMED + 1e-9:
            raise InputError(
                f"This cell cannot be run at {np.ravel(celsius)[away.argmax()]:z.3g} °C. Its tests "
                f"state no temperature, so they were taken to be at {self.temperature[0]:.3g} °C, "
                "and any other would rest on that guess. Identify it again with the tests' "
                "`temperature`, or --temperature."
            )

    def departures(
        self, current: Array, celsius: Array, soc: Array | None = None
    ) -> Iterator[tuple[str, bool]]:
        """Each way in which a load leaves the training, and whether that costs tens of mV."""

        def words(what: str, values: Array, trained: Value, unit: str) -> str:
            ours, theirs = span(*extent([values]), unit), span(trained[0], trained[1], unit)
            return f"its {what} of {ours} is outside the training range of {theirs}"

        if distance_outside(current, *self.current).max() > self._current_slack:
            is_far = bool(np.abs(current).max() > _MUCH_HARDER * self.peak_current)
            yield words("current", current, self.current, "A"), is_far
        if soc is not None and distance_outside(soc, *self.soc).max() > SOC_SLACK:
            yield words("SoC", 100 * soc, np.multiply(100, self.soc), "%"), False
        kelvin = float(distance_outside(celsius, *self.temperature).max())
        if kelvin > TEMPERATURE_SLACK:
            is_far = kelvin > ANOTHER_TEMPERATURE
            yield words("temperature", celsius, self.temperature, "°C"), is_far


def branch_state(branch: object) -> float:
    """The hysteresis state, from -1 to 1."""
    if isinstance(branch, str) and branch in _BRANCHES:
        return _BRANCHES[branch]
    if not (arrays.is_number(branch) and -1 <= branch <= 1):  # type: ignore[operator]
        raise InputError(f'`branch` must be "discharge", "charge" or from -1 to 1, not {branch!r}.')
    return float(branch)  # type: ignore[arg-type]


def in_air(record: Record, ambient: ArrayLike, model: Model, cell: str) -> Record:
    """The record at an ambient temperature [°C], with none of its own."""
    if model.thermal is None:
        raise InputError(
            f"{cell} has no thermal model, so it cannot predict its own heat. Identify it with a "
            "training file that logs both its surface and the ambient temperature while it warms. "
            "To hold it at one temperature, give the record a `temperature` instead."
        )
    celsius = arrays.checked_array("ambient", ambient, COLDEST, HOTTEST, " °C")
    if celsius.shape not in ((), (1,), record.time.shape):
        raise InputError("`ambient` must be one value, or one for each sample.")
    return replace(record, temperature=None, ambient=np.broadcast_to(celsius, len(record)))


def without_temperature(record: Record, model: Model) -> list[str]:
    """A warning if a measured log has no temperature, and the model needs one."""
    if record.has_temperature or not record.has_voltage or not model.needs_temperature:
        return []
    cause = f"{record.name}: it has no temperature, and this cell depends on it."
    assumed = f"{model.temperature - ZERO_CELSIUS:.3g} °C is assumed."
    return [f"{cause} {assumed} If that is wrong, so is the result: give `temperature`."]
