"""The current that serves a duty in amperes or in watts, as far as the voltage limits let it.

A power is found by sweeps: the whole record is replayed with I = P / V from the replay before.
That fails where a limit binds, and such a duty is stepped through by `curtailing.py`.
"""

from enum import StrEnum
from functools import partial
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Indices, Mask, Value, durations_of
from ..heating import HEAT_STEPS, self_heated
from ..model import Model
from ..replay import Load, replay, subdivided
from .curtailing import curtailed

_PLATEAU = 3.25  # [V], the first guess of every voltage
_AGREED, _MOST_SWEEPS = 5e-5, 12  # the first is a share of the current
# A duty is cut into about so many pieces, but each moves the level by a step within this range.
# The coarsest, for a duty of many cycles, costs some 0.3 mV and 0.1 % of the time to a limit.
_PIECES, _STEPS = 20_000, (3e-4, 4e-3)
_PIECES_OF_THE_LAST = 256  # into which the piece that reaches a limit is cut, to find when


class AtLimit(StrEnum):
    """What becomes of a load that takes the voltage to a limit."""

    IGNORE = "ignore"
    STOP = "stop"
    HOLD = "hold"


class Duty(NamedTuple):
    """What is asked of a cell."""

    time: Array  # [s]
    demand: Array  # [W] or [A], since the sample before
    is_power: bool
    level: float  # at the start
    temperature: Value  # [K] of the cell, or of the air if the cell warms itself
    warms_itself: bool
    branch: float

    def at(self, time: Array, rows: Indices) -> "Duty":
        kelvin = self.temperature[rows] if np.ndim(self.temperature) else self.temperature
        return self._replace(time=time, demand=self.demand[rows], temperature=kelvin)

    def load(self, model: Model, current: Array) -> Load:
        moved = np.cumsum(current * durations_of(self.time)) / (3600 * model.window_capacity)
        return Load(self.time, current, self.level - moved, self.temperature, self.branch)


class Service(NamedTuple):
    """What a cell gives. It is resolved in pieces that are finer than the duty's samples."""

    duty: Duty  # on those pieces
    load: Load
    voltage: Array
    is_limited: Mask  # where the cell cannot give what is asked
    rows: Indices  # the pieces at which the duty's own samples lie
    at_limit: AtLimit
    stopped_by: float = 0.0  # the demand that ended it early, if one did


def _in_pieces(model: Model, duty: Duty, pieces: int) -> tuple[Duty, Indices]:
    guess = duty.load(model, duty.demand / (_PLATEAU if duty.is_power else 1.0))
    moved = np.minimum(np.abs(np.diff(guess.level)), 1.0).sum()
    step = float(np.clip(moved / pieces, *_STEPS))
    seconds = model.thermal.time_constant if model.thermal and duty.warms_itself else np.inf
    fine, rows = subdivided(model, guess, seconds / HEAT_STEPS, step)
    return duty.at(fine.time, np.searchsorted(rows, np.arange(len(fine.time)))), rows


def _bounds(model: Model, at_limit: AtLimit, level: Value) -> tuple[Value, Value]:
    """The lowest and the highest voltage [V]. Below half its OCV, no cell gives more power."""
    limits = model.equilibrium
    if at_limit is AtLimit.IGNORE:
        return model.ocv(level) / 2, 1e30
    return limits.lower_voltage, limits.upper_voltage


def _swept(model: Model, duty: Duty, at_limit: AtLimit) -> tuple[Load, Array, Mask] | None:
    """The load, its voltage and where it is limited, up to the first piece that is."""
    # None if the sweeps do not settle, or if the load is limited and must go on.
    volts, demand = np.full(len(duty.time), _PLATEAU), duty.demand
    # Half the highest OCV bounds half of any, and spares working that out.
    low, high = _bounds(model, at_limit, 1.0)
    for _ in range(_MOST_SWEEPS):
        load = duty.load(model, demand / volts if duty.is_power else demand)
        if duty.warms_itself:
            load = load._replace(temperature=self_heated(model, load))
        found, is_limited, done = volts.copy(), np.zeros(len(volts), bool), 0
        for signals, lags in replay(model, load, model.modes, subdivide=False):
            part = slice(done, done := done + len(signals.level))
            voltage = model.outputs(signals, lags)["voltage"]
            is_limited[part] = np.where(demand[part] > 0, voltage < low, voltage > high)
            is_limited[part] &= demand[part] != 0
            found[part] = voltage
            if is_limited[part].any():
                break
        if is_limited.any() and at_limit is not AtLimit.STOP:
            return None
        end = int(np.argmax(is_limited)) + 1 if is_limited.any() else len(volts)
        volts, used = found.clip(low, high), volts
        change = np.abs(volts / used - 1)[:end] * (demand[:end] != 0)
        if not duty.is_power or change.max() < _AGREED:
            return load, found, is_limited
    return None


def _solved(model: Model, duty: Duty, at_limit: AtLimit) -> tuple[Load, Array, Mask]:
    if found := _swept(model, duty, at_limit):
        return found
    bounds, stops = partial(_bounds, model, at_limit), at_limit is AtLimit.STOP
    current, voltage, kelvin, is_limited = curtailed(model, duty, bounds, until_limited=stops)
    return duty.load(model, current)._replace(temperature=kelvin), voltage, is_limited


def _up_to_the_limit(model: Model, duty: Duty, rows: Indices, limited: int) -> Service:
    """The service that ends within the `limited` piece, at the last moment that the cell allows."""
    began, ended = duty.time[max(limited - 1, 0)], duty.time[limited]
    time = np.r_[duty.time[:limited], np.linspace(began, ended, _PIECES_OF_THE_LAST + 1)[1:]]
    finer = duty.at(time, np.minimum(np.arange(len(time)), limited))
    if not limited:  # the very first load is too much, so the cell stays at rest
        finer = finer._replace(demand=finer.demand * (np.arange(len(time)) > 0))
    load, voltage, is_limited = _solved(model, finer, AtLimit.STOP)
    end = int(np.argmax(is_limited)) if is_limited.any() else len(time)
    kept = np.arange(max(end, 1))
    finer = finer.at(time[kept], kept)
    kelvin = load.temperature[kept] if np.ndim(load.temperature) else load.temperature
    load = finer.load(model, load.current[kept])._replace(temperature=kelvin)
    rows = np.unique(np.r_[rows[rows < min(limited, end)], kept[-1]])
    demand = float(duty.demand[limited])
    return Service(finer, load, voltage[kept], is_limited[kept], rows, AtLimit.STOP, demand)


def served(model: Model, duty: Duty, at_limit: AtLimit, pieces: int = _PIECES) -> Service:
    duty, rows = _in_pieces(model, duty, pieces)
    load, voltage, is_limited = _solved(model, duty, at_limit)
    if at_limit is AtLimit.STOP and is_limited.any():
        return _up_to_the_limit(model, duty, rows, int(np.argmax(is_limited)))
    return Service(duty, load, voltage, is_limited, rows, at_limit)
