"""The thermal model, fitted to the surface sensor once the kinetics are known.

Voltage alone would let self-heating stand in for anything, so it plays no part here.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..physics.anchor import legs, since_anchor
from ..physics.heating import heat, resolved
from ..physics.model import Model
from ..physics.paths import updated
from ..physics.recurrence import ONE_MODE, Intervals, followed
from ..physics.replay import Load
from ..physics.thermal import Thermal
from ..records.record import ZERO_CELSIUS, Record
from .cost import Columns, Cost
from .intervals import FIXED, Estimate, covariance, estimates
from .ipopt import minimise
from .promise import Slopes
from .step2_problem import INDEPENDENT_POINTS
from .training import Training, Trial
from .unknowns import Unknown, box, values
from .user_limits import limited

LEAST_WARMING = 0.5  # [K] that some test must show
_SHORTEST_TIME_CONSTANT = 100.0  # [s] of any cell
_STEP = 1e-6  # of a coordinate


def shows_heat(record: Record) -> bool:
    """Whether it has both temperatures, and the cell's moves beside the air's."""
    if record.temperature is None or record.ambient is None:
        return False
    return bool(
        np.ptp(record.temperature) > 0
        and np.ptp(record.temperature - record.ambient) >= LEAST_WARMING
    )


class _Test(NamedTuple):
    """One record on a grid that resolves its heat."""

    intervals: Intervals
    elapsed: Array  # [s]
    power: Array  # [W]
    ambient: Array  # [K]
    measured: Array  # [K]
    weights: Array

    @classmethod
    def of(cls, model: Model, trial: Trial) -> "_Test":
        record, anchors = trial.record, trial.anchors
        assert record.ambient is not None
        levels = np.array([anchor.level(model) for anchor in anchors])
        level = levels[legs(anchors, np.arange(len(record)))]
        level = level - since_anchor(anchors, record.discharged) / model.window_capacity
        measured = record.kelvin(model.temperature)
        load, _ = resolved(
            model, Load(record.time, record.current, level, measured), _SHORTEST_TIME_CONSTANT
        )
        durations = np.diff(load.time, prepend=load.time[0])
        return cls(
            Intervals(durations),
            load.time - load.time[0],
            heat(model, load),
            np.interp(load.time, record.time, record.ambient) + ZERO_CELSIUS,
            np.interp(load.time, record.time, measured),
            durations * record.weight,
        )

    def errors(self, thermal: Thermal) -> Array:
        """From the first reading on, less what a steady offset between the two sensors explains."""
        rate, target = thermal.drive(self.power, self.ambient)
        kelvin, _ = followed(self.intervals, ONE_MODE, rate, target, self.measured[0])
        errors = kelvin - self.measured
        offset = -np.expm1(-rate * self.elapsed)
        return errors - offset * (self.weights @ (offset * errors)) / (self.weights @ offset**2)


class _Evaluation:
    """With two unknowns and one lag, differences serve as well as sensitivities."""

    constraints = np.empty(0)

    def __init__(
        self, model: Model, unknowns: Sequence[Unknown], tests: Sequence[_Test], x: Array
    ) -> None:
        self._model, self._unknowns, self._tests, self._x = model, unknowns, tests, x
        weights = np.concatenate([test.weights for test in tests])
        self.loss = Cost(x, self._errors(x), weights / weights.sum(), 1 / INDEPENDENT_POINTS)
        self.cost = self.loss.value

    def _errors(self, x: Array) -> Array:
        thermal = updated(self._model, values(self._unknowns, x)).thermal
        assert thermal is not None
        return np.concatenate([test.errors(thermal) for test in self._tests])

    @cached_property
    def jacobian(self) -> Array:
        moved = [self._errors(self._x + step) for step in _STEP * np.eye(len(self._x))]
        return (np.array(moved) - self.loss.residuals) / _STEP

    def slopes(self) -> Slopes:
        return Slopes(*self.loss.slopes([Columns.in_coordinates(self.jacobian)]), np.empty(0))


def with_thermal(model: Model, training: Training) -> tuple[Model, dict[str, Estimate]]:
    """The model as it is, unless a training test shows its heat, or the user fixes both values."""
    unknowns = training.unknowns("thermal.heat_capacity", "thermal.conductance")
    warm = replace(model, thermal=Thermal(heat_capacity=1.0, conductance=1.0))
    unknowns = limited(unknowns, warm, training.limits)
    tests = [_Test.of(warm, trial) for trial in training.train if shows_heat(trial.record)]
    if all(unknown.is_fixed for unknown in unknowns):
        given = {u.path: u.guess for u in unknowns}
        return updated(warm, given), {path: Estimate(v, v, v, FIXED) for path, v in given.items()}
    if not tests:
        return model, {}
    start = np.zeros(len(unknowns))
    best = minimise(lambda x: _Evaluation(warm, unknowns, tests, x), start, box(unknowns), 1e-4)
    point = best.point
    edges = np.cumsum([0, *(len(test.weights) for test in tests)])
    records = [(slice(a, b), point.jacobian[:, a:b]) for a, b in pairwise(edges)]
    spread = covariance(point.loss, point.slopes().hessian, records)
    fitted = updated(warm, values(unknowns, best.coordinates))
    return fitted, estimates(unknowns, best.coordinates, spread)
