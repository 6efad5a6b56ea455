"""Files whose capacity says that they may be of another cell."""

from collections.abc import Mapping, Sequence

import numpy as np

from .comparison import ACCEPTABLE, GOOD, TRAINING, Comparison
from .matching import REACH

_APART = 4.5  # [%]: tests of one cell differ by up to 4 %
_TELLING = 0.7  # the matched error over the plain one, below which capacity explains much of it
_HARDER = 1.3  # times the rate of any other training test
_PLATEAU = (0.15, 0.9)  # [SoC]
_COLD = 283.15  # [K] below which the cold, and not the capacity, may end a discharge


def _shows_capacity(compared: Comparison) -> bool:
    reaches_empty = any(state == "empty" for _, state in compared.test.points)
    start = compared.test.anchors[0]
    # A start on the plateau is too vague to hold the charge that follows it against the cell.
    is_from_an_end = not start.sample and not _PLATEAU[0] < start.soc < _PLATEAU[1]
    return (
        is_from_an_end and reaches_empty and bool(np.min(compared.record.kelvin(np.inf)) >= _COLD)
    )


def _fits_the_rest(showing: Mapping[str, Comparison], name: str, model: str) -> bool:
    """Whether the model is good enough elsewhere for its miss on one test to be that test's."""
    others = [c.matches[model].rmse_mV for other, c in showing.items() if other != name]
    return bool(others and np.median(others) < GOOD)


def capacity_outliers(comparisons: Sequence[Comparison], model: str) -> list[str]:
    """A warning for each test whose capacity, by one model, lies far from the others' median."""
    showing = {c.record.name: c for c in comparisons if _shows_capacity(c)}
    misses = {name: c.matches[model].capacity_miss_percent for name, c in showing.items()}
    warnings = []
    for name, miss in misses.items():
        others = [other for key, other in misses.items() if key != name]
        apart = max(abs(miss), abs(miss - float(np.median(others or [0.0]))))
        matched, plain = showing[name].matches[model].rmse_mV, showing[name].rmse_mV(model)
        at_the_end = abs(miss) > 99 * REACH  # so the true miss may be any larger
        # A test that is harder than any that the fit saw may end early for its rate alone.
        rates = [c.peak_c_rate for key, c in showing.items() if key != name and c.role == TRAINING]
        is_hardest = miss < 0 and showing[name].peak_c_rate > _HARDER * max(rates, default=np.inf)
        if (
            not is_hardest
            and apart >= _APART
            and abs(miss) >= _APART / 2
            and (
                matched < _TELLING * plain or (at_the_end and _fits_the_rest(showing, name, model))
            )
            and (at_the_end or matched < ACCEPTABLE)
        ):
            size = f"{'at least ' * at_the_end}{apart:.0f} % {'more' if miss > 0 else 'less'}"
            warnings.append(
                f"{name} holds {size} than the other tests show, so it may be of another cell, or "
                "of this one at another age. If so, leave it out."
            )
    return warnings
