"""The warming that a model predicts from current alone, beside what the sensor measured."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array, rms
from ..campaign.prepared_test import PreparedTest
from ..cell.counting import counted_load
from ..identification.thermal import LEAST_WARMING, shows_heat
from ..physics.heating import self_heated
from ..physics.model import Model
from ..records.record import ZERO_CELSIUS


class Warming(NamedTuple):
    """The measured and the predicted rise in temperature.

    Both [K] are counted from the first sample, so an offset between sensors is no error.
    """

    measured: Array
    predicted: Array
    time_shares: Array

    @property
    def rmse(self) -> float:
        return rms(self.predicted - self.measured, self.time_shares)


def warmings(model: Model, tests: Sequence[PreparedTest]) -> dict[str, Warming]:
    """The warming of each test that logs both temperatures and shows heat, by name."""
    found = {}
    for test in tests:
        record = test.record
        if model.thermal is None or not shows_heat(record):
            continue
        assert record.ambient is not None and record.temperature is not None
        air = record.ambient + ZERO_CELSIUS
        kelvin = self_heated(
            model, counted_load(model, record, test.anchors)._replace(temperature=air)
        )
        found[record.name] = Warming(
            record.temperature - record.temperature[0], kelvin - kelvin[0], record.time_shares
        )
    return found


def about_heat(model: Model, train: Sequence[PreparedTest]) -> str:
    """Whether the cell's thermal values are its own, and if not, why."""
    is_typical = model.warms_itself and not any(shows_heat(test.record) for test in train)
    if model.thermal is not None and not is_typical:
        return "The cell has a thermal model, so it can predict its own warming."
    sensed = [c.record.temperature for c in train if c.record.temperature is not None]
    if not sensed:
        cause = "no training file logs a temperature"
    elif all(np.ptp(celsius) < LEAST_WARMING for celsius in sensed):
        cause = f"no training file warms by {LEAST_WARMING:g} K"
    else:
        cause = "no training file that warms has an ambient temperature, as a column or `ambient`"
    how = "warms as a typical one of its size" if is_typical else "has no thermal model"
    return f"The cell {how}, since {cause}."
