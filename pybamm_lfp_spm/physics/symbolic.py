"""A model as CasADi functions: one time step, and the voltage of a whole record."""

from collections.abc import Iterable, Sequence
from typing import Any

import casadi
import numpy as np

from ..arrays import Array, Value, durations_of
from ..errors import InputError, unknown
from ..numerics.paths import updated
from ..numerics.vectorised import Vectorised
from ..records.record import COLDEST, HOTTEST, ZERO_CELSIUS
from .model import Lag, Model, Signals
from .replay import Load, replay, whole

INITIAL_SOC = "initial_soc"  # which a record's voltage may take as a parameter
_RUN = 100  # samples, of which only the last state is kept
_INPUTS = ["state", "current", "dt", "temperature", "parameters"]


class StepFunction(casadi.Function):
    """A time step. If its temperature is a number, that is checked to be in kelvin."""

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        given = dict(zip(_INPUTS, arguments, strict=False)) | named
        kelvin = given.get("temperature", ZERO_CELSIUS)
        if not isinstance(kelvin, casadi.SX | casadi.MX):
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
    is_symbolic = isinstance(soc, casadi.SX | casadi.MX)
    return casadi.vertcat(soc, *lags) if is_symbolic else np.array([soc, *lags])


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
    state = casadi.SX.sym("state", len(state_names(model)))
    current, dt, kelvin = (casadi.SX.sym(name) for name in ("current", "dt", "temperature"))
    parameters = casadi.SX.sym("parameters", len(paths))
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
    return StepFunction(
        "step",
        [state, current, dt, kelvin, parameters],
        [casadi.vertcat(*after), voltage, after[0], *(offered[name] for name in outputs)],
        _INPUTS,
        ["next_state", "voltage", "soc", *outputs],
        {"cse": True, "default_in": [0, 0, 0, model.temperature, 0]},
    )


def _sample_equations(
    model: Model, given: dict[str, casadi.SX], start: float, known: casadi.SX
) -> tuple[Model, Signals, dict[str, Lag]]:
    """The free model, and its signals and lags at a sample. `start` is the load's first level."""
    current, dt, kelvin, discharged = casadi.vertsplit(known)
    free = updated(model, {path: value for path, value in given.items() if path != INITIAL_SOC})
    first = model.level(given[INITIAL_SOC]) if INITIAL_SOC in given else start
    signals = Signals.of(current, first - discharged / free.window_capacity, kelvin)
    return free, signals, free.interval_lags(signals, dt)


def voltage_function(model: Model, paths: Sequence[str], load: Load) -> casadi.Function:
    """(parameters) -> (voltage), a column with a row for each sample.

    `INITIAL_SOC` may be among the `paths`, and then replaces the load's own start. Only what
    depends on the parameters is left for the function to do. All else is worked out once, here.
    """
    parameters, known = casadi.SX.sym("parameters", len(paths)), casadi.SX.sym("known", 4)
    given = {path: parameters[k] for k, path in enumerate(paths)}
    free, signals, lags = _sample_equations(model, given, load.level[0], known)
    moving = [
        n
        for n, lag in lags.items()
        if casadi.depends_on(casadi.vertcat(0 * known[0], *lag[:2]), parameters)
    ]
    states = {name: casadi.SX.sym(name) for name in lags if name not in moving}
    inputs = casadi.vertcat(known, *states.values())

    before, after, initial = [], [], []
    for name in moving:
        speeds, weights = map(casadi.DM, lags[name].modes(model.modes))
        before.append(modes := casadi.SX.sym(name, speeds.numel()))
        exposure = speeds * (lags[name].rate * known[1])
        after.append(modes - casadi.expm1(-exposure) * (lags[name].target - modes))
        states[name] = casadi.dot(weights, after[-1])
        initial += [load.branch if name == "branch" else 0.0] * speeds.numel()
    wanted = casadi.vertcat(free.outputs(signals, states)["voltage"], *after)
    wanted, symbols, steady = casadi.extract_parametric(
        casadi.cse(wanted), inputs, {"extract_trivial": True}
    )

    durations, fixed = durations_of(load.time), [name for name in lags if name not in moving]
    replayed = whole(replay(model, load, model.modes, subdivide=False, only=fixed)).lags
    columns = load.current, durations, load.temperature, np.cumsum(load.current * durations) / 3600
    of_the_inputs = Vectorised([], casadi.vertsplit(inputs), steady, casadi.SX())
    table, _ = of_the_inputs(np.empty(0), [*columns, *map(replayed.get, fixed)], durations.shape)

    arguments = [casadi.vertcat(casadi.SX(), *before), casadi.vertcat(*symbols), parameters]
    step = casadi.Function("step", arguments, [wanted[1:, :], wanted[0]])
    samples = np.array(np.broadcast_arrays(durations, *table)[1:])
    return _through_a_record(step, initial, samples)


def _with_sensitivities(step: casadi.Function) -> casadi.Function:
    """A step whose state also holds its own derivatives, and whose output is the gradient."""
    state, known, parameters = step.sx_in()
    by_parameter = casadi.SX.sym("by_parameter", state.numel(), parameters.numel())
    after, output = step(state, known, parameters)
    seeds = casadi.vertcat(by_parameter, casadi.SX.eye(parameters.numel()))
    found = casadi.jtimes(casadi.vertcat(output, after), casadi.vertcat(state, parameters), seeds)
    return casadi.Function(
        "sensitivities",
        [casadi.vertcat(state, casadi.vec(by_parameter)), known, parameters],
        [
            casadi.densify(casadi.vertcat(after, casadi.vec(found[1:, :]))),
            casadi.densify(found[0, :].T),
        ],
        {"cse": True},
    )


def _through_a_record(
    step: casadi.Function, initial: list[float], samples: Array
) -> casadi.Function:
    """It has its own Jacobian, since CasADi's would go through the record several times."""
    values, count = casadi.MX.sym("parameters", step.numel_in(2)), samples.shape[1]
    padded = casadi.MX(casadi.DM(np.pad(samples, [(0, 0), (0, -count % _RUN)], "edge")))

    def outputs(each: casadi.Function) -> casadi.MX:
        if not initial:
            return each.map(padded.shape[1])([], padded, values)[1][:, :count].T
        state, known = (
            casadi.MX.sym("state", each.numel_in(0)),
            casadi.MX.sym("known", len(samples), _RUN),
        )
        states, found = each.mapaccum(_RUN)(state, known, values)
        run = casadi.Function("run", [state, known, values], [states[:, -1], found])
        start = np.r_[initial, np.zeros(state.numel() - len(initial))]
        return run.mapaccum(padded.shape[1] // _RUN)(start, padded, values)[1][:, :count].T

    unused = casadi.MX.sym("voltage", casadi.Sparsity(count, 1))
    names = ["parameters", "out_voltage"], ["jac_voltage_parameters"]
    jacobian = casadi.Function(
        "jac_voltage", [values, unused], [outputs(_with_sensitivities(step))], *names
    )
    options = {"custom_jacobian": jacobian, "jac_penalty": 0, "ad_weight_sp": -1}
    return casadi.Function(
        "voltage", [values], [outputs(step)], ["parameters"], ["voltage"], options
    )
