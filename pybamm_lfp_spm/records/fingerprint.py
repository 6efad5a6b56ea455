"""Whether two series are one measurement, in whatever format, rounding or cut."""

from typing import NamedTuple, Self

import numpy as np

from ..arrays import Array
from .structure import Structure

_VOLTS = 6e-4  # the mean difference that rounding to a millivolt can leave
_SINGLE_PRECISION = 1e-6  # [V]
_CHARGE = 0.003  # of the charge moved, by which a rounded current can move the count
# Of a duration, that a format may lose with its first or last row.
_SECONDS, _DURATION_TOLERANCE = 2.0, 5e-4


class Fingerprint(NamedTuple):
    """A series from its first load to its last, since copies may keep more or less of a rest."""

    time: Array  # [s] from zero
    voltage: Array
    discharged: Array  # [Ah] from zero

    @classmethod
    def of(cls, series: Structure) -> Self:
        loaded = np.flatnonzero(~series.resting)
        part = slice(series.opening_rest, loaded[-1] + 1) if loaded.size else slice(None)
        time, charge = series.time[part], series.discharged[part]
        return cls(time - time[0], series.voltage[part], charge - charge[0])

    @property
    def _slack(self) -> float:
        return float(_SECONDS + _DURATION_TOLERANCE * self.time[-1])

    @property
    def _rounding(self) -> float:
        """The most [V] by which writing it down can have changed a voltage."""
        for decimals in (3, 4):
            if np.abs(self.voltage - self.voltage.round(decimals)).max() < _SINGLE_PRECISION:
                return 0.5 / 10**decimals + _SINGLE_PRECISION
        return 1e-5

    def is_the_start_of(self, other: "Fingerprint") -> bool:
        if self.time[-1] > other.time[-1] + self._slack:
            return False
        charge = np.interp(self.time, other.time, other.discharged) - self.discharged
        if np.abs(charge).max() > _CHARGE * np.ptp(self.discharged):
            return False
        rows = np.interp(self.time, other.time, np.arange(len(other.time))).round().astype(int)
        between = np.abs(np.interp(self.time, other.time, other.voltage) - self.voltage)
        # A repeat of a test may come as close as a copy on average, but has noise of its own.
        usual = np.percentile(np.abs(other.voltage[rows] - self.voltage), 80)
        return bool(between.mean() < _VOLTS and usual <= max(self._rounding, other._rounding))

    def matches(self, other: "Fingerprint") -> bool:
        is_as_long = abs(self.time[-1] - other.time[-1]) <= self._slack
        return is_as_long and (self.is_the_start_of(other) or other.is_the_start_of(self))
