"""Means over tests, in which each condition counts once, however often it was repeated."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..campaign.table import conditions
from .comparison import TRAINING, Comparison

OfATest = Callable[[Comparison, str], float | None]


class Measure(NamedTuple):
    of: OfATest
    words: str
    unit: str

    def shown(self, value: float) -> str:
        return f"{value:.1f}" if self.unit == "mV" else f"{value:.2f}"


MEASURES = {
    "working_rmse_mV": Measure(Comparison.working_rmse_mV, "working range", "mV"),
    "charge_error_percent": Measure(Comparison.charge_error_percent, "charge to the cut-off", "%"),
    "energy_error_percent": Measure(Comparison.energy_error_percent, "energy to the cut-off", "%"),
    "rmse_mV": Measure(Comparison.rmse_mV, "whole test", "mV"),
}


def in_open_loop(comparisons: Sequence[Comparison]) -> list[Comparison]:
    """Without the tests whose start is counted back, unless there are no others."""
    return [c for c in comparisons if not c.test.is_counted_back] or list(comparisons)


def judged(comparisons: Sequence[Comparison]) -> list[Comparison]:
    """The tests that rank the models: of validation, else cross-validation, else training."""
    held_out = [compared for compared in comparisons if compared.role != TRAINING]
    candidates = in_open_loop(held_out or comparisons)
    first = min(compared.rank for compared in candidates)
    return [compared for compared in candidates if compared.rank == first]


def weights(comparisons: Sequence[Comparison]) -> list[float]:
    """One for each condition, shared among its repeats."""
    labels = conditions([compared.test.row for compared in comparisons])
    counts = Counter(labels)
    return [1 / counts[label] for label in labels]


def means(comparisons: Sequence[Comparison], of: OfATest = Comparison.rmse_mV) -> dict[str, float]:
    """Each model's mean size of a measure, lowest first. It is empty if no test has the measure."""
    models = list(comparisons[0].scores)
    having = [compared for compared in comparisons if of(compared, models[0]) is not None]
    if not having:
        return {}
    sizes = np.abs([[of(compared, model) or 0.0 for model in models] for compared in having])
    found = np.average(sizes, axis=0, weights=weights(having)).tolist()
    return dict(sorted(zip(models, found, strict=True), key=lambda item: item[1]))


def lowest(comparisons: Sequence[Comparison]) -> str:
    """The model with the lowest mean RMSE."""
    return next(iter(means(comparisons)))
