"""A model as CasADi functions: one time step, and the voltage of a whole record."""

from collections.abc import Iterable, Sequence
from typing import Any

import casadi
import numpy as np
from casadi import MX, SX, Function, vertcat

from ..arrays import Array, Value, durations_of
from ..errors import InputError, unknown
from ..numerics.paths import updated
from ..numerics.vectorised import Vectorised
from ..records.record import COLDEST, HOTTEST, ZERO_CELSIUS
from .model import Model, Signals
from .replay import Load, replay, whole

INITIAL_SOC = "initial_soc"  # which a record's voltage may take as a parameter
_RUN = 100  # samples, of which only the last state is kept
_INPUTS = ["state", "current", "dt", "temperature", "parameters"]


class StepFunction(Function):
    """A time step. If its temperature is a number, that is checked to be in kelvin."""

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        given = dict(zip(_INPUTS, arguments, strict=False)) | named
        kelvin = given.get("temperature", ZERO_CELSIUS)
        if not isinstance(kelvin, SX | MX):
            celsius = casadi.DM(kelvin).full() - ZERO_CELSIUS
            if ((celsius < COLDEST) | (celsius > HOTTEST)).any():
                raise InputError(
                    f"A step's `temperature` is in kelvin, from {COLDEST + ZERO_CELSIUS:.0f} to "
                    f"{HOTTEST + ZERO_CELSIUS:.0f}, and not {kelvin!s:.40}. Add 273.15 to °C."
                )
        return super().__call__(*arguments, **named)


def state_names(model: Model) -> list[str]:
    names = ["soc"]
    for name, lag in model.lags_at_rest.items():
        count = len(lag.modes(model.modes).speeds)
        names += [f"{name}_mode_{k}" for k in range(count)] if lag.particle else [name]
    return names


def initial_state(model: Model, soc: Value, branch: float = -1.0) -> Value:
    """The state at rest: an array, or a symbol if `soc` is one."""
    lags = [branch if name == "branch" else 0.0 for name in state_names(model)[1:]]
    is_symbolic = isinstance(soc, SX | MX)
    return vertcat(soc, *lags) if is_symbolic else np.array([soc, *lags])


def drives(model: Model, names: Iterable[str], *sample: Value) -> list[Value]:
    """The exposure and the target of each of these lags, in the interval that ends at a sample."""
    soc, current, kelvin, dt = sample
    lags = model.interval_lags(Signals.of(current, model.level(soc), kelvin), dt)
    return [part for name in names for part in (lags[name].rate * dt, lags[name].target)]


def terminal_voltage(model: Model, *sample: Value) -> list[Value]:
    """From the SoC, the current, the temperature and then the state of each lag."""
    soc, current, kelvin, *states = sample
    lags = dict(zip(model.lags_at_rest, states, strict=True))
    return [model.outputs(Signals.of(current, model.level(soc), kelvin), lags)["voltage"]]


def step_function(
    model: Model, paths: Sequence[str] = (), outputs: Sequence[str] = ()
) -> StepFunction:
    """(state, current, dt, temperature, parameters) -> (next_state, voltage, soc, *outputs).

    `parameters` replaces the values at `paths`. SoC keeps the span of the model as it is given.
    """
    state = SX.sym("state", len(state_names(model)))
    current, dt, kelvin = (SX.sym(name) for name in ("current", "dt", "temperature"))
    parameters = SX.sym("parameters", len(paths))
    free = updated(model, {path: parameters[k] for k, path in enumerate(paths)})

    level = model.level(state[0]) - current * dt / (3600 * free.window_capacity)
    signals = Signals.of(current, level, kelvin)
    after: list[Value] = [model.soc(level)]
    lags, done = {}, 1
    for name, lag in free.interval_lags(signals, dt).items():
        speeds, weights = map(casadi.DM, lag.modes(model.modes))
        before = state[done : done + speeds.numel()]
        after.append(before - casadi.expm1(-speeds * (lag.rate * dt)) * (lag.target - before))
        lags[name] = casadi.dot(weights, after[-1])
        done += speeds.numel()
    voltage = free.outputs(signals, lags)["voltage"]
    offered = free.states(signals, lags) | {"heat": free.heat(current, level, voltage)}
    for name in outputs:
        if name not in offered:
            raise unknown("output", name, offered)
    inputs = [state, current, dt, kelvin, parameters]
    results = [vertcat(*after), voltage, after[0], *(offered[name] for name in outputs)]
    names = _INPUTS, ["next_state", "voltage", "soc", *outputs]
    options = {"cse": True, "default_in": [0, 0, 0, model.temperature, 0]}
    return StepFunction("step", inputs, results, *names, options)


