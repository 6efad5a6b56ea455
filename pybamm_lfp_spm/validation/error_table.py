"""The one table of errors, a row for each model on each test, and the means that it gives."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..campaign.table import conditions
from .comparison import RANKING, ROLES, TRAINING, Comparison, grade


class Measure(NamedTuple):
    words: str
    unit: str

    def shown(self, value: float) -> str:
        return f"{value:.1f}" if self.unit == "mV" else f"{value:.2f}"


MEASURES = {  # those whose means are given
    RANKING: Measure("working range", "mV"),
    "rmse_mV": Measure("whole test", "mV"),
    "charge_error_percent": Measure("charge to the cut-off", "%"),
    "energy_error_percent": Measure("energy to the cut-off", "%"),
}


def error_table(comparisons: Sequence[Comparison]) -> pd.DataFrame:
    """Tests that repeat one another have the same `condition`."""
    rows = []
    for role in dict.fromkeys(compared.role for compared in comparisons):
        chosen = [compared for compared in comparisons if compared.role == role]
        for compared, condition in zip(chosen, conditions_of(chosen), strict=True):
            test = compared.test
            rows += [
                {
                    "model": model,
                    "test": test.record.name,
                    "role": role,
                    **score.errors,
                    "grade": grade(score.errors[RANKING]),
                    "peak_c_rate": compared.peak_c_rate,
                    "condition": condition,
                    "counted_back": test.is_counted_back,
                    "re_anchored": test.is_re_anchored,
                }
                for model, score in compared.scores.items()
            ]
    return pd.DataFrame(rows)


def conditions_of(comparisons: Sequence[Comparison]) -> list[int]:
    return conditions([compared.test.row for compared in comparisons])


def votes(labels: Sequence[int]) -> list[float]:
    """One for each condition, shared among its repeats."""
    counts = Counter(labels)
    return [1 / counts[label] for label in labels]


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


def by_model_and_test(
    errors: pd.DataFrame, measure: str, models: Sequence[str]
) -> dict[str, dict[str, float]]:
    found: dict[str, dict[str, float]] = {model: {} for model in models}
    for model, test, value in zip(errors["model"], errors["test"], errors[measure], strict=True):
        if not pd.isna(value):
            found[model][test] = value
    return found
