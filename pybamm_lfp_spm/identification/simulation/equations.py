"""A model's equations in terms of the fitted parameters, differentiated by CasADi."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import casadi
import numpy as np

from ...arrays import Array, Value
from ...numerics.paths import updated
from ...numerics.vectorised import Pointwise, Vectorised
from ...physics.model import Lag, Model, Signals
from .samples import Known

CURVE = "equilibrium."  # opens the path of each parameter of the potentials
_NEWTON_STEPS, _NEWTON_REACH, _SOLVED = 8, 0.01, 1e-7  # the last two in levels


class Links(NamedTuple):
    """The variables that a lag depends on, and its own rows in the drives' Jacobian."""

    variables: list[int]  # by their places; those that move the rate come first
    rates: slice
    targets: slice


def _linked(lags: Mapping[str, Lag], variables: casadi.SX) -> tuple[dict[str, Links], casadi.SX]:
    """Each lag's links, and all the derivatives that they point to."""
    links, derivatives, done = {}, [], 0
    for name, lag in lags.items():
        by_rate, by_target = (casadi.jacobian(casadi.SX(part), variables) for part in lag[:2])
        of_rate = by_rate.sparsity().get_col()
        places = list(dict.fromkeys([*of_rate, *by_target.sparsity().get_col()]))
        rates = slice(done, done + len(of_rate))
        links[name] = Links(places, rates, slice(rates.stop, rates.stop + len(places)))
        derivatives += [casadi.vec(by_rate[0, of_rate]), casadi.vec(by_target[0, places])]
        done = links[name].targets.stop
    return links, casadi.vertcat(*derivatives)


class Equations:
    """The functions for one model and some of its parameters, named by `paths`, built once.

    The *variables* are those parameters, the level of the sample's anchor, and the share more
    capacity that its test has. `drives` goes from them and what is known, to the rate and the
    target of each lag in turn. `gradients` has those of each `limited` output at one sample.
    """

    def __init__(self, model: Model, paths: Sequence[str], limited: Sequence[str]) -> None:
        self._model, self.paths = model, paths
        self._levels: dict[bytes, Array] = {}
        parameters = [casadi.SX.sym(path) for path in paths]
        free = self.model_at(parameters)
        anchor, surplus = casadi.SX.sym("anchor"), casadi.SX.sym("surplus")
        known = Known(*map(casadi.SX.sym, Known._fields))
        variables, arrays = [*parameters, anchor, surplus], [anchor, surplus, *known]

        capacity = free.window_capacity * (1 + surplus + known.slow * free.slow_test_surplus)
        level = anchor - known.discharged / capacity
        signals = Signals(known.current, level, known.temperature, known.amperes)
        self.lags: dict[str, Lag] = free.interval_lags(signals, known.duration)
        self.links, derivatives = _linked(self.lags, casadi.vertcat(*variables))
        drives = [part for lag in self.lags.values() for part in (lag.rate, lag.target)]
        self.drives = Vectorised(parameters, arrays, drives, derivatives)

        states = {name: casadi.SX.sym(name) for name in self.lags}
        results = free.outputs(signals, states)
        self._names = ["voltage", *limited]
        outputs = [casadi.SX(results[name]) for name in self._names]
        inputs, wanted = [*arrays, *states.values()], casadi.vertcat(*variables, *states.values())
        self._outputs = Vectorised(parameters, inputs, outputs, casadi.gradient(outputs[0], wanted))
        self.gradients = {
            name: Pointwise(casadi.vertcat(*parameters, *inputs), casadi.gradient(output, wanted))
            for name, output in zip(limited, outputs[1:], strict=True)
        }

        ocv, stacked = free.rest_voltage(anchor), casadi.vertcat(anchor, *parameters)
        self._at_rest = Pointwise(stacked, casadi.vertcat(ocv, casadi.gradient(ocv, stacked)))

    def outputs(
        self, values: Array, arrays: Sequence[Value], shape: tuple[int, ...]
    ) -> tuple[dict[str, Array], Callable[[], Array]]:
        """The voltage and the limited outputs, from the arguments of `drives` and each lag's state.

        The function gives the voltage's Jacobian, in the variables and then in the states.
        """
        found, derivatives = self._outputs(values, arrays, shape)
        return dict(zip(self._names, found, strict=True)), derivatives

    def at_rest(self, values: Array, levels: Array) -> tuple[Array, Array, Array]:
        """The OCV at some levels, with its derivatives in the level and in each parameter."""
        rows = np.transpose([self._at_rest(level, values) for level in levels])
        return rows[0], rows[1], rows[2:]

    def model_at(self, values: Iterable[Value]) -> Model:
        return updated(self._model, dict(zip(self.paths, values, strict=True)))

    def levels_at_rest(self, values: Array, voltages: Array) -> Array:
        """Where the OCV meets each voltage: by Newton from the last answer, or else by a search."""
        key = voltages.tobytes()
        levels = self._levels.get(key, np.empty(0))
        for _ in range(_NEWTON_STEPS if len(levels) else 0):
            ocv, slope, _ = self.at_rest(values, levels)
            step = (voltages - ocv) / slope
            if not ((slope > 0) & (np.abs(step) < _NEWTON_REACH)).all():
                break
            levels = self._levels[key] = levels + step
            if np.abs(step).max() < _SOLVED:
                return levels
        levels = self._levels[key] = self.model_at(values).level_at(voltages)
        return levels