def voltage_function(model: Model, paths: Sequence[str], load: Load) -> Function:
    """(parameters) -> (voltage), a column with a row for each sample.

    `INITIAL_SOC` may be among the `paths`, and then replaces the load's own start. Only what
    depends on the parameters is left for the function to do. All else is worked out once, here.
    """
    parameters, known = SX.sym("parameters", len(paths)), SX.sym("known", 4)
    given = {path: parameters[k] for k, path in enumerate(paths)}
    current, dt, kelvin, discharged = casadi.vertsplit(known)
    first = model.level(given.pop(INITIAL_SOC)) if INITIAL_SOC in given else load.level[0]
    free = updated(model, given)
    signals = Signals.of(current, first - discharged / free.window_capacity, kelvin)
    lags = free.interval_lags(signals, dt)
    each = {name: vertcat(0 * known[0], *lag[:2]) for name, lag in lags.items()}
    moving = [name for name in lags if casadi.depends_on(each[name], parameters)]
    states = {name: SX.sym(name) for name in lags if name not in moving}
    inputs = vertcat(known, *states.values())

    before, after, initial = [], [], []
    for name in moving:
        speeds, weights = map(casadi.DM, lags[name].modes(model.modes))
        before.append(modes := SX.sym(name, speeds.numel()))
        exposure = speeds * (lags[name].rate * dt)
        after.append(modes - casadi.expm1(-exposure) * (lags[name].target - modes))
        states[name] = casadi.dot(weights, after[-1])
        initial += [load.branch if name == "branch" else 0.0] * speeds.numel()
    wanted = casadi.cse(vertcat(free.outputs(signals, states)["voltage"], *after))
    wanted, symbols, steady = casadi.extract_parametric(wanted, inputs, {"extract_trivial": True})

    durations, fixed = durations_of(load.time), [name for name in lags if name not in moving]
    replayed = whole(replay(model, load, model.modes, subdivide=False, only=fixed)).lags
    columns = load.current, durations, load.temperature, np.cumsum(load.current * durations) / 3600
    of_the_inputs = Vectorised([], casadi.vertsplit(inputs), steady, SX())
    table, _ = of_the_inputs(np.empty(0), [*columns, *map(replayed.get, fixed)], durations.shape)

    arguments = [vertcat(SX(), *before), vertcat(*symbols), parameters]
    step = Function("step", arguments, [wanted[1:, :], wanted[0]])
    samples = np.array(np.broadcast_arrays(durations, *table)[1:])
    return _through_a_record(step, initial, samples)


def _with_sensitivities(step: Function) -> Function:
    """A step whose state also holds its own derivatives, and whose output is the gradient."""
    state, known, parameters = step.sx_in()
    by_parameter = SX.sym("by_parameter", state.numel(), parameters.numel())
    after, output = step(state, known, parameters)
    seeds = vertcat(by_parameter, SX.eye(parameters.numel()))
    found = casadi.jtimes(vertcat(output, after), vertcat(state, parameters), seeds)
    inputs = [vertcat(state, casadi.vec(by_parameter)), known, parameters]
    outputs = vertcat(after, casadi.vec(found[1:, :])), found[0, :].T
    return Function("sensitivities", inputs, [*map(casadi.densify, outputs)], {"cse": True})


def _through_a_record(step: Function, initial: list[float], samples: Array) -> Function:
    """It has its own Jacobian, since CasADi's would go through the record several times."""
    values, count = MX.sym("parameters", step.numel_in(2)), samples.shape[1]
    padded = MX(casadi.DM(np.pad(samples, [(0, 0), (0, -count % _RUN)], "edge")))

    def outputs(each: Function) -> MX:
        if not initial:
            return each.map(padded.shape[1])([], padded, values)[1][:, :count].T
        state = MX.sym("state", each.numel_in(0))
        known = MX.sym("known", len(samples), _RUN)
        states, found = each.mapaccum(_RUN)(state, known, values)
        run = Function("run", [state, known, values], [states[:, -1], found])
        start = np.r_[initial, np.zeros(state.numel() - len(initial))]
        return run.mapaccum(padded.shape[1] // _RUN)(start, padded, values)[1][:, :count].T

    unused = MX.sym("voltage", casadi.Sparsity(count, 1))
    names = ["parameters", "out_voltage"], ["jac_voltage_parameters"]
    jacobian = Function(
        "jac_voltage", [values, unused], [outputs(_with_sensitivities(step))], *names
    )
    options = {"custom_jacobian": jacobian, "jac_penalty": 0, "ad_weight_sp": -1}
    return Function("voltage", [values], [outputs(step)], ["parameters"], ["voltage"], options)
