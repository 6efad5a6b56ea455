"""Open-circuit voltage against state of charge, wherever it came from."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .notes import WARNING

ONLY_A_CHARGE = f"{WARNING}it has only a charge branch, which stands in for the discharge."


class Curve(NamedTuple):
    name: str
    kind: str  # in words, for the results
    soc: Array  # rising
    voltage: Array  # [V]
    capacity: float | None  # [Ah] from SoC 0 to 1, if its source holds it
    notes: tuple[str, ...] = ()
    checksum: str = ""

    @property
    def plateau(self) -> float:
        """The mean voltage [V] from 20 to 80 % SoC."""
        return float(np.interp(np.linspace(0.2, 0.8, 20), self.soc, self.voltage).mean())


class OcvTable(NamedTuple):
    discharge: Curve  # or the only curve
    charge: Curve | None
