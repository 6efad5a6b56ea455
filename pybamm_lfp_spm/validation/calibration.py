"""The band's scale, from a cell's own tests as the fits that never saw them predict them."""

from collections.abc import Sequence

import numpy as np

from ..physics.model import Model
from .comparison import Comparison
from .error_table import conditions_of, votes

# All were chosen on the folds of `benchmarks/generalisation.py`.
_USUAL_SCALE, _WITHOUT_TYPICAL_VALUES = 0.45, 0.7  # where no test was held out
_MARGIN, _LEAST_SCALE = 1.15, 0.3  # since a few tests are not all that the cell will meet
_MOST_TESTS = 12  # of a fold


def usual_scale(model: Model) -> float:
    return _USUAL_SCALE if model.has_typical_values else _WITHOUT_TYPICAL_VALUES


def calibrated_scale(folds: Sequence[Sequence[Comparison]], name: str) -> float:
    """The least that holds the held-out tests for nine tenths of their time, with a margin."""
    tests = [compared for fold in folds for compared in fold[:: 1 + len(fold) // _MOST_TESTS]]
    scales = [c.predictions[name]._band_parts.scales_to_hold(c.record.voltage) for c in tests]
    shares = zip(tests, votes(conditions_of(tests)), strict=True)
    weights = np.concatenate([vote * compared.record.time_shares for compared, vote in shares])
    least = np.percentile(np.concatenate(scales), 90, weights=weights, method="inverted_cdf")
    return max(_MARGIN * float(least), _LEAST_SCALE)
