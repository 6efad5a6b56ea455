"""A duty one step at a time, each with the largest current that the voltage limits allow.

Each step is a search by secants within a bracket. It runs inside CasADi, and ends when it can.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import casadi
import numpy as np
from casadi import MX, SX, Function, fabs, fmax, fmin, if_else, vertcat

from ...arrays import Array, Mask, Value, durations_of
from ..heating import POSSIBLE_KELVIN
from ..model import Model
from ..symbolic import initial_state, step_function

if TYPE_CHECKING:
    from .duty import Duty

Bounds = Callable[[Value], tuple[Value, Value]]  # the lowest and highest voltage, at a level
_VOLTS, _SHARE = 3e-5, 1e-4  # within which a voltage is at its limit, and a demand is served
_SECANTS = 5  # after which every other trial halves the bracket
_NESTING = 3  # a search has up to 4 ** _NESTING trials
_TYPICAL_DROP = 0.05  # [V] at 1C, until a secant is known
_CHUNK = 2048  # steps in one call, which bounds the memory


class _Search(NamedTuple):
    """Where a search stands. Currents [A] are sizes, in the direction of the demand."""

    is_done: Value
    trial: Value  # the current to try next
    low: Value  # the largest that was too small, or -1
    high: Value  # the smallest that was too large, or -1
    ohms: Value  # by which the voltage approaches its limit
    count: Value  # of trials
    amperes: Value  # of the last trial
    voltage: Value
    is_limited: Value


class _Past(NamedTuple):
    """What one step hands to the next, beside the model's state."""

    current: Value
    earlier_current: Value
    voltage: Value
    earlier_voltage: Value
    ohms: Value
    is_limited: Value
    kelvin: Value
    heat: Value


def _unpacked(kind: type[_Search] | type[_Past], vector: Value) -> Value:
    return kind(*casadi.vertsplit(vector[: len(kind._fields)]))


def _one_trial(step: Function, is_power: bool) -> Function:
    """(conditions, search) -> search. Each of those has the model's state at its end."""
    count = step.numel_in("state")
    conditions = SX.sym("conditions", 4 + count)
    vector = SX.sym("search", len(_Search._fields) + count)
    (demand, dt, kelvin, limit), last = casadi.vertsplit(conditions[:4]), _unpacked(_Search, vector)
    way, wanted, amperes = if_else(demand < 0, -1, 1), fabs(demand), last.trial
    state, voltage, _ = step(conditions[4:], way * amperes, dt, kelvin, [])

    room = way * (voltage - limit)
    excess = (amperes * voltage if is_power else amperes) - wanted
    secant = way * (last.voltage - voltage) / (amperes - last.amperes)
    ohms = if_else((last.count > 0) * (secant > 0) * (secant < 1e9), secant, last.ohms)
    is_too_small = (excess < 0) * (room > 0)
    low, high = if_else(is_too_small, amperes, last.low), if_else(is_too_small, last.high, amperes)

    per_ampere = fmax(voltage - way * ohms * amperes, 0.1) if is_power else 1.0
    to_serve = amperes - excess / per_ampere if is_power else wanted
    trial = fmax(fmin(to_serve, amperes + room / ohms), 0)
    is_slow = (last.count > _SECANTS) * (casadi.fmod(last.count, 2) < 1)
    is_astray = (high >= 0) * (is_slow + (trial >= high) + (trial <= low))
    trial = if_else(is_astray, (fmax(low, 0) + high) / 2, trial)

    is_served = (fabs(excess) <= _SHARE * wanted) * (room > -_VOLTS)
    is_at_the_limit = (fabs(room) < _VOLTS) * (excess < 0)
    is_stuck = (high >= 0) * (high - fmax(low, 0) <= 1e-9 * high)
    is_done = is_served + is_at_the_limit + is_stuck > 0
    is_limited = excess < -_SHARE * wanted
    found = _Search(is_done, trial, low, high, ohms, last.count + 1, amperes, voltage, is_limited)
    return Function("trial", [conditions, vector], [vertcat(*found, state)], {"cse": True})


def _search(trial: Function) -> Function:
    """The trial, repeated until it is done. CasADi has no loop, so conditions are nested."""
    conditions, first = trial.mx_in()
    unchanged = Function("unchanged", [conditions, first], [first])
    for _ in range(_NESTING):
        unless_done = Function.if_else("unless_done", unchanged, trial)
        search = trial(conditions, first)
        for _ in range(3):
            search = unless_done(search[0], conditions, search)
        trial = Function("trials", [conditions, first], [search])
    return trial


