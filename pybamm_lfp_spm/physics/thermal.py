"""The cell and its fixture as one lump, at the temperature of the sensor on its surface."""

from dataclasses import dataclass

from ..arrays import Value
from .declaration import DeterminedBy, around, declared, parameter


@dataclass(frozen=True, kw_only=True)
class Thermal:
    """heat_capacity * dT/dt = heat - conductance * (T - ambient)."""

    heat_capacity: Value = parameter(
        "Heat capacity, with the fixture",
        "J/K",
        DeterminedBy.WARMING,
        around(30.0, below=10, above=100),
    )
    conductance: Value = parameter(
        "Conductance to ambient",
        "W/K",
        DeterminedBy.WARMING,
        around(0.06, below=300, above=1000),
    )

    @classmethod
    def typical(cls, capacity: float) -> "Thermal":
        """Assumed: a bare cell of this capacity [Ah] in slowly moving air."""
        priors = {name: found.prior for name, found in declared(cls).items()}
        return cls(**{name: prior.guess * capacity for name, prior in priors.items() if prior})

    @property
    def time_constant(self) -> Value:
        return self.heat_capacity / self.conductance

    def drive(self, heat: Value, ambient: Value) -> tuple[Value, Value]:
        """The rate and the target of the temperature, as a lag."""
        return self.conductance / self.heat_capacity, ambient + heat / self.conductance
