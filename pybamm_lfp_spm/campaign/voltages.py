"""The voltage limits and the rested full voltage that a cell's own tests show."""

from collections.abc import Sequence

import numpy as np

from ..records.curve import Curve
from ..records.ends import State, state_at_rest
from .table import Test

_ROUNDING = 0.05  # [V] to which limits are rounded, as datasheets give them
_LOWER_RANGE, _LEAST_UPPER = (2.0, 2.5), 3.6  # [V] that LFP datasheets state


def voltage_limits(tests: Sequence[Test], curves: Sequence[Curve]) -> tuple[float, float]:
    """The lower and upper voltage limit [V] that the tests show.

    The upper one is what a charger held or a rest showed. A regenerative spike is neither.
    """
    lowest = min([t.record.voltage.min() for t in tests] + [c.voltage.min() for c in curves])
    tops = [_LEAST_UPPER, *(curve.voltage.max() for curve in curves)]
    for test in tests:
        tops += [test.record.voltage[end.reached] for end in test.ends if end.full]
        tops.append(test.record.opening_voltage if test.record.structure.resting[0] else 0.0)
    low, high = np.round(np.array([lowest, max(tops)]) / _ROUNDING) * _ROUNDING
    return round(float(np.clip(low, *_LOWER_RANGE)), 2), round(float(high), 2)


def rested_full(tests: Sequence[Test]) -> float | None:
    """The median of the rests at full, at the start of a test or after a charge."""
    voltages = []
    for test in tests:
        record = test.record
        if test.returns_to_full or (test.start is State.FULL and record.structure.resting[0]):
            voltages.append(record.opening_voltage)
        voltages += [
            record.voltage[e.settled] for e in test.ends if e.full and e.settled > e.reached
        ]
    full = [voltage for voltage in voltages if state_at_rest(voltage) is State.FULL]
    return float(np.median(full)) if full else None
