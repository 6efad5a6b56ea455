"""Each model's errors on each file, and the paper's three grades."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array, rms_mV
from ..campaign.prepared_test import PreparedTest
from ..cell.counting import counted_load
from ..cell.coverage import Coverage
from ..cell.prediction import Prediction
from ..numerics.chebyshev import surface_modes
from ..physics.model import Model
from ..physics.replay import replay
from ..records.ends import cut_off
from ..records.record import Record
from .cut_off import Delivery, delivery
from .matching import Match, match

TRAINING, VALIDATION, CROSS_VALIDATION = "training", "validation", "cross-validation"
MANY_TESTS = 12  # beyond which a table gives their median first
WORKING_RANGE = 0.9  # of a test's range of charge: all but its two knees
GOOD, ACCEPTABLE = 20, 50  # [mV], the paper's grades


def grade(rmse_mV: float) -> str:
    return "good" if rmse_mV < GOOD else "acceptable" if rmse_mV < ACCEPTABLE else "poor"


class Score(NamedTuple):
    prediction: Prediction
    match: Match
    open_loop_rmse_mV: float | None  # None if the start is counted back
    delivery: Delivery | None  # None unless the test runs in open loop to a voltage limit


def working_shares(record: Record) -> Array:
    """Each sample's share of the time, in the middle of the test's own range of charge."""
    depth = (record.discharged - record.discharged.min()) / (np.ptp(record.discharged) or 1.0)
    shares = record.time_shares * (np.abs(depth - 0.5) <= WORKING_RANGE / 2)
    return shares / shares.sum() if shares.any() else record.time_shares


def score(model: Model, test: PreparedTest, coverage: Coverage | None = None) -> Score:
    """A model's prediction of a test, at its own capacity, and what follows from it."""
    record, load = test.record, counted_load(model, test.record, test.anchors)
    blocks = list(replay(model, load, surface_modes()))
    prediction = drifting = Prediction(model, record, load, coverage, blocks)
    if test.is_re_anchored:
        drifting = Prediction(model, record, counted_load(model, record, test.anchors[:1]), None)
    open_loop = rms_mV(drifting.voltage - record.voltage, record.time_shares)
    last = None if test.is_counted_back or test.is_re_anchored else cut_off(record)
    return Score(
        prediction,
        match(model, test, blocks, prediction.voltage - record.voltage),
        None if test.is_counted_back else open_loop,
        None if last is None else delivery(model, record, load, last),
    )


class Comparison(NamedTuple):
    """One record beside each model's prediction of it."""

    test: PreparedTest
    role: str
    peak_c_rate: float
    scores: Mapping[str, Score]  # by model

    @property
    def rank(self) -> int:
        """Lower for a role that says more about prediction."""
        return (VALIDATION, CROSS_VALIDATION, TRAINING).index(self.role)

    @property
    def record(self) -> Record:
        return self.test.record

    @property
    def predictions(self) -> dict[str, Prediction]:
        return {model: scored.prediction for model, scored in self.scores.items()}

    @property
    def matches(self) -> dict[str, Match]:
        return {model: scored.match for model, scored in self.scores.items()}

    def errors(self, model: str) -> Array:
        return self.scores[model].prediction.voltage - self.record.voltage

    def rmse_mV(self, model: str) -> float:
        """The error over time, so that it does not depend on where the logger put its rows."""
        return rms_mV(self.errors(model), self.record.time_shares)

    def working_rmse_mV(self, model: str) -> float:
        return rms_mV(self.errors(model), working_shares(self.record))

    def charge_error_percent(self, model: str) -> float | None:
        found = self.scores[model].delivery
        return None if found is None else found.charge_error_percent

    def energy_error_percent(self, model: str) -> float | None:
        found = self.scores[model].delivery
        return None if found is None else found.energy_error_percent

    def matched_rmse_mV(self, model: str) -> float:
        return self.scores[model].match.rmse_mV

    def open_loop_rmse_mV(self, model: str) -> float | None:
        """The error when the charge is counted from the start alone."""
        return self.scores[model].open_loop_rmse_mV

    def rmse_by_row_mV(self, model: str) -> float:
        return rms_mV(self.errors(model))

    def misses_by_capacity(self, model: str) -> bool:
        """Whether the error is less than good, and mostly of capacity rather than shape."""
        return self.rmse_mV(model) > max(GOOD, 2 * self.matched_rmse_mV(model))

    def inside_band_percent(self, model: str) -> float:
        """The share of the time for which the 90 % band holds the measured voltage."""
        found, measured = self.predictions[model], self.record.voltage
        inside = (found.voltage_low <= measured) & (measured <= found.voltage_high)
        return float(100 * self.record.time_shares @ inside)

    def band_half_width_mV(self, model: str) -> float:
        """Its median in the working range."""
        found = self.predictions[model]
        widths, shares = found.voltage_high - found.voltage_low, working_shares(self.record)
        return float(500 * np.percentile(widths, 50, weights=shares, method="inverted_cdf"))

    def largest_mV(self, model: str) -> float:
        return float(1e3 * np.abs(self.errors(model)).max())


def beside_predictions(
    tests: Sequence[PreparedTest],
    role: str,
    scores: Mapping[str, Mapping[str, Score]],
    nominal_capacity: float,
) -> list[Comparison]:
    """Each test beside its predictions, by rising C-rate. `scores` are by model, then by test."""
    compared = []
    for test in tests:
        found = {model: by_file[test.record.name] for model, by_file in scores.items()}
        peak = float(np.abs(test.record.current).max() / nominal_capacity)
        compared.append(Comparison(test, role, peak, found))
    return sorted(compared, key=lambda c: c.peak_c_rate)
