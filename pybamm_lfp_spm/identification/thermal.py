"""The thermal model, fitted to the surface sensor once the kinetics are known.

Voltage alone would let self-heating stand in for anything, so it plays no part here.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Array, durations_of
from ..numerics.optimiser import QuadraticModel, minimise
from ..numerics.paths import updated, value_at
from ..numerics.recurrence import ONE_MODE, Intervals, followed
from ..physics.anchor import legs, since_anchor
from ..physics.heating import HEAT_STEPS, NEGLIGIBLE_WARMING, heat, warming
from ..physics.model import Model
from ..physics.replay import Load, subdivided
from ..physics.thermal import THERMAL_PATHS, Thermal
from ..records.record import ZERO_CELSIUS, Record
from .inference.cost import Cost, Weighting
from .inference.intervals import FIXED, TYPICAL, ParameterEstimate, covariance, estimates
from .inference.unknowns import Unknown, box, limited, values
from .training import Training, TrainingTest

LEAST_WARMING = 0.5  # [K] that some test must show
_SHORTEST_TIME_CONSTANT = 100.0  # [s] of any cell
_DIFFERENCE_STEP = 1e-6  # of a coordinate


def shows_heat(record: Record) -> bool:
    """Whether a record has both temperatures, and the cell's moves relative to the air's."""
    if record.temperature is None or record.ambient is None:
        return False
    above_the_air = record.temperature - record.ambient
    return bool(record.has_a_sensor and np.ptp(above_the_air) >= LEAST_WARMING)


def _levels(model: Model, test: TrainingTest) -> Array:
    record, anchors = test.record, test.anchors
    levels = np.array([anchor.level(model) for anchor in anchors])
    fall = since_anchor(anchors, record.discharged) / model.window_capacity
    return np.asarray(levels[legs(anchors, np.arange(len(record)))] - fall)


def with_typical_warming(test: TrainingTest, model: Model, thermal: Thermal) -> TrainingTest:
    """A test with no sensor, as the heat of its measured voltage would have warmed the cell.

    Of the `model` only the OCV counts, so the temperature stays a known signal of the fit.
    """
    record = test.record
    if record.has_a_sensor or test.slow or not test.share:
        return test
    watts = model.heat(record.current, _levels(model, test), record.voltage)
    rise = warming(thermal, record.time, np.maximum(watts, 0.0))
    if rise.max() < NEGLIGIBLE_WARMING:
        return test
    celsius = record.kelvin(model.temperature) + rise - ZERO_CELSIUS
    return test._replace(record=replace(record, temperature=celsius))


class _ThermalTest(NamedTuple):
    """One record on a grid that resolves its heat."""

    intervals: Intervals
    elapsed: Array  # [s]
    power: Array  # [W]
    ambient: Array  # [K]
    measured: Array  # [K]
    weights: Array

    @classmethod
    def of(cls, model: Model, test: TrainingTest) -> "_ThermalTest":
        record = test.record
        assert record.ambient is not None
        level, measured = _levels(model, test), record.kelvin(model.temperature)
        load = Load(record.time, record.current, level, measured)
        load, _ = subdivided(model, load, _SHORTEST_TIME_CONSTANT / HEAT_STEPS)
        durations, elapsed = durations_of(load.time), load.time - load.time[0]
        air = np.interp(load.time, record.time, record.ambient) + ZERO_CELSIUS
        surface, weights = np.interp(load.time, record.time, measured), durations * record.weight
        return cls(Intervals(durations), elapsed, heat(model, load), air, surface, weights)

    def errors(self, thermal: Thermal) -> Array:
        """The temperature errors [K], less what a steady offset between the sensors explains."""
        rate, target = thermal.drive(self.power, self.ambient)
        kelvin, _ = followed(self.intervals, ONE_MODE, rate, target, self.measured[0])
        errors = kelvin - self.measured
        offset = -np.expm1(-rate * self.elapsed)
        return errors - offset * (self.weights @ (offset * errors)) / (self.weights @ offset**2)


class _Evaluation:
    """The thermal fit at one point. With only two unknowns, its Jacobian is by differences."""

    constraints = np.empty(0)

    def __init__(
        self, model: Model, unknowns: Sequence[Unknown], tests: Sequence[_ThermalTest], x: Array
    ) -> None:
        self._model, self._unknowns, self._tests, self._x = model, unknowns, tests, x
        weights = np.concatenate([test.weights for test in tests])
        self.loss = Cost(x, self._errors(x), weights / weights.sum(), Weighting())
        self.cost = self.loss.value

    def _errors(self, x: Array) -> Array:
        thermal = updated(self._model, values(self._unknowns, x)).thermal
        assert thermal is not None
        return np.concatenate([test.errors(thermal) for test in self._tests])

    @cached_property
    def jacobian(self) -> Array:
        moved = [self._errors(self._x + step) for step in _DIFFERENCE_STEP * np.eye(len(self._x))]
        return (np.array(moved) - self.loss.residuals) / _DIFFERENCE_STEP

    def quadratic_model(self) -> QuadraticModel:
        return self.loss.unconstrained(self.jacobian)


def with_thermal(model: Model, training: Training) -> tuple[Model, dict[str, ParameterEstimate]]:
    """The model with its thermal values: as the user fixes them, as fitted, or else typical."""
    unknowns = [training.unknown("thermal", path) for path in THERMAL_PATHS]
    warm = replace(model, thermal=Thermal(heat_capacity=1.0, conductance=1.0))
    unknowns = limited(unknowns, warm, training.limits)
    tests = [_ThermalTest.of(warm, test) for test in training.train if shows_heat(test.record)]
    is_given = all(unknown.is_fixed for unknown in unknowns)
    if not (tests or is_given or model.warms_itself):
        return model, {}
    if is_given or not tests:
        warm = replace(model, thermal=training.typical_thermal)
        found = {}
        for u in (unknown for unknown in unknowns if unknown.path in training.limits):
            verdict = FIXED if u.is_fixed else TYPICAL
            found[u.path] = ParameterEstimate(value_at(warm, u.path), u.low, u.high, verdict)
        return warm, found
    start = np.zeros(len(unknowns))
    best = minimise(lambda x: _Evaluation(warm, unknowns, tests, x), start, box(unknowns), 1e-4)
    point = best.point
    edges = np.cumsum([0, *(len(test.weights) for test in tests)])
    records = [(slice(a, b), point.jacobian[:, a:b]) for a, b in pairwise(edges)]
    uncertainty = covariance(point.loss, point.quadratic_model().hessian, records)
    fitted = updated(warm, values(unknowns, best.coordinates))
    return fitted, estimates(unknowns, best.coordinates, uncertainty)
