"""The voltage limits and the rested full voltage that a cell's own tests show."""

from collections.abc import Sequence

import numpy as np

from ..records.curve import Curve
from ..records.landmarks import RESTED_FULL, landmarks
from ..records.record import Record
from ..records.segments import opening_rest, resting

_STEP = 0.05  # [V] to which limits are rounded
_LOWER_RANGE, _LEAST_UPPER = (2.0, 2.5), 3.6  # [V]


def voltage_limits(
    tests: Sequence[Record], curves: Sequence[Curve], capacity: float
) -> tuple[float, float]:
    """The upper one is what a charger held or a rest showed. A regenerative spike is neither."""
    lowest = min(source.voltage.min() for source in (*tests, *curves))  # type: ignore[attr-defined]
    tops = [_LEAST_UPPER, *(curve.voltage.max() for curve in curves)]
    for test in tests:
        tops += [test.voltage[mark.reached] for mark in landmarks(test, capacity) if mark.full]
        tops.append(test.voltage[opening_rest(test)] if resting(test)[0] else 0.0)
    low, high = np.round(np.array([lowest, max(tops)]) / _STEP) * _STEP
    return round(float(np.clip(low, *_LOWER_RANGE)), 2), round(float(high), 2)


def rested_full(tests: Sequence[Record], capacity: float) -> float | None:
    """The median of the rests at full, at the start of a test or after a charge."""
    voltages = []
    for test in tests:
        if test.initial_soc in (None, 1) and resting(test)[0]:
            voltages.append(test.voltage[opening_rest(test)])
        marks = landmarks(test, capacity)
        voltages += [test.voltage[m.settled] for m in marks if m.full and m.settled > m.reached]
    full = [voltage for voltage in voltages if voltage >= RESTED_FULL]
    return float(np.median(full)) if full else None
