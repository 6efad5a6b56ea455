"""What fixes the level of a cell whose charge is then counted."""

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Indices
from .model import LIMIT_MARGIN, Model


class Evidence(Enum):
    SOC = auto()  # the SoC is known
    REST = auto()  # the cell has settled, so its voltage is the OCV
    RESPONSE = auto()  # it is under load or still relaxing, so the model's dynamics count


class Anchor(NamedTuple):
    """A known level at `sample`, which sets the count from `first` to the next anchor."""

    first: int
    sample: int
    evidence: Evidence
    soc: float  # exact for `Evidence.SOC`, else only which end it is near
    voltage: float = np.nan  # [V] measured at `sample`

    def rests(self, model: Model) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """Rest voltages and their shares: the level is that mean of the levels at those voltages.

        In this form it can follow the parameters through a fit. A response gives only a guess.
        """
        if self.evidence is Evidence.REST:
            low, high = model.equilibrium.lower_voltage, model.equilibrium.upper_voltage
            return (min(max(self.voltage, low + LIMIT_MARGIN), high - LIMIT_MARGIN),), (1.0,)
        return model.end_voltages, (1 - self.soc, self.soc)

    def level(self, model: Model, branch: float = -1) -> float:
        if self.evidence is not Evidence.REST:
            return model.level(self.soc)
        return model.resting_level(self.rests(model)[0][0], branch)


def legs(anchors: Sequence[Anchor], samples: Indices) -> Indices:
    """Which anchor each sample is counted from."""
    return np.searchsorted([anchor.first for anchor in anchors], samples, "right") - 1


def since_anchor(anchors: Sequence[Anchor], discharged: Array) -> Array:
    """The charge [Ah] taken out since each sample's anchor; negative where it is counted back."""
    at_anchors = discharged[[anchor.sample for anchor in anchors]]
    lengths = np.diff([*(anchor.first for anchor in anchors), len(discharged)])
    return discharged - np.repeat(at_anchors, lengths)
