"""The charge and the energy that a model gives when it runs to a test's own voltage limit."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..physics.model import Model
from ..physics.replay import Load, Solver, subdivided
from ..records.record import Record

_FURTHER = np.arange(1, 401) / 1000  # of the capacity, for which a model may outlast the cell
_REACHED = 1e-3  # [V] from the most that a model's voltage can show


class Delivery(NamedTuple):
    """The model's less the measured, as shares [%] of the measured."""

    charge_error_percent: float
    energy_error_percent: float


def _continued(model: Model, load: Load, last: int) -> Load:
    """The load up to a sample, and then on at that sample's current and temperature."""

    def held(values: Array) -> Array:
        return np.r_[values[: last + 1], np.full(len(_FURTHER), values[last])]

    instant = load.current if load.instant_current is None else load.instant_current
    amperes = instant[last]
    seconds = 3600 * _FURTHER * model.window_capacity / abs(amperes)
    return load._replace(
        time=np.r_[load.time[: last + 1], load.time[last] + seconds],
        current=np.r_[load.current[: last + 1], np.full(len(_FURTHER), amperes)],
        instant_current=None if load.instant_current is None else held(instant),
        level=np.r_[load.level[: last + 1], load.level[last] - np.sign(amperes) * _FURTHER],
        temperature=held(load.temperature) if np.ndim(load.temperature) else load.temperature,
    )


def _delivered(time: Array, current: Array, voltage: Array) -> Array:
    """The charge [C] and the energy [J]."""
    charges = current[1:] * np.diff(time)
    return np.array([charges.sum(), charges @ (voltage[1:] + voltage[:-1]) / 2])


def delivery(model: Model, record: Record, load: Load, cut_off: int, solver: Solver) -> Delivery:
    """For a test that reaches its limit at the sample `cut_off`."""
    limit, way = record.voltage[cut_off], -np.sign(record.instant_current[cut_off])
    fine, rows = subdivided(model, _continued(model, load, cut_off))
    voltage = solver(model, fine)
    # Only a load toward the limit can reach it, as in a cycler.
    progress = np.where(way * fine.current < 0, way * voltage, -np.inf)
    goal = min(way * limit, progress.max() - _REACHED)
    past = max(int(np.argmax(progress >= goal)), 1)
    end = np.interp(goal, way * voltage[past - 1 : past + 1], fine.time[past - 1 : past + 1])
    # On the test's own rows, so that both sums are as coarse.
    rows = rows[rows < past]
    modelled = _delivered(
        np.r_[fine.time[rows], end], fine.current[np.r_[rows, past]], np.r_[voltage[rows], limit]
    )
    part = slice(0, cut_off + 1)
    measured = _delivered(record.time[part], record.current[part], record.voltage[part])
    return Delivery(*(100 * (modelled / measured - 1)).tolist())
