"""What fixes the level of a cell whose charge is then counted."""

from typing import NamedTuple

from .model import Model


class Anchor(NamedTuple):
    """A level, as a weighted mean of those at which a model rests at some voltages [V].

    It is kept in this form because it moves with the model's parameters during a fit.
    """

    voltages: tuple[float, ...]
    shares: tuple[float, ...]

    @classmethod
    def at_rest(cls, voltage: float, model: Model) -> "Anchor":
        empty, full = model.end_voltages
        return cls((min(max(voltage, empty), full),), (1.0,))

    @classmethod
    def at_soc(cls, soc: float, model: Model) -> "Anchor":
        return cls(model.end_voltages, (1 - soc, soc))
