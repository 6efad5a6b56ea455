"""The equations that the C templates call, each as its inputs and outputs."""

from collections.abc import Iterable

import casadi

from ..arrays import Value
from ..estimation import hypothesis
from ..estimation.hypothesis import Interval, Measurement, Voltages
from ..physics.model import Model, Signals

Equations = dict[str, tuple[list[casadi.SX], list[Value]]]


def _symbols(names: Iterable[object]) -> list[casadi.SX]:
    return [casadi.SX.sym(str(name)) for name in names]


def of_the_model(model: Model) -> Equations:
    soc, current, kelvin, dt = sample = _symbols(("soc", "current", "kelvin", "dt"))
    signals = Signals.of(current, model.level(soc), kelvin)
    lags = model.interval_lags(signals, dt)
    states = dict(zip(lags, _symbols(lags), strict=True))

    def drives(names: Iterable[str]) -> list[Value]:
        return [part for name in names for part in (lags[name].rate * dt, lags[name].target)]

    voltage = model.outputs(signals, states)["voltage"]
    return {
        "drives": (sample, drives(lags)),
        "own_drives": (sample, drives(model.lags_by_level)),
        "terminal_voltage": ([*sample[:3], *states.values()], [voltage]),
        "rest_voltage": ([soc], [model.equilibrium.held(model.rest_voltage(signals.level))]),
    }


def of_the_estimator(model: Model) -> Equations:
    errors = _symbols(range(len(hypothesis.FIRST_ERRORS)))
    voltages, measured = (
        Voltages(*_symbols(Voltages._fields)),
        Measurement(*_symbols(Measurement._fields)),
    )
    interval, ends = Interval(*_symbols(Interval._fields)), _symbols(("mean", "end"))
    learnt, likelihood, _ = hypothesis.observe(errors, voltages, measured, interval, model)
    return {
        "observe": ([*errors, *voltages[:2], *measured, *interval], [*learnt, likelihood]),
        "polarisation": (list(voltages), [voltages.polarisation]),
        "process_noise": (list(interval), [hypothesis.process_noise(interval)]),
        "widened": (ends, [hypothesis.widened(*ends)]),
    }
