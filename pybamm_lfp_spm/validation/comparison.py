"""Each test beside the models' predictions, and the one table of their errors with its means."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Array, percentile
from ..campaign.prepared_test import PreparedTest
from ..campaign.table import conditions
from ..cell.prediction import Prediction
from ..records.record import Record
from .measures import Score, working_shares

TRAINING, VALIDATION, CROSS_VALIDATION = "training", "validation", "cross-validation"
ROLES = (VALIDATION, CROSS_VALIDATION, TRAINING)  # the first says most about prediction
MANY_TESTS = 12  # beyond which a table gives their median first
RANKING = "working_rmse_mV"  # the measure that ranks and grades
GOOD, ACCEPTABLE = 20, 50  # [mV], the paper's grades
MEASURES = {  # those whose means are given, each with its words, its unit and its format
    RANKING: ("Working range", "mV", ".1f"),
    "rmse_mV": ("Whole test", "mV", ".1f"),
    "charge_error_percent": ("Charge to the cut-off", "%", ".2f"),
    "energy_error_percent": ("Energy to the cut-off", "%", ".2f"),
}
Scores = Mapping[str, Score]  # of one model, by test
ByModel = dict[str, dict[str, Any]]


def grade(rmse_mV: float) -> str:
    return "good" if rmse_mV < GOOD else "acceptable" if rmse_mV < ACCEPTABLE else "poor"


class Comparison(NamedTuple):
    """One record beside each model's prediction of it."""

    test: PreparedTest
    role: str
    peak_c_rate: float
    scores: Mapping[str, Score]  # by model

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
        return 500 * percentile(widths, 50, shares)


def beside_predictions(
    tests: Sequence[PreparedTest], role: str, scores: Mapping[str, Scores], capacity: float
) -> list[Comparison]:
    """Each test beside each model's prediction, by rising C-rate."""
    compared = []
    for test in tests:
        found = {model: by_test[test.record.name] for model, by_test in scores.items()}
        peak = float(np.abs(test.record.current).max() / capacity)
        compared.append(Comparison(test, role, peak, found))
    return sorted(compared, key=lambda c: c.peak_c_rate)


def error_table(comparisons: Sequence[Comparison]) -> pd.DataFrame:
    """Tests that repeat one another have the same `condition`."""
    rows = []
    for role in dict.fromkeys(compared.role for compared in comparisons):
        chosen = [compared for compared in comparisons if compared.role == role]
        labels = conditions([compared.test.row for compared in chosen])
        for (test, _, peak, scores), condition in zip(chosen, labels, strict=True):
            facts = {"peak_c_rate": peak, "condition": condition}
            facts |= {"counted_back": test.is_counted_back, "re_anchored": test.is_re_anchored}
            for model, (_, errors) in scores.items():
                key = {"model": model, "test": test.record.name, "role": role}
                rows.append({**key, **errors, "grade": grade(errors[RANKING]), **facts})
    return pd.DataFrame(rows)


def votes(labels: Sequence[int]) -> list[float]:
    """One for each condition, shared among its repeats."""
    counts = Counter(labels)
    return [1 / counts[label] for label in labels]


def votes_of(comparisons: Sequence[Comparison]) -> list[float]:
    return votes(conditions([compared.test.row for compared in comparisons]))


def in_open_loop(errors: pd.DataFrame) -> pd.DataFrame:
    """Without the tests whose start is counted back, unless there are no others."""
    return errors if errors["counted_back"].all() else errors[~errors["counted_back"]]


def deciding_rows(errors: pd.DataFrame) -> pd.DataFrame:
    """Those that rank the models: of validation, else cross-validation, else training."""
    held_out = errors[errors["role"] != TRAINING]
    candidates = in_open_loop(errors if held_out.empty else held_out)
    return candidates[candidates["role"] == min(set(candidates["role"]), key=ROLES.index)]


def means(errors: pd.DataFrame, measure: str = RANKING) -> dict[str, float]:
    """Each model's mean size of a measure in one role, lowest first; empty if no test has it."""
    sizes, models, labels = (errors[key].to_numpy() for key in (measure, "model", "condition"))
    found = {}
    for model in dict.fromkeys(models[np.isfinite(sizes)]):
        rows = (models == model) & np.isfinite(sizes)
        found[model] = float(np.average(np.abs(sizes[rows]), weights=votes(list(labels[rows]))))
    return dict(sorted(found.items(), key=lambda item: item[1]))


def by_model_and_test(errors: pd.DataFrame, measure: str, models: Sequence[str]) -> ByModel:
    found: ByModel = {model: {} for model in models}
    for model, test, value in zip(errors["model"], errors["test"], errors[measure], strict=True):
        if not pd.isna(value):
            found[model][test] = value
    return found
