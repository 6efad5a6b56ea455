"""Nuisance parameters: each training test's own capacity, and the level of each of its anchors.

Without them the fit would bend the kinetics to reconcile tests that differ only in capacity. But a
loose prior would let them take the place of a true dependence on rate, so their priors are tight.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...physics.anchor import Evidence, legs, since_anchor
from ...physics.declaration import linear_prior
from ...physics.model import Model
from ..inference.unknowns import Unknown
from ..training import TrainingTest

# Most tests agree closely in capacity, and a few differ by percents. So past some spreads a
# surplus grows with the square of its coordinate, which makes its prior's tails exponential.
_SURPLUS, _TAILS_FROM = linear_prior(0.0, -0.02, 0.02, spread=0.001), 6.0
_SHIFTS = {  # [levels]
    Evidence.SOC: linear_prior(0.0, -0.03, 0.03, spread=0.001),
    Evidence.REST: linear_prior(0.0, -0.02, 0.02, spread=0.0003),
    Evidence.RESPONSE: linear_prior(0.0, -0.25, 0.25, spread=0.03),
}


class OwnValues(NamedTuple):
    """One test's fitted departures from the cell."""

    surplus: float  # the share more that it held
    start: float  # the level at which it began


class NuisanceParameters:
    """Each test's capacity surplus and each anchor's shift, with coordinates in that order.

    Only the tests with a share have coordinates. `places` says where those lie among all tests'.
    """

    def __init__(self, tests: Sequence[TrainingTest], freedom: float = 1.0) -> None:
        """`freedom` multiplies the surpluses.

        With zero, all tests have the cell's capacity, and only an anchor that is found from a
        voltage under load may shift.
        """
        shares = [test.share for test in tests] + [t.share for t in tests for _ in t.anchors]
        self.places, self.size_of_all = np.flatnonzero(shares), len(shares)
        self._tests = tests = [test for test in tests if test.share]
        self.trained = sum(not test.slow for test in tests)  # they come before the OCV tests
        surpluses = [Unknown.of("surplus", _SURPLUS) for _ in tests]
        shifts = [Unknown.of("shift", _SHIFTS[a.evidence]) for t in tests for a in t.anchors]
        self.unknowns = surpluses + shifts
        if not freedom:
            is_loose = [a.evidence is Evidence.RESPONSE for test in tests for a in test.anchors]
            pairs = zip(self.unknowns, [False] * len(tests) + is_loose, strict=True)
            self.unknowns = [u if loose else u._replace(low=0.0, high=0.0) for u, loose in pairs]
        self._shift_spreads = np.array([shift.spread for shift in shifts])
        # Taking out the training tests' mean keeps the cell's capacity at their centre.
        trained = np.array([not test.slow for test in tests], float)
        self._centring = np.eye(len(tests)) - np.outer(trained, trained) / max(trained.sum(), 1)
        self._centring *= freedom

    def values(self, coordinates: Array) -> tuple[Array, Array]:
        """Each test's surplus, and each anchor's shift."""
        own, shifts = np.split(coordinates, [len(self._tests)])
        surpluses = _SURPLUS.spread * own * np.hypot(1, own / _TAILS_FROM)
        return self._centring @ surpluses, shifts * self._shift_spreads

    def jacobians(self, coordinates: Array) -> tuple[Array, Array]:
        """The derivatives of the surpluses and shifts (columns) in their coordinates (rows)."""
        stretch = np.hypot(1, coordinates[: len(self._tests)] / _TAILS_FROM)
        by_own = _SURPLUS.spread * (2 * stretch - 1 / stretch)
        return by_own[:, None] * self._centring, np.diag(self._shift_spreads)

    def reached(self, model: Model, coordinates: Array) -> tuple[Array, Array]:
        """The level and the temperature [K] at every sample of the training tests.

        Each level is the lower of two: on the test's own capacity, and on the cell's.
        """
        surpluses, shifts = self.values(coordinates)
        levels, kelvin, shift = [], [], iter(shifts)
        for (record, anchors, _, slow), surplus in zip(self._tests, surpluses, strict=True):
            starts = np.array([anchor.level(model) + next(shift) for anchor in anchors])
            if not slow:
                fall = since_anchor(anchors, record.discharged) / model.window_capacity
                furthest = np.maximum(fall, fall / (1 + surplus))
                levels.append(starts[legs(anchors, np.arange(len(record)))] - furthest)
                kelvin.append(np.broadcast_to(record.kelvin(model.temperature), len(record)))
        return np.concatenate(levels), np.concatenate(kelvin)

    def by_test(self, model: Model, coordinates: Array) -> dict[str, OwnValues]:
        """The fitted values of each training test, by name."""
        surpluses, shifts = self.values(coordinates)
        found, first = {}, 0
        for test, surplus in zip(self._tests, surpluses, strict=True):
            anchor = test.anchors[0]
            back = test.record.discharged[anchor.sample] / (model.window_capacity * (1 + surplus))
            if not test.slow:
                start = anchor.level(model) + shifts[first] + back
                found[test.record.name] = OwnValues(float(surplus), float(start))
            first += len(test.anchors)
        return found
