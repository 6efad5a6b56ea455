"""Each model's errors on each file, and the paper's three grades."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array, rms_mV
from ..campaign.prepared_test import PreparedTest
from ..cell.counting import counted_load, with_its_warming
from ..cell.coverage import Coverage
from ..cell.prediction import Prediction
from ..physics.model import Model
from ..physics.replay import Solver, replay, replayed_voltage
from ..records.ends import cut_off
from ..records.record import Record
from .cut_off import Delivery, delivery
from .matching import match

TRAINING, VALIDATION, CROSS_VALIDATION = "training", "validation", "cross-validation"
ROLES = (VALIDATION, CROSS_VALIDATION, TRAINING)  # the first says most about prediction
MANY_TESTS = 12  # beyond which a table gives their median first
WORKING_RANGE = 0.9  # of a test's range of charge: all but its two knees
RANKING = "working_rmse_mV"  # the measure that ranks and grades
GOOD, ACCEPTABLE = 20, 50  # [mV], the paper's grades


def grade(rmse_mV: float) -> str:
    return "good" if rmse_mV < GOOD else "acceptable" if rmse_mV < ACCEPTABLE else "poor"


class Score(NamedTuple):
    prediction: Prediction
    errors: dict[str, float]  # by measure, and NaN where the test has no such measure


def working_shares(record: Record) -> Array:
    """Each sample's share of the time, in the middle of the test's own range of charge."""
    depth = (record.discharged - record.discharged.min()) / (np.ptp(record.discharged) or 1.0)
    shares = record.time_shares * (np.abs(depth - 0.5) <= WORKING_RANGE / 2)
    return shares / shares.sum() if shares.any() else record.time_shares


def score(
    model: Model,
    test: PreparedTest,
    coverage: Coverage | None = None,
    solver: Solver = replayed_voltage,
) -> Score:
    """A model's prediction of a test, at its own capacity, and what follows from it."""
    as_given, record = test.record, with_its_warming(model, test.record, test.anchors)
    test, load = test._replace(record=record), counted_load(model, record, test.anchors)
    blocks = list(replay(model, load, model.modes))  # from which the matching goes on
    replayed = np.concatenate([model.outputs(*block)["voltage"] for block in blocks])
    voltage = drifting = replayed if solver is replayed_voltage else solver(model, load)
    if test.is_re_anchored:
        drifting = solver(model, counted_load(model, record, test.anchors[:1]))
    open_loop = rms_mV(drifting - record.voltage, record.time_shares)
    delivered = Delivery(np.nan, np.nan)
    if not (test.is_counted_back or test.is_re_anchored) and (last := cut_off(record)) is not None:
        delivered = delivery(model, record, load, last, solver)
    prediction = Prediction(model, as_given, load, coverage, voltage)
    volts = prediction.voltage - record.voltage
    # Over time, so that no error depends on where the logger put its rows.
    errors = {
        "working_rmse_mV": rms_mV(volts, working_shares(record)),
        **delivered._asdict(),
        "rmse_mV": rms_mV(volts, record.time_shares),
        "open_loop_rmse_mV": np.nan if test.is_counted_back else open_loop,
        **match(model, test, blocks, replayed - record.voltage)._asdict(),
        "max_error_mV": float(1e3 * np.abs(volts).max()),
    }
    return Score(prediction, errors)


class Comparison(NamedTuple):
    """One record beside each model's prediction of it."""

    test: PreparedTest
    role: str
    peak_c_rate: float
    scores: Mapping[str, Score]  # by model

    @property
    def rank(self) -> int:
        """Lower for a role that says more about prediction."""
        return ROLES.index(self.role)

    @property
    def record(self) -> Record:
        return self.test.record

    @property
    def predictions(self) -> dict[str, Prediction]:
        return {model: scored.prediction for model, scored in self.scores.items()}

    def error(self, model: str, measure: str = RANKING) -> float:
        return self.scores[model].errors[measure]

    def residuals(self, model: str) -> Array:
        """The predicted voltage less the measured one [V]."""
        return self.scores[model].prediction.voltage - self.record.voltage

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