def _one_step(model: Model, duty: "Duty", bounds: Bounds) -> Function:
    """(past and state, [demand, dt, temperature]) -> past and state."""
    step = step_function(model)
    count, thermal = step.numel_in("state"), model.thermal
    vector, given = SX.sym("past", len(_Past._fields) + count), SX.sym("given", 3)
    past, state = _unpacked(_Past, vector), vector[len(_Past._fields) :]
    demand, dt, surroundings = casadi.vertsplit(given)

    def warmed(heat: Value) -> Value:
        if not (thermal and duty.warms_itself):
            return surroundings
        rate, target = thermal.drive(heat, surroundings)
        kelvin = past.kelvin - casadi.expm1(-rate * dt) * (target - past.kelvin)
        return fmin(fmax(kelvin, POSSIBLE_KELVIN[0]), POSSIBLE_KELVIN[1])

    # The first trial goes on from the last two steps.
    rise = fmin(fmax(past.voltage - past.earlier_voltage, -0.002), 0.002)
    amperes = fabs(demand) / (fmax(past.voltage + rise, 0.5) if duty.is_power else 1.0)
    taper = fmin(fmax(fabs(past.current) / fmax(fabs(past.earlier_current), 1e-30), 0.5), 1.0)
    is_still_limited = past.is_limited * (past.current * demand >= 0)
    amperes = if_else(is_still_limited, fmin(amperes, fabs(past.current) * taper), amperes)
    lowest, highest = bounds(model.level(state[0]))
    limit = if_else(demand < 0, highest, lowest)
    conditions = vertcat(demand, dt, warmed(past.heat), limit, state)
    start = vertcat(*_Search(0, amperes, -1, -1, past.ohms, 0, 0, 0, 0), state)
    before = Function("before", [vector, given], [conditions, start])

    searched = SX.sym("searched", len(_Search._fields) + count)
    found, state = _unpacked(_Search, searched), searched[len(_Search._fields) :]
    current = casadi.sign(demand) * found.amperes
    heat = model.heat(current, model.level(state[0]), found.voltage) if duty.warms_itself else 0.0
    voltages = found.voltage, past.voltage
    now = _Past(current, past.current, *voltages, found.ohms, found.is_limited, warmed(heat), heat)
    after = Function("after", [vector, given, searched], [vertcat(*now, state)])

    inputs = before.mx_in()
    search = _search(_one_trial(step, duty.is_power))
    return Function("curtailed", inputs, [after(*inputs, search(*before(*inputs)))])


def curtailed(
    model: Model, duty: "Duty", bounds: Bounds, until_limited: bool
) -> tuple[Array, Array, Array, Mask]:
    """The current [A], voltage [V] and temperature [K] in each step, and whether it is limited."""
    count = len(duty.time)
    size = min(_CHUNK, count)
    step = _one_step(model, duty, bounds)
    carried, given = step.mx_in(0), MX.sym("given", 3, size)
    steps = step.mapaccum(size)(carried, given)
    wanted = [_Past._fields.index(name) for name in ("current", "voltage", "kelvin", "is_limited")]
    chunk = Function("chunk", [carried, given], [steps[:, -1], steps[wanted, :]])

    kelvin = np.broadcast_to(duty.temperature, count)
    inputs = np.array([duty.demand, durations_of(duty.time), kelvin])
    volts = float(model.rest_voltage(duty.level, duty.branch))
    past = _Past(0, 0, volts, volts, _TYPICAL_DROP / model.capacity, 0, kelvin[0], 0)
    state = np.r_[past, initial_state(model, model.soc(duty.level), duty.branch)]
    found = np.array([np.zeros(count), np.full(count, volts), kelvin, np.zeros(count)])
    for first in range(0, count, size):
        part = inputs[:, first : first + size]
        state, outputs = chunk(state, np.pad(part, [(0, 0), (0, size - part.shape[1])], "edge"))
        found[:, first : first + size] = outputs.full()[:, : part.shape[1]]
        if until_limited and found[3, first : first + size].any():
            break
    return found[0], found[1], found[2], found[3] > 0
