"""A model's outputs on training samples, with exact derivatives in the fitted parameters.

CasADi differentiates the algebraic parts. Sensitivities pass through each lag by the same linear
recurrence as the lag itself, and only for the parameters on which that lag depends.
"""

from collections.abc import Iterator, Sequence

import casadi
import numpy as np

from ..arrays import Array, Indices, Value
from ..physics.model import Model, Signals
from ..physics.paths import updated
from ..physics.recurrence import ONE_MODE, Response
from .samples import Samples
from .unknowns import Unknown, symbols, values
from .vectorised import Differentiated, Vectorised

_BLOCK = 8192  # samples at a time, so that the work stays in the processor's cache


class Simulator:
    """The functions for one model and one choice of unknowns, built once."""

    def __init__(self, model: Model, unknowns: Sequence[Unknown], outputs: Sequence[str]) -> None:
        self.model, self.unknowns = model, unknowns
        coordinates, parameters = symbols(unknowns)
        self.coordinates, self.symbolic = coordinates, updated(model, parameters)
        names = ("start", "current", "amperes", "discharged", "temperature", "slow", "duration")
        start, *data = (casadi.SX.sym(name) for name in names)
        current, amperes, discharged, temperature, slow, duration = data
        capacity = self.symbolic.window_capacity * (1 + slow * self.symbolic.slow_test_surplus)
        signals = Signals(current, start - discharged / capacity, temperature, amperes)

        variables = [*coordinates, start]
        self.lags = self.symbolic.interval_lags(signals, duration)
        drives = [casadi.SX(part) for lag in self.lags.values() for part in (lag.rate, lag.target)]
        self.drives = Vectorised([*variables, *data], drives)
        self.links = [  # each lag and variable of which the first depends on the second
            (k, i)
            for k in range(len(self.lags))
            for i, variable in enumerate(variables)
            if casadi.depends_on(casadi.vertcat(*drives[2 * k : 2 * k + 2]), variable)
        ]
        slopes = [
            casadi.jacobian(drives[2 * k + j], variables[i]) for k, i in self.links for j in (0, 1)
        ]
        self.drive_slopes = Vectorised([*variables, *data], slopes)

        states = {name: casadi.SX.sym(name) for name in self.lags}
        results = self.symbolic.outputs(signals, states)
        variables += states.values()
        self.outputs = {name: Differentiated(results[name], variables, data) for name in outputs}
        self.rest = Differentiated(self.symbolic.rest_voltage(start), [*coordinates, start], [])

    def at(self, x: Array) -> Model:
        return updated(self.model, values(self.unknowns, x))


class Run:
    """A simulator at one set of coordinates, on one set of samples."""

    def __init__(self, simulator: Simulator, x: Array, samples: Samples) -> None:
        self._simulator, self._x, self._samples = simulator, x, samples
        model = simulator.at(x)
        anchors = [(i, *a) for i, found in enumerate(samples.anchors) for a in found]
        trial, voltages, shares = np.array(anchors).T
        self._anchors = model.level_at(voltages)
        self._shares = (np.arange(len(samples.anchors))[:, None] == trial) * shares
        self._start = (self._shares @ self._anchors)[samples.trial]
        self._data = (
            samples.current,
            samples.amperes,
            samples.discharged,
            samples.temperature,
            samples.slow,
            samples.intervals.durations,
        )
        drives = simulator.drives(*x, self._start, *self._data)
        self._responses, self._weights, self._states = [], [], []
        for lag, rate, target in zip(
            simulator.lags.values(), drives[::2], drives[1::2], strict=True
        ):
            speeds, weights = samples.modes if lag.particle else ONE_MODE
            self._responses.append(Response(samples.intervals, speeds, rate, target, lag.initial))
            self._weights.append(weights)
            self._states.append(weights @ self._responses[-1].states)
        self._moves: list[Array] = []

    def _arguments(self, rows: Indices) -> list[Value]:
        return [*self._x, *(column[rows] for column in (self._start, *self._states, *self._data))]

    def values(self, output: str, rows: Indices) -> Array:
        function = self._simulator.outputs[output].value
        return np.concatenate([function(*self._arguments(block))[0] for block in _blocks(rows)])

    def _propagate(self) -> None:
        slopes = self._simulator.drive_slopes(*self._x, self._start, *self._data)
        for (k, _), *drive in zip(self._simulator.links, slopes[::2], slopes[1::2], strict=True):
            self._moves.append(self._weights[k] @ self._responses[k].sensitivity(*drive))
        # A start is where the model's own OCV meets a voltage, so it moves with the parameters.
        rest = self._simulator.rest(*self._x, self._anchors)[1]
        self._start_slopes = (-rest[:-1] / rest[-1]) @ self._shares.T

    def jacobian(self, output: str, rows: Indices) -> Iterator[Array]:
        """Blocks of columns, a column for each of `rows` and a row for each coordinate."""
        if not self._moves:
            self._propagate()
        n = len(self._x)
        for block in _blocks(rows):
            partials = self._simulator.outputs[output](*self._arguments(block))[1]
            for (k, i), move in zip(self._simulator.links, self._moves, strict=True):
                partials[i] += partials[n + 1 + k] * move[block]
            yield partials[:n] + self._start_slopes[:, self._samples.trial[block]] * partials[n]


def _blocks(rows: Indices) -> Iterator[Indices]:
    return (rows[first : first + _BLOCK] for first in range(0, len(rows), _BLOCK))
