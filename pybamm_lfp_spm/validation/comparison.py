"""Each model's errors on each file, and the paper's three grades."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array, rms_mV
from ..campaign.prepared_test import PreparedTest
from ..cell.counting import counted
from ..cell.prediction import Prediction
from ..numerics.chebyshev import surface_modes
from ..physics.model import Model
from ..physics.replay import replay
from ..records.record import Record
from .matching import Match, match

TRAINING, VALIDATION, CROSS_VALIDATION = "training", "validation", "cross-validation"
MANY_TESTS = 12  # beyond which a table gives their median first
GOOD, ACCEPTABLE = 20, 50  # [mV], the paper's grades


def grade(rmse_mV: float) -> str:
    return "good" if rmse_mV < GOOD else "acceptable" if rmse_mV < ACCEPTABLE else "poor"


class Comparison(NamedTuple):
    """One record beside each model's prediction of it."""

    test: PreparedTest
    role: str
    peak_c_rate: float
    predictions: Mapping[str, Prediction]
    matches: Mapping[str, Match]
    open_loop_errors: Mapping[str, float]  # [mV], of each model if the test is re-anchored

    @property
    def rank(self) -> int:
        """Lower for a role that says more about prediction."""
        return (VALIDATION, CROSS_VALIDATION, TRAINING).index(self.role)

    @property
    def record(self) -> Record:
        return self.test.record

    def errors(self, model: str) -> Array:
        return self.predictions[model].voltage - self.record.voltage

    def rmse_mV(self, model: str) -> float:
        """The error over time, so that it does not depend on where the logger put its rows."""
        return rms_mV(self.errors(model), self.record.time_shares)

    def open_loop_rmse_mV(self, model: str) -> float:
        """The error when the charge is counted from the start alone, as `Cell.simulate` does."""
        return self.open_loop_errors[model] if self.test.is_re_anchored else self.rmse_mV(model)

    def rmse_by_row_mV(self, model: str) -> float:
        return rms_mV(self.errors(model))

    def misses_by_capacity(self, model: str) -> bool:
        """Whether the error is less than good, and mostly of capacity rather than shape."""
        return self.rmse_mV(model) > max(GOOD, 2 * self.matches[model].rmse_mV)

    def inside_band_percent(self, model: str) -> float:
        """The share of the time for which the 90 % band holds the measured voltage."""
        found, measured = self.predictions[model], self.record.voltage
        inside = (found.voltage_low <= measured) & (measured <= found.voltage_high)
        return float(100 * self.record.time_shares @ inside)

    def band_half_width_mV(self, model: str) -> float:
        found = self.predictions[model]
        widths, shares = found.voltage_high - found.voltage_low, self.record.time_shares
        return float(500 * np.percentile(widths, 50, weights=shares, method="inverted_cdf"))

    def largest_mV(self, model: str) -> float:
        return float(1e3 * np.abs(self.errors(model)).max())


class Score(NamedTuple):
    prediction: Prediction
    match: Match
    open_loop_rmse_mV: float  # NaN unless the test is re-anchored


def score(model: Model, test: PreparedTest) -> Score:
    """A model's prediction of a test, at its own capacity, and its matched error."""
    load = counted(model, test.record, test.anchors)
    blocks = list(replay(model, load, surface_modes()))
    prediction = Prediction(model, test.record, load, None, blocks)
    errors = prediction.voltage - test.record.voltage
    open_loop = np.nan
    if test.is_re_anchored:
        record = test.record
        drifting = Prediction(model, record, counted(model, record, test.anchors[:1]), None)
        open_loop = rms_mV(drifting.voltage - record.voltage, record.time_shares)
    return Score(prediction, match(model, test, blocks, errors), open_loop)


def compare(
    tests: Sequence[PreparedTest],
    role: str,
    scores: Mapping[str, Mapping[str, Score]],
    nominal_capacity: float,
) -> list[Comparison]:
    """Each test beside its predictions, by rising C-rate. `scores` are by model, then by test."""
    compared = []
    for test in tests:
        found = {model: by_file[test.record.name] for model, by_file in scores.items()}
        predictions = {model: scored.prediction for model, scored in found.items()}
        matches = {model: scored.match for model, scored in found.items()}
        open_loop = {model: scored.open_loop_rmse_mV for model, scored in found.items()}
        peak = float(np.abs(test.record.current).max() / nominal_capacity)
        compared.append(Comparison(test, role, peak, predictions, matches, open_loop))
    return sorted(compared, key=lambda c: c.peak_c_rate)


def mean_rmse(comparisons: Sequence[Comparison]) -> dict[str, float]:
    """Each model's mean plain error, best first."""
    models = comparisons[0].predictions
    means = {m: float(np.mean([c.rmse_mV(m) for c in comparisons])) for m in models}
    return dict(sorted(means.items(), key=lambda item: item[1]))
