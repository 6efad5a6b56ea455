"""Each model's errors on each file, and the paper's three grades."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array, rms_mV
from ..cell.counting import counted
from ..cell.prediction import Prediction
from ..numerics.chebyshev import surface_modes
from ..physics.model import Model
from ..physics.replay import replay
from ..records.record import Record
from .matching import Match, match
from .prepared_test import PreparedTest

TRAINING, VALIDATION = "training", "validation"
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

    @property
    def record(self) -> Record:
        return self.test.record

    def errors(self, model: str) -> Array:
        return self.predictions[model].voltage - self.record.voltage

    def rmse_mV(self, model: str) -> float:
        """The error over time, so that it does not depend on where the logger put its rows."""
        return rms_mV(self.errors(model), self.record.time_shares)

    def rmse_by_row_mV(self, model: str) -> float:
        return rms_mV(self.errors(model))

    def misses_by_capacity(self, model: str) -> bool:
        """Whether the error is less than good, and mostly of capacity rather than shape."""
        return self.rmse_mV(model) > max(GOOD, 2 * self.matches[model].rmse_mV)

    def largest_mV(self, model: str) -> float:
        return float(1e3 * np.abs(self.errors(model)).max())


Score = tuple[Prediction, Match]


def score(model: Model, test: PreparedTest) -> Score:
    """A model's open-loop prediction of a test, at its own capacity, and its matched error."""
    load = counted(model, test.record, test.anchors)
    blocks = list(replay(model, load, surface_modes()))
    prediction = Prediction(model, test.record, load, None, blocks)
    errors = prediction.voltage - test.record.voltage
    return prediction, match(model, test, blocks, errors)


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
        predictions = {model: prediction for model, (prediction, _) in found.items()}
        matches = {model: matched for model, (_, matched) in found.items()}
        peak = float(np.abs(test.record.current).max() / nominal_capacity)
        compared.append(Comparison(test, role, peak, predictions, matches))
    return sorted(compared, key=lambda c: c.peak_c_rate)


def mean_rmse(comparisons: Sequence[Comparison]) -> dict[str, float]:
    """Each model's mean over the validation files, or else the training files; best first."""
    judged = [c for c in comparisons if c.role == VALIDATION] or comparisons
    means = {m: float(np.mean([c.rmse_mV(m) for c in judged])) for m in judged[0].predictions}
    return dict(sorted(means.items(), key=lambda item: item[1]))
