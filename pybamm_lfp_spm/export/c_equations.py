"""The equations that the C templates call, each as its inputs and outputs."""

from collections.abc import Iterable
from typing import Any

import casadi

from ..arrays import Value
from ..estimation import counting, hypothesis, limits
from ..estimation.belief import Belief, corrected, first_summary, predicted, told
from ..estimation.capacity import Spread, on_the_curve, opens_full
from ..estimation.counting import Interval, Step
from ..estimation.hypothesis import Measurement, Voltages
from ..estimation.limits import Question
from ..estimation.status import Status, Trained
from ..estimation.tracking import Tracking
from ..numerics.paths import Nested, flattened, shaped_like
from ..physics.model import Model
from ..physics.symbolic import drives, terminal_voltage

Expressions = dict[str, tuple[list[casadi.SX], list[Value]]]


def _symbols(names: Iterable[object]) -> list[casadi.SX]:
    return [casadi.SX.sym(str(name)) for name in names]


def of_the_model(model: Model) -> Expressions:
    sample = _symbols(("soc", "current", "kelvin", "dt"))
    with_lags = [*sample[:3], *_symbols(model.lags_at_rest)]
    at_rest = model.equilibrium.held(model.rest_voltage(model.level(sample[0])))
    return {
        "drives": (sample, drives(model, model.lags_at_rest, *sample)),
        "own_drives": (sample, drives(model, model.lags_by_level, *sample)),
        "terminal_voltage": (with_lags, terminal_voltage(model, *with_lags)),
        "rest_voltage": (sample[:1], [at_rest]),
    }


def of_the_heat(model: Model) -> Expressions:
    soc, current, voltage = sample = _symbols(("soc", "current", "voltage"))
    return {"heat": (sample, [model.heat(current, model.level(soc), voltage)])}


def _like(example: Nested) -> Nested:
    return shaped_like(example, iter(_symbols(range(len(flattened(example))))))


def _blank(kind: Any) -> Any:
    return kind(*_symbols(kind._fields))


def _equation(inputs: tuple[Any, ...], *outputs: Any) -> tuple[list[casadi.SX], list[Value]]:
    return flattened(inputs), flattened(outputs)


def of_the_count(model: Model, trained: Trained) -> Expressions:
    step, capacity = _blank(Step), model.capacity
    kelvin, duration, gained, rested = _symbols(range(4))
    flowed, added = counting.count_sample(step, capacity)
    status = int(Status.GAP) * counting.is_gap(step, capacity)
    status += int(Status.OUTSIDE_TRAINING) * trained.is_left(step.current, kelvin)
    is_loaded = counting.is_loaded(step.current, capacity)
    return {
        "counted": _equation((step, kelvin), flowed, is_loaded, status, added),
        "asleep": _equation((duration,), counting.asleep(duration)),
        "is_due": _equation((duration, gained, rested), counting.is_due(duration, gained, rested)),
    }


def of_the_estimator(model: Model) -> Expressions:
    errors = tuple(_symbols(range(len(hypothesis.FIRST_ERRORS))))
    voltages, measured, interval, spread = map(_blank, (Voltages, Measurement, Interval, Spread))
    belief = _like(Belief.at_the_start(-1.0))
    soc, current, voltage, residual, polarisation, rise, error = _symbols(range(7))
    learnt, likelihood, off = hypothesis.observe(errors, voltages, measured, interval, model)
    first, rate = Belief.at_the_start(soc, error), current / model.capacity
    evidence = belief, interval, spread, residual, polarisation, rise
    return {
        "at_the_start": _equation((soc, error), first),
        "error_of": _equation((belief,), belief.offset.error),
        "expecting": _equation(
            (belief, error), belief._replace(offset=belief.offset.within(error))
        ),
        "told": _equation((belief, interval, spread), told(belief, interval, spread, model)),
        "first_summary": _equation((spread, soc), first_summary(Belief.at_the_start(soc), spread)),
        "opens_full": _equation(
            (belief, current, voltage), belief.is_blank, belief.is_blank * opens_full(rate, voltage)
        ),
        "predicted": _equation(
            (belief, interval, current, voltage), predicted(belief, interval, rate, voltage)
        ),
        "observe": _equation((errors, voltages[:2], measured, interval), *learnt, likelihood, off),
        "polarisation": _equation(voltages, voltages.polarisation),
        "corrected": _equation(evidence, corrected(*evidence, model)),
    }


def of_the_limits(model: Model, trained: Trained) -> Expressions:
    tracking, question, spread = _like(Tracking()), _blank(Question), _blank(Spread)
    voltages, capacity = _blank(limits.PulseVoltages), model.capacity
    modelled, voltage, current, dt, share, gained, way, sigmas, kelvin, is_doubted = _symbols(
        range(10)
    )
    band = Spread(*(soc + gained / share for soc in on_the_curve(spread)))
    guarded = limits.guarded(voltages, way, current / capacity, tracking, sigmas, trained, capacity)
    measured = tracking.measured(modelled, voltage, current / capacity, dt)
    return {
        "measured": _equation((tracking, current, dt, modelled, voltage), measured),
        "unmeasured": _equation((tracking, dt), tracking.unmeasured(dt)),
        "warmed": _equation(
            (tracking, kelvin, dt, current), tracking.at(kelvin, dt, current / capacity)
        ),
        "tracked": _equation(
            (tracking,),
            tracking.rate * capacity,
            tracking.kelvin,
            int(Status.VOLTAGE_DOUBTED) * (tracking.stale > 0),
        ),
        "outset": _equation(
            (question[:4], spread, share, gained, is_doubted, tracking),
            limits.outset(question, limits.Moment({}, band, share, tracking, is_doubted), capacity),
            band[0],
        ),
        "guarded": _equation((tracking, voltages, way, current, sigmas), guarded),
    }
