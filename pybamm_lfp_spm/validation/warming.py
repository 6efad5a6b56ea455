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
    """Rises [K] since the first sample, so that an offset between sensors is no error."""

    measured: Array
    predicted: Array
    rmse: float


def warmings(model: Model, tests: Sequence[PreparedTest]) -> dict[str, Warming]:
    """The warming of each test that logs both temperatures and shows heat, by name."""
    found = {}
    for test in (test for test in tests if model.thermal and shows_heat(test.record)):
        record, load = test.record, counted_load(model, test.record, test.anchors)
        assert record.ambient is not None and record.temperature is not None
        kelvin = self_heated(model, load._replace(temperature=record.ambient + ZERO_CELSIUS))
        measured, predicted = record.temperature - record.temperature[0], kelvin - kelvin[0]
        error = rms(predicted - measured, record.time_shares)
        found[record.name] = Warming(measured, predicted, error)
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
