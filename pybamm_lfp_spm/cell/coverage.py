"""The conditions that a cell's training data covered, and where a prediction leaves them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array, durations_of, extent
from ..errors import span
from ..estimation.status import Trained
from ..physics.model import TEMPERATURE_SLACK
from ..records.record import ZERO_CELSIUS, Record, are_all_curves

_SUSTAINED = 180.0  # [s]
SOC_SLACK = 0.03  # outside its training by which a model is still taken to hold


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
    sustained: tuple[float, float] | None = field(default=None, metadata={"since": 3})

    # Its own whole discharges, from which `ageing/baseline.py` counts any later loss.
    discharges: tuple[tuple[float, float, float, float], ...] = field(
        default=(), metadata={"since": 4}
    )

    # Whether it was fitted to curves with no clock, and so has a typical response to a step.
    is_of_curves: bool = field(default=False, metadata={"since": 4})

    @classmethod
    def of(cls, records: Sequence[Record], socs: Sequence[Array], kelvin: float) -> "Coverage":
        celsius = [np.subtract(record.kelvin(kelvin), ZERO_CELSIUS) for record in records]
        return cls(
            extent([0.0, *(r.current for r in records)]),
            extent(socs),
            extent(celsius),
            max(record.structure.longest_charge for record in records),
            extent([_typical_sustained(record) for record in records]),
            is_of_curves=are_all_curves(records),
        )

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

    def departures(self, record: Record, soc: Array | None, celsius: Array) -> list[str]:
        found = []
        for what, unit, scale, values, (low, high), slack in (
            ("current", "A", 1, record.current, self.current, self._current_slack),
            ("SoC", "%", 100, soc, self.soc, SOC_SLACK),
            ("temperature", "°C", 1, celsius, self.temperature, TEMPERATURE_SLACK),
        ):
            if values is not None and (values.min() < low - slack or values.max() > high + slack):
                seen = span(scale * values.min(), scale * values.max(), unit)
                trained = span(scale * low, scale * high, unit)
                found.append(f"its {what} of {seen} is outside the training range of {trained}")
        return found
