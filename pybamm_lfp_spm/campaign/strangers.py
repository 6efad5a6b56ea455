"""Files whose capacity says that they may be of another cell."""

from collections.abc import Sequence

import numpy as np

from .comparison import Comparison

_APART = 4.5  # [%]: tests of one cell differ by up to 4 %
_TELLING = 0.7  # the matched error over the plain one, below which capacity explains much of it
_DEEP = 0.1  # [SoC] that a file must come down to, to show its capacity


def strangers(comparisons: Sequence[Comparison], model: str) -> list[str]:
    """Warnings, by one model's capacity misses. Each file is set beside the median of the rest."""
    showing = [
        c
        for c in comparisons
        if c.predictions[model].soc.min() < _DEEP
        or c.matches[model].rmse_mV < _TELLING * c.rmse_mV(model)
    ]
    warnings = []
    for compared in showing:
        miss = compared.matches[model].capacity_miss_percent
        others = [c.matches[model].capacity_miss_percent for c in showing if c is not compared]
        apart = miss - (float(np.median(others)) if others else 0.0)
        explains = compared.matches[model].rmse_mV < _TELLING * compared.rmse_mV(model)
        if explains and max(abs(apart), abs(miss)) >= _APART and abs(miss) >= _APART / 2:
            size = max(abs(apart), abs(miss))
            warnings.append(
                f"{compared.record.name} holds some {size:.0f} % {'more' if miss > 0 else 'less'} "
                "than the other tests, so it may be of another cell, or of this one at another "
                "age. If so, leave it out."
            )
    return warnings
