"""A model's equations in terms of the fitted coordinates, differentiated by CasADi."""

from collections.abc import Sequence
from typing import NamedTuple

import casadi

from ..arrays import Array, Value
from ..physics.model import Lag, Model, Signals
from ..physics.paths import updated
from .samples import Known
from .unknowns import Unknown, symbols, values
from .vectorised import Differentiated, Vectorised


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
        slopes = {
            Link(name, place): Drive(*(casadi.jacobian(part, variable) for part in drive))
            for name, drive in drives.items()
            for place, variable in enumerate(variables)
            if casadi.depends_on(casadi.vertcat(*drive), variable)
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
