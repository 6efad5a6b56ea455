"""The cell and its fixture as one lump, at the temperature of the sensor on its surface."""

from dataclasses import astuple, dataclass

import numpy as np

from ..arrays import Value
from .declaration import Needs, around, declared, parameter

# A fixture grows with a small cell, and hardly matters to a large one. Between these sizes [Ah],
# the one gives way to the other.
SMALL_CELL, _LARGE = 5.0, 280.0
# Assumed, of a bare prismatic cell of that size in still air: [J/K], and [W/K].
_OF_THE_LARGE = np.array([5400.0, 1.3])
_GROWTH = np.array([1, 2 / 3])  # of the two with its capacity: by its volume, and by its surface


@dataclass(frozen=True)
class Thermal:
    """heat_capacity * dT/dt = heat - conductance * (T - ambient)."""

    heat_capacity: Value = parameter(
        "Heat capacity, with the fixture [J/K]", Needs.WARMING, around(30, below=10, above=100)
    )
    conductance: Value = parameter(
        "Conductance to ambient [W/K]", Needs.WARMING, around(0.06, below=300, above=1000)
    )

    @classmethod
    def bare(cls, capacity: float) -> "Thermal":
        """Assumed: a small, bare cell of this capacity [Ah] in slowly moving air."""
        priors = {name: found.prior for name, found in declared(cls).items()}
        return cls(**{name: prior.guess * capacity for name, prior in priors.items() if prior})

    def scaled(self, capacity: float, to: float) -> "Thermal":
        """That of a cell of another size [Ah], where this is of a cell of `capacity`."""
        values, small = np.array(astuple(self)) / capacity, max(capacity, SMALL_CELL)
        if to <= small:
            return Thermal(*(values * to).tolist())
        large = max(to, _LARGE)
        share = np.log(to / small) / np.log(large / small)
        of_the_large = _OF_THE_LARGE * (large / _LARGE) ** _GROWTH
        return Thermal(*((values * small) ** (1 - share) * of_the_large**share).tolist())

    @property
    def time_constant(self) -> Value:
        return self.heat_capacity / self.conductance

    def drive(self, heat: Value, ambient: Value) -> tuple[Value, Value]:
        """The rate and the target of the temperature, as a lag."""
        return self.conductance / self.heat_capacity, ambient + heat / self.conductance


THERMAL_PATHS = tuple(f"thermal.{name}" for name in declared(Thermal))  # within a model
