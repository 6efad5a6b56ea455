"""What follows where the training tests are curves with no clock."""

from collections.abc import Iterator, Sequence
from itertools import permutations

import numpy as np

from ..errors import c_rate
from ..records.ends import State
from ..records.record import are_all_curves
from .table import Test

_FASTER, _LATER = 1.5, 0.015  # a factor of current; and a share of charge that no pen's width is


def _more_charge(fast: Test, slow: Test) -> float:
    """The share more that one discharge gives, down to the lowest voltage that both reach."""
    lowest = max(test.record.voltage.min() for test in (fast, slow))
    ours, theirs = (
        np.interp(-lowest, -np.minimum.accumulate(t.record.voltage), t.record.discharged)
        for t in (fast, slow)
    )
    return float(ours / max(theirs, 1e-9) - 1)


def about_the_curves(train: Sequence[Test]) -> Iterator[str]:
    if are_all_curves([test.record for test in train]):
        yield (
            "Curves show nothing of how the voltage answers a step. The time constants are those "
            "of a typical cell, and the band is wider under pulses. One pulse test would show how "
            "much of the resistance acts at once, and how fast the rest follows."
        )
    curves = [t for t in train if t.record.is_a_curve and t.start is State.FULL and t.is_whole]
    gains = {
        (fast, slow): _more_charge(fast, slow)
        for fast, slow in permutations(curves, 2)
        if fast.rate > _FASTER * slow.rate and fast.is_as_warm_as(slow)
    }
    if gains and max(gains.values()) > _LATER:
        fast, slow = max(gains, key=gains.__getitem__)
        yield (
            f"The knee comes later at higher rates: {c_rate(fast.rate)} gives "
            f"{gains[fast, slow]:.0%} more charge than {c_rate(slow.rate)}. That is probably "
            "self-heating, which the models cannot follow without a measured temperature. Expect "
            "large errors near empty."
        )
