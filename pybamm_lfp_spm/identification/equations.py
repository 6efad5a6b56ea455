"""A model's equations in terms of the fitted coordinates, differentiated by CasADi."""

from collections.abc import Sequence
from typing import NamedTuple

import casadi
import numpy as np

from ..arrays import Array, Value
from ..physics.model import Lag, Model, Signals
from ..physics.paths import updated
from .samples import Known
from .unknowns import Unknown, symbols, values
from .vectorised import Differentiated, Vectorised

_NEWTON_STEPS, _NEWTON_REACH, _SOLVED = 8, 0.01, 1e-7  # the last two in levels


class Drive(NamedTuple):
    """A lag's rate and target, or their slopes in one variable."""

    rate: Value
    target: Value


class Link(NamedTuple):
    """A lag, by its name, and a variable that it depends on, by its place among the variables."""

    lag: str
    variable: int


class Drives:
    """Several drives as one function on arrays, so that what they share is computed once."""

    def __init__(self, inputs: Sequence[casadi.SX], drives: Sequence[Drive]) -> None:
        self._function = Vectorised(inputs, [part for drive in drives for part in drive])

    def __call__(self, *arguments: Value) -> list[Drive]:
        parts = iter(self._function(*arguments))
        return [Drive(rate, target) for rate, target in zip(parts, parts, strict=True)]


class Equations:
    """The functions for one model and one choice of unknowns, built once.

    The *variables* are the model's coordinates, the level of the sample's anchor, and the share
    more capacity that its trial has.

    Attributes
    ----------
    drives, drive_slopes
        From (variables, known) to a drive for each of `lags`, and a slope for each of `links`.
    outputs
        By name, from (variables, each lag's state, known).
    rest_voltage
        From the coordinates and a level.
    """

    def __init__(self, model: Model, unknowns: Sequence[Unknown], outputs: Sequence[str]) -> None:
        self.model, self.unknowns = model, unknowns
        self._levels: dict[bytes, Array] = {}
        self.coordinates, parameters = symbols(unknowns)
        self.symbolic = free = updated(model, parameters)
        anchor, surplus = casadi.SX.sym("anchor"), casadi.SX.sym("surplus")
        variables = [*self.coordinates, anchor, surplus]
        known = Known(*map(casadi.SX.sym, Known._fields))

        capacity = free.window_capacity * (1 + surplus + known.slow * free.slow_test_surplus)
        level = anchor - known.discharged / capacity
        signals = Signals(known.current, level, known.temperature, known.amperes)
        self.lags: dict[str, Lag] = free.interval_lags(signals, known.duration)

        drives = {
            name: Drive(casadi.SX(lag.rate), casadi.SX(lag.target))
            for name, lag in self.lags.items()
        }
        named = {
            name: {s.name() for s in casadi.symvar(casadi.vertcat(*d))}
            for name, d in drives.items()
        }
        slopes = {
            Link(name, place): Drive(*(casadi.jacobian(part, variable) for part in drive))
            for name, drive in drives.items()
            for place, variable in enumerate(variables)
            if variable.name() in named[name]
        }
        self.links = list(slopes)
        self.drives = Drives([*variables, *known], list(drives.values()))
        self.drive_slopes = Drives([*variables, *known], list(slopes.values()))

        states = {name: casadi.SX.sym(name) for name in self.lags}
        results = free.outputs(signals, states)
        self.outputs = {
            name: Differentiated(results[name], [*variables, *states.values()], known)
            for name in outputs
        }
        self.rest_voltage = Differentiated(
            free.rest_voltage(anchor), [*self.coordinates, anchor], []
        )

    def model_at(self, x: Array) -> Model:
        return updated(self.model, values(self.unknowns, x))

    def levels_at_rest(self, x: Array, voltages: Array) -> Array:
        """Where the OCV meets each voltage: by Newton from the last answer, or else by a search."""
        levels = self._levels.get(voltages.tobytes())
        for _ in range(_NEWTON_STEPS if levels is not None else 0):
            ocv, slopes = self.rest_voltage(*x, levels)
            step = (voltages - ocv) / slopes[-1]
            if not ((slopes[-1] > 0) & (np.abs(step) < _NEWTON_REACH)).all():
                break
            levels = levels + step
            if np.abs(step).max() < _SOLVED:
                self._levels[voltages.tobytes()] = levels
                return levels
        levels = self._levels[voltages.tobytes()] = self.model_at(x).level_at(voltages)
        return levels
