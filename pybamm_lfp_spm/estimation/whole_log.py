"""The state of charge through a log, from its current and voltage."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array, Indices
from ..errors import InputError
from ..numerics.chebyshev import surface_modes
from ..physics.model import Model
from ..physics.replay import Load, replay, whole
from ..records.record import Record
from .grid_filter import GridFilter
from .hypothesis import PERIOD, SPACING, Interval

_FAR = 3.0  # times the model's usual error, at which a voltage does not fit
_OFTEN = 0.15  # of the updates
_LOST = 0.1  # [SoC] by which the estimate may leave the count, beside what drift explains
_DRIFT_BY_HOUR, _DRIFT_BY_SOC = 0.01, 0.08  # the most that a sensor and the capacity explain
_COMPARED = 300  # updates, at most, that are set against one another
_CHUNK = 4096  # samples


@dataclass(frozen=True, eq=False)
class SocEstimate:
    """The result of `Cell.estimate`. No value depends on any later sample.

    Attributes
    ----------
    time : array [s]
    soc : array
        From 0 to 1, on the model's own capacity.
    soc_low, soc_high : array
        The 95 % band.
    warnings : tuple of str
        Where the log does not fit the cell, or lies outside its training data.
    """

    time: Array = field(repr=False)
    soc: Array = field(repr=False)
    soc_low: Array = field(repr=False)
    soc_high: Array = field(repr=False)
    warnings: tuple[str, ...] = ()


def _updates(time: Array, gained: Array) -> Indices:
    """The samples at which the voltage is weighed: the first, and then one in each period."""
    updates = [0]
    while (last := updates[-1]) + 1 < len(time):
        due = int(np.searchsorted(time, time[last] + PERIOD))
        moved = np.flatnonzero(np.abs(gained[last:due] - gained[last]) >= SPACING)
        updates.append(last + int(moved[0]) if moved.size else max(due, last + 1))
    return np.array([update for update in updates if update < len(time)])


def _warnings(time: Array, gained: Array, bands: Array, residuals: Array) -> Iterator[str]:
    """Warnings that the log does not fit the cell, from each update's time, count, band and
    residual.
    """
    cure = "so the estimate cannot be trusted. Check the cell, and the current's sign and unit"
    if (share := np.mean(residuals > _FAR)) > _OFTEN:
        yield f"its voltage does not fit the cell at any SoC for {share:.0%} of the log, {cure}"
        return
    some = np.unique(np.linspace(0, len(time) - 1, _COMPARED).astype(int))
    _, low, high = (bands - gained[:, None])[some].T  # the starting SoC that each update implies
    hours, moved = (np.abs(np.subtract.outer(x[some], x[some])) for x in (time / 3600, gained))
    apart = np.subtract.outer(low, high) - _DRIFT_BY_HOUR * hours - _DRIFT_BY_SOC * moved
    if apart.max() > _LOST:
        yield f"its voltage and its counted charge do not fit one another for this cell, {cure}"


def estimate(model: Model, record: Record, branch: float) -> SocEstimate:
    """The SoC through a record, starting from its own initial SoC if it has one."""
    if not record.has_voltage:
        raise InputError(f"{record.name} has no voltage, which an estimate of the SoC needs.")
    time, current = record.time, record.current
    gained, durations = -record.discharged / model.capacity, np.diff(time, prepend=time[0])
    kelvin = np.broadcast_to(record.kelvin(model.temperature), len(record))
    updates = _updates(time, gained)
    # Lags that do not depend on the level are the same for every hypothesis.
    load = Load(time, current, np.full(len(record), 0.5), kelvin, branch)
    shared = whole(replay(model, load, surface_modes(), subdivide=False)).at(updates).lags

    grid, last = GridFilter(model, record.initial_soc), 0
    bands, residuals = np.empty((len(updates), 3)), np.empty(len(updates))
    for k, update in enumerate(updates):
        for first in range(last + 1, update + 1, _CHUNK):
            part = slice(first, min(first + _CHUNK, update + 1))
            grid.follow(current[part], kelvin[part], durations[part], gained[part] - gained[last])
        interval = Interval(time[update] - time[last], gained[update] - gained[last])
        lags = {name: values[k] for name, values in shared.items()}
        residuals[k] = grid.update(
            interval, current[update], kelvin[update], lags, record.voltage[update]
        )
        bands[k], last = grid.summary(), update

    # Between updates the estimate and its band follow the count.
    latest = np.searchsorted(updates, np.arange(len(record)), "right") - 1
    soc, low, high = np.clip(bands[latest].T + gained - gained[updates[latest]], 0, 1)
    messages = _warnings(time[updates], gained[updates], bands, residuals)
    return SocEstimate(
        time, soc, low, high, tuple(f"{record.name}: {message}." for message in messages)
    )
