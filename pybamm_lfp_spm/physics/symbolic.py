"""A model as CasADi functions: one time step, and the voltage of a whole record."""

from collections.abc import Sequence

import casadi
import numpy as np

from ..arrays import Array, Value, durations_of
from ..numerics.paths import updated
from .model import Model, Signals


def state_names(model: Model) -> list[str]:
    names = ["soc"]
    for name, lag in model.lags_at_rest.items():
        count = len(lag.modes().speeds)
        names += [f"{name}_mode_{k}" for k in range(count)] if lag.particle else [name]
    return names


def initial_state(model: Model, soc: float) -> Array:
    """The state at rest. Every particle mode starts from zero."""
    lags = model.lags_at_rest
    return np.array([soc, *(lags[n].initial if n in lags else 0.0 for n in state_names(model)[1:])])


def step_function(model: Model, paths: Sequence[str] = ()) -> casadi.Function:
    """(state, current, dt, temperature, parameters) -> (next_state, voltage, soc).

    `parameters` replaces the values at `paths`. SoC keeps the span of the model as it is given.
    """
    state = casadi.SX.sym("state", len(state_names(model)))
    current, dt, kelvin = (casadi.SX.sym(name) for name in ("current", "dt", "temperature"))
    parameters = casadi.SX.sym("parameters", len(paths))
    free = updated(model, {path: parameters[k] for k, path in enumerate(paths)})

    level = model.level(state[0]) - current * dt / (3600 * free.window_capacity)
    signals = Signals.of(current, level, kelvin)
    after: list[Value] = [model.soc(level)]
    lags, done = {}, 1
    for name, lag in free.interval_lags(signals, dt).items():
        speeds, weights = map(casadi.DM, lag.modes())
        before = state[done : done + speeds.numel()]
        after.append(before - casadi.expm1(-speeds * (lag.rate * dt)) * (lag.target - before))
        lags[name] = casadi.dot(weights, after[-1])
        done += speeds.numel()
    return casadi.Function(
        "step",
        [state, current, dt, kelvin, parameters],
        [casadi.vertcat(*after), free.outputs(signals, lags)["voltage"], after[0]],
        ["state", "current", "dt", "temperature", "parameters"],
        ["next_state", "voltage", "soc"],
        {"cse": True, "default_in": [0, 0, 0, model.temperature, 0]},
    )


def voltage_function(
    model: Model, paths: Sequence[str], time: Array, current: Array, kelvin: Value, soc: float
) -> casadi.Function:
    """(parameters) -> (voltage), a column with a row for each sample."""
    parameters = casadi.MX.sym("parameters", len(paths))
    signals = (current, durations_of(time), np.broadcast_to(kelvin, time.shape))
    record = step_function(model, paths).mapaccum(len(time))
    _, voltage, _ = record(initial_state(model, soc), *(s[None, :] for s in signals), parameters)
    return casadi.Function("voltage", [parameters], [voltage.T], ["parameters"], ["voltage"])
