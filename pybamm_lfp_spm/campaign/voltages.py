"""The voltage limits and the rested full voltage that a cell's own tests show."""

from collections.abc import Sequence

import numpy as np

from ..records.curve import Curve
from ..records.ends import RESTED_FULL
from ..records.record import Record

_STEP = 0.05  # [V] to which limits are rounded
_LOWER_RANGE, _LEAST_UPPER = (2.0, 2.5), 3.6  # [V]


def voltage_limits(
    tests: Sequence[Record], curves: Sequence[Curve], capacity: float
) -> tuple[float, float]:
    """The lower and upper voltage limit [V] that the tests show.

    The upper one is what a charger held or a rest showed. A regenerative spike is neither.
    """
    lowest = min(source.voltage.min() for source in (*tests, *curves))  # type: ignore[attr-defined]
    tops = [_LEAST_UPPER, *(curve.voltage.max() for curve in curves)]
    for test in tests:
        tops += [test.voltage[end.reached] for end in test.structure.ends(capacity) if end.full]
        tops.append(test.voltage[test.structure.opening_rest] if test.structure.resting[0] else 0.0)
    low, high = np.round(np.array([lowest, max(tops)]) / _STEP) * _STEP
    return round(float(np.clip(low, *_LOWER_RANGE)), 2), round(float(high), 2)


def rested_full(tests: Sequence[Record], capacity: float) -> float | None:
    """The median of the rests at full, at the start of a test or after a charge."""
    voltages = []
    for test in tests:
        if test.initial_soc in (None, 1) and test.structure.resting[0]:
            voltages.append(test.voltage[test.structure.opening_rest])
        ends = test.structure.ends(capacity)
        voltages += [test.voltage[m.settled] for m in ends if m.full and m.settled > m.reached]
    full = [voltage for voltage in voltages if voltage >= RESTED_FULL]
    return float(np.median(full)) if full else None
