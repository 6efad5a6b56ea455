"""A measured load through one of our models, as PyBaMM solves it."""

from typing import Any

import numpy as np
import pybamm

from ..arrays import Array, Value, durations_of
from ..errors import InputError
from ..physics.model import Model
from ..physics.replay import Load
from ..physics.spm import Spm, occupancy
from ..physics.terms import TERMS
from . import names
from .conversion import parameter_dict, pybamm_model
from .functions import NamedFunction

_EDGE = 1e-4  # [s] in which the current changes, or the count is set afresh
_NOTICEABLE = 0.01  # [C]: a change of current at which the solver starts anew
_SMALLEST_JUMP = 1e-7  # [levels]


def _knots(time: Array) -> Array:
    """For each sample: two times just after the one before, one just before it, and its own."""
    before = np.r_[time[0] - 4 * _EDGE, time[:-1]]
    return np.c_[before + _EDGE, before + 2 * _EDGE, time - _EDGE, time]


def _signal(knots: Array, *columns: Value) -> pybamm.Interpolant:
    values = np.column_stack([np.broadcast_to(column, len(knots)) for column in columns])
    return pybamm.Interpolant(knots.ravel(), values.ravel(), pybamm.t)


def _start_and_recount(model: Model, built: Any, values: Any, level: float, rate: Value) -> None:
    """Starts at a `level`, which then also moves at a `rate` [1/s] that no current causes."""
    if not isinstance(model, Spm):
        values["Initial SoC"] = model.soc(level)
        built.rhs[built.variables["SoC"]] += rate * (model.soc(1.0) - model.soc(0.0))
        return
    ends = zip(*map(model.mean_stoichiometries, (0.0, 1.0)), strict=True)
    for side, (empty, full) in zip(("negative", "positive"), ends, strict=True):
        most = values[f"Maximum concentration in {side} electrode [mol.m-3]"]
        initial = most * (empty + level * (full - empty))
        values[f"Initial concentration in {side} electrode [mol.m-3]"] = initial
        state = next(key for key in built.rhs if f"{side} particle concentration" in key.name)
        built.rhs[state] += rate * most * (full - empty)


def _floored(plain: Any, c_e: Value, c: Value, most: Value, kelvin: Value) -> Value:
    """Past a limit a surface is full or empty. There the exchange current keeps our least value."""
    least = plain(c_e, most / 2, most, kelvin) * occupancy(0.0)
    return pybamm.maximum(plain(c_e, c, most, kelvin), least)


def _open_circuit_voltage(model: Model, built: Any) -> Value:
    """The part of the voltage that `Equilibrium.held` keeps within the limits."""
    if not isinstance(model, Spm):
        return built.variables[names.OCV]
    shifts = (f"{term.state.capitalize()} loss [V]" for term in TERMS if term.at_the_surface)
    lost = sum(built.variables.get(name, 0) for name in shifts)
    return built.variables["Surface open-circuit voltage [V]"] - lost


def voltage_by_pybamm(model: Model, load: Load) -> Array:
    """The voltage [V] at each sample. As in a replay, it goes on past the limits."""
    steps = 4 * _EDGE * np.arange(len(load.time))  # so that no two samples share a time
    time = np.maximum.accumulate(load.time - load.time[0] - steps) + steps
    knots, current = _knots(time), load.current
    instant = current if load.instant_current is None else load.instant_current
    counted = current * durations_of(load.time) / (3600 * model.window_capacity)
    jumps = np.diff(load.level, prepend=load.level[0]) + counted
    jumps[np.abs(jumps) < _SMALLEST_JUMP] = 0.0

    values = parameter_dict(model, model.capacity)
    del values[names.FITTED_TEMPERATURES[0]]  # nothing is left for our checks to mend
    values["Current function [A]"] = _signal(knots, current, current, current, instant)
    values["Ambient temperature [K]"] = _signal(knots, *[load.temperature] * 4)
    reactions = (key for key in values if key.endswith("exchange-current density [A.m-2]"))
    values |= {key: NamedFunction(_floored, values[key]) for key in reactions if "electrode" in key}
    built = pybamm_model(model, {"thermal": "isothermal"})
    built.events = []
    _start_and_recount(model, built, values, load.level[0], _signal(knots, jumps / _EDGE, 0, 0, 0))
    built.variables["Held [V]"] = _open_circuit_voltage(model, built)

    changes = np.abs(current[1:] - instant[:-1]) > _NOTICEABLE * model.capacity
    stops = [time[[0, -1]], time[:-1][changes | (jumps[1:] != 0)]]
    stops.append(knots[jumps != 0, :2].ravel())
    wanted, parameters = ["Voltage [V]", "Held [V]"], pybamm.ParameterValues(values)
    solver = pybamm.IDAKLUSolver(rtol=1e-4, atol=1e-5, output_variables=wanted)
    simulation = pybamm.Simulation(built, parameter_values=parameters, solver=solver)
    try:
        solution = simulation.solve(np.unique(np.concatenate(stops)), t_interp=time)
    except pybamm.SolverError as error:
        raise InputError(f"PyBaMM could not solve it ({error}).") from error
    voltage, at_rest = (np.interp(time, solution.t, solution[name].entries) for name in wanted)
    return voltage - at_rest + model.equilibrium.held(at_rest)
