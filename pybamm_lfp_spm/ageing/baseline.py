"""The cell's own discharges, measured as a check-up will be, so that they show no loss."""

from collections.abc import Sequence

import numpy as np

from ..campaign.cutting import tests_in
from ..campaign.table import SAME_TEMPERATURE, Test
from ..physics.model import Model
from .refit import Discharge, own_scale

# A discharge's rate [C], temperature [K] and charge as a share of the capacity, and its scale.
Baseline = tuple[float, float, float, float]
_ALIKE = 1.5  # a factor of rate, within which a model misses the capacity by about as much
_SAME_TEST = 2e-4  # of the capacity: far less than two tests differ by


def _condition(model: Model, discharge: Discharge) -> tuple[float, float, float]:
    record = discharge.record
    share = float(record.discharged.max() / model.capacity)
    kelvin = float(np.mean(record.kelvin(model.temperature)))
    return float(3600 * share / record.time[-1]), kelvin, share


def baselines(model: Model, tests: Sequence[Test]) -> tuple[Baseline, ...]:
    """One for each discharge from full to empty in the tests that identified the cell."""
    cut = ([t] if t.log is not None else tests_in(t.record, t.size) for t in tests if t.ends)
    discharges = (Discharge.of(t, model) for parts in cut for t in parts if t.is_a_whole_discharge)
    return tuple((*_condition(model, d), own_scale(model, d)) for d in discharges)


def calibrated(model: Model, discharge: Discharge, known: Sequence[Baseline]) -> Discharge:
    """The discharge, with the scale of capacity that like tests had when the cell was new."""
    rate, kelvin, share = _condition(model, discharge)
    as_warm = (baseline for baseline in known if abs(baseline[1] - kelvin) < SAME_TEMPERATURE)
    alike = [baseline for baseline in as_warm if rate / _ALIKE < baseline[0] < rate * _ALIKE]
    chosen = [baseline for baseline in alike if abs(baseline[2] - share) < _SAME_TEST] or alike
    return discharge._replace(scale=float(np.mean([b[3] for b in chosen]))) if chosen else discharge
