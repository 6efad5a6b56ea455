"""What a fitted model says of each test's capacity, as evidence of another cell."""

from collections.abc import Sequence

import numpy as np

from ..campaign.one_cell import Miss
from ..campaign.table import Test
from .comparison import ACCEPTABLE, GOOD, Comparison
from .matching import MAX_CAPACITY_MISS

# The matched error over the plain one, below which capacity explains half of it.
_MAX_MATCHED_RATIO = 0.7


def capacity_misses(comparisons: Sequence[Comparison], model: str) -> dict[Test, Miss]:
    misses = {}
    for compared in comparisons:
        errors = compared.scores[model].errors
        matched, percent = errors["matched_rmse_mV"], errors["capacity_miss_percent"]
        is_a_bound = abs(percent) > 99 * MAX_CAPACITY_MISS
        others = [c.error(model, "matched_rmse_mV") for c in comparisons if c is not compared]
        fits_the_rest = bool(others and np.median(others) < GOOD)
        helps = matched < _MAX_MATCHED_RATIO * errors["rmse_mV"]
        is_telling = (helps or fits_the_rest) if is_a_bound else (helps and matched < ACCEPTABLE)
        misses[compared.test.row] = Miss(percent / 100, is_a_bound, is_telling)
    return misses
