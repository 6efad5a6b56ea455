"""The equations that the C templates call, as static functions in either precision.

CasADi's own generator writes double constants and double calls, and gives its helpers global names.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import casadi
import numpy as np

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

_OPERATORS = {
    casadi.OP_ADD: "{0} + {1}",
    casadi.OP_SUB: "{0} - {1}",
    casadi.OP_MUL: "{0} * {1}",
    casadi.OP_DIV: "{0} / {1}",
    casadi.OP_NEG: "-{0}",
    casadi.OP_SQ: "{0} * {0}",
    casadi.OP_TWICE: "{0} + {0}",
    casadi.OP_INV: "1 / {0}",
    casadi.OP_LT: "(real)({0} < {1})",
    casadi.OP_LE: "(real)({0} <= {1})",
}
_OF_LIBM = ("sqrt", "exp", "expm1", "log", "log1p", "tanh", "atan", "asinh", "fabs", "pow")
_FUNCTIONS = {getattr(casadi, f"OP_{name.upper()}"): name for name in _OF_LIBM}
_FUNCTIONS[casadi.OP_CONSTPOW] = "pow"
Expressions = dict[str, tuple[list[casadi.SX], list[Value]]]


class Precision(NamedTuple):
    real: str  # the C type
    suffix: str  # of its constants, and of libm's functions

    def constant(self, value: float) -> str:
        number = np.float32(value) if self.suffix else np.float64(value)
        return np.format_float_scientific(number, trim="0") + self.suffix

    def constants(self, values: Sequence[float]) -> str:
        return ", ".join(map(self.constant, values))


PRECISIONS = {"double": Precision("double", ""), "single": Precision("float", "f")}


def c_function(
    name: str, inputs: Sequence[casadi.SX], outputs: Sequence[Value], precision: Precision
) -> str:
    """`static void name(const real in[], real out[])`."""
    stacked = casadi.densify(casadi.SX(casadi.vertcat(*outputs)))
    function = casadi.Function(name, [casadi.vertcat(*inputs)], [stacked], {"cse": True})
    lines, slots = [], set()
    for k in range(function.n_instructions()):
        code, to = function.instruction_id(k), function.instruction_output(k)
        source = function.instruction_input(k)
        if code == casadi.OP_OUTPUT:
            lines.append(f"out[{to[1]}] = w{source[0]};")
            continue
        operands = [f"w{slot}" for slot in source]
        if code == casadi.OP_CONST:
            value = precision.constant(function.instruction_constant(k))
        elif code == casadi.OP_INPUT:
            value = f"in[{source[1]}]"
        elif code in _OPERATORS:
            value = _OPERATORS[code].format(*operands)
        else:
            value = f"{_FUNCTIONS[code]}{precision.suffix}({', '.join(operands)})"
        slots.add(to[0])
        lines.append(f"w{to[0]} = {value};")
    declared = [f"real {', '.join(f'w{slot}' for slot in sorted(slots))};"] if slots else []
    body = "".join(f"  {line}\n" for line in (*declared, "(void)in, (void)out;", *lines))
    return f"static void {name}(const real in[], real out[]) {{\n{body}}}\n"


def _symbols(names: Iterable[object]) -> list[casadi.SX]:
    return [casadi.SX.sym(str(name)) for name in names]


def of_the_model(model: Model) -> Expressions:
    sample = _symbols(("soc", "current", "kelvin", "dt"))
    with_lags = [*sample[:3], *_symbols(model.lags_at_rest)]
    at_rest = model.ocv(model.level(sample[0]))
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
    expecting = belief._replace(offset=belief.offset.within(error))
    is_full = belief.is_blank * opens_full(rate, voltage)
    forecast = predicted(belief, interval, rate, voltage)
    return {
        "at_the_start": _equation((soc, error), first),
        "error_of": _equation((belief,), belief.offset.error),
        "expecting": _equation((belief, error), expecting),
        "told": _equation((belief, interval, spread), told(belief, interval, spread, model)),
        "first_summary": _equation((spread, soc), first_summary(Belief.at_the_start(soc), spread)),
        "opens_full": _equation((belief, current, voltage), belief.is_blank, is_full),
        "predicted": _equation((belief, interval, current, voltage), forecast),
        "observe": _equation((errors, voltages[:2], measured, interval), *learnt, likelihood, off),
        "polarisation": _equation(voltages, voltages.polarisation),
        "corrected": _equation(evidence, corrected(*evidence, model)),
    }


def of_the_limits(model: Model, trained: Trained) -> Expressions:
    tracking, question, spread = _like(Tracking()), _blank(Question), _blank(Spread)
    voltages, capacity = _blank(limits.PulseVoltages), model.capacity
    modelled, voltage, current, dt, kelvin = _symbols(range(5))
    share, gained, way, sigmas, is_doubted = _symbols(range(5))
    band = Spread(*(soc + gained / share for soc in on_the_curve(spread)))
    guarded = limits.guarded(voltages, way, current / capacity, tracking, sigmas, trained, capacity)
    measured = tracking.measured(modelled, voltage, current / capacity, dt)
    warmed = tracking.at(kelvin, dt, current / capacity)
    status = int(Status.VOLTAGE_DOUBTED) * (tracking.stale > 0)
    known = question[:4], spread, share, gained, is_doubted, tracking
    outset = limits.outset(question, limits.Moment({}, band, share, tracking, is_doubted), capacity)
    return {
        "measured": _equation((tracking, current, dt, modelled, voltage), measured),
        "unmeasured": _equation((tracking, dt), tracking.unmeasured(dt)),
        "warmed": _equation((tracking, kelvin, dt, current), warmed),
        "tracked": _equation((tracking,), tracking.rate * capacity, tracking.kelvin, status),
        "outset": _equation(known, outset, band[0]),
        "guarded": _equation((tracking, voltages, way, current, sigmas), guarded),
    }
