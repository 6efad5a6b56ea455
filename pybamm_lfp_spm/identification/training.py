"""Everything that step 2 may see. Validation records are not part of it."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, field
from enum import StrEnum
from functools import cached_property
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from ..arrays import Array, extent
from ..physics.anchor import Anchor
from ..physics.equilibrium import Equilibrium
from ..physics.model import ANOTHER_TEMPERATURE
from ..physics.noise import SHOWS_RESISTANCE
from ..physics.thermal import THERMAL_PATHS, Thermal
from ..records.ocv import Branch
from ..records.record import Record, are_all_curves
from . import population
from .inference.cost import RICH_POINTS
from .inference.unknowns import Unknown
from .population import Population, Populations

LONG_CHARGE = 0.3  # of the capacity: more than any drive cycle puts back
_SLOW_SHARE = 0.25  # of the OCV tests together, beside 1 for the training records
_POINTS_OF_A_CONDITION = 35  # independent ones, as cross-validation over all cells chose
_ANOTHER_TEMPERATURE = 10.0  # [K], as chambers are usually stepped
_ANOTHER_RATE = 1.8  # a factor
_MOST_SEARCHED = 16  # tests


class Method(StrEnum):
    """How step 2 is posed."""

    DEFAULT = "default"
    PAPER = "paper"


class TrainingTest(NamedTuple):
    """A record with what fixes its count. `slow` marks an OCV test, and `share` its weight."""

    record: Record
    anchors: Sequence[Anchor]
    share: float = 1.0
    slow: bool = False


def _condition(record: Record, kelvin: float) -> list[float]:
    """A test's peak and typical current, direction and temperature, in steps that make another."""
    amperes = np.abs(record.current).max(), record.structure.typical_current
    rates = np.log(np.maximum(amperes, 1e-9)) / np.log(_ANOTHER_RATE)
    direction = record.discharged[-1] / max(np.abs(np.diff(record.discharged)).sum(), 1e-9)
    return [*rates, direction, float(np.mean(record.kelvin(kelvin))) / _ANOTHER_TEMPERATURE]


@dataclass(frozen=True, kw_only=True)
class Training:
    equilibrium: Equilibrium  # from step 1, or another cell's
    capacity: float  # [Ah], a first guess
    train: Sequence[TrainingTest]
    ocv_tests: Sequence[TrainingTest] = ()  # those that are not also in `train`
    pulse_test: Branch | None = None
    is_borrowed: bool = False  # whether the equilibrium is another cell's
    temperature: float = 298.15  # [K]
    populations: Populations = field(default_factory=lambda: population.shipped_populations())
    radii: tuple[float, float] = (1e-6, 1e-6)  # [m]
    limits: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # equal if fixed
    method: Method = Method.DEFAULT

    def unknown(self, model: str, path: str) -> Unknown:
        """A model's parameter with its prior, at this cell's size and temperature."""
        cells = self.populations.get(model, Population())
        return cells.unknown(path, self.capacity, self.temperature)

    @property
    def curves_show_heat(self) -> bool:
        """Whether the tests are curves that give more charge at higher rates, as if they warm."""
        records = [test.record for test in self.train]
        charges = np.array([record.discharged[-1] for record in records])
        rates = np.array(self.peak_rates)
        return are_all_curves(records) and bool((rates - rates.mean()) @ charges > 0)

    @property
    def typical_thermal(self) -> Thermal:
        """Of a cell of this size in a lab's fixture, or bare as a datasheet has it."""
        learnt = self.populations.get("thermal", Population()).typical
        small = Thermal.bare(1.0)
        if learnt and not self.curves_show_heat:
            small = Thermal(*(learnt[path].value for path in THERMAL_PATHS))
        typical = astuple(small.scaled(1.0, self.capacity))
        low, high = np.transpose([self.limits.get(path, (0.0, np.inf)) for path in THERMAL_PATHS])
        return Thermal(*np.clip(typical, low, high).tolist())

    @property
    def has_long_charges(self) -> bool:
        longest = max(test.record.structure.longest_charge for test in self.train)
        return longest > LONG_CHARGE * self.capacity

    @property
    def peak_rates(self) -> list[float]:
        return [np.abs(record.current).max() / self.capacity for record, *_ in self.train]

    @property
    def spans_temperatures(self) -> bool:
        """Whether the air differed between the tests. A cell's own warming says nothing of that."""
        kelvin = [record.kelvin(self.temperature) for record, *_ in self.train]
        # A cell opens at about the air's temperature, and is never colder.
        air = [pick(np.ravel(each)) for each in kelvin for pick in (np.min, itemgetter(0))]
        return bool(np.ptp(air) >= ANOTHER_TEMPERATURE)

    @property
    def temperature_range(self) -> tuple[float, float]:
        """The lowest and the highest temperature [K] of any training sample."""
        return extent([record.kelvin(self.temperature) for record, *_ in self.train])

    @cached_property
    def _unlikeness(self) -> Array:
        """The squared distance between each two tests' conditions."""
        places = np.array([_condition(t.record, self.temperature) for t in self.train])
        return np.asarray(np.sum((places[:, None] - places) ** 2, axis=-1))

    @property
    def conditions(self) -> float:
        """How many distinct conditions of rate, direction and temperature the tests show.

        Like tests share one condition, which their number strengthens only by its root. A test at
        a small current counts for less: an error in the OCV would there pass for a resistance.
        """
        worth = np.minimum(np.array(self.peak_rates) / SHOWS_RESISTANCE, 1.0) ** 3
        return float(worth @ np.exp(-self._unlikeness).sum(axis=1) ** -0.5)

    @property
    def has_one_condition(self) -> bool:
        return self.conditions < 1.5

    @property
    def independent_points(self) -> float:
        """How many independent measurements the tests are worth, against the priors.

        A test's errors are so autocorrelated that its length hardly matters. Conditions count for
        more than their sum, since each also shows what the others cannot tell apart.
        """
        points = _POINTS_OF_A_CONDITION * self.conditions**1.5
        return float(np.clip(points, 0.1, 2 * RICH_POINTS))

    def _handed_over(self, shares: Array) -> Array:
        """The shares, with each handed to the nearest of the tests that differ most."""
        kept = [int(np.argmax(shares))]
        while len(kept) < _MOST_SEARCHED:
            kept.append(int(np.argmax(self._unlikeness[kept].min(axis=0))))
        nearest = np.take(kept, self._unlikeness[kept].argmin(axis=0))
        return np.bincount(nearest, shares, len(shares)).astype(float)

    def weighted_tests(self, with_ocv: bool, few: bool = False) -> list[TrainingTest]:
        """The tests with their shares in the cost: weight times duration, less any opening rest.

        If there are many, a `few` may stand for all. The others then have no share.
        """
        seconds = [r.time[-1] - r.time[r.structure.opening_rest] for r, *_ in self.train]
        shares = np.multiply(seconds, [test.record.weight for test in self.train])
        if few and len(shares) > _MOST_SEARCHED:
            shares = self._handed_over(shares)
        tests = [
            t._replace(share=s) for t, s in zip(self.train, shares / shares.sum(), strict=True)
        ]
        for test in self.ocv_tests if with_ocv else ():
            share = _SLOW_SHARE * test.record.weight / len(self.ocv_tests)
            tests.append(test._replace(share=share, slow=True))
        return tests
