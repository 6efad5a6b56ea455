"""The measures of one model's error on one test.

The matched error is the lowest RMSE when the test's capacity alone is scaled. It looks at the
test's voltage, so it is a diagnostic, and feeds no fit.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from ..arrays import Array, rms_mV
from ..campaign.prepared_test import PreparedTest
from ..cell.counting import counted_load, with_its_warming
from ..cell.coverage import Coverage
from ..cell.prediction import Prediction
from ..physics.anchor import since_anchor
from ..physics.model import Model
from ..physics.replay import Block, Load, Solver, replay, replayed_voltage, subdivided, whole
from ..records.ends import cut_off
from ..records.record import Record

_FURTHER = np.arange(1, 401) / 1000  # of the capacity, for which a model may outlast the cell
_REACHED = 1e-3  # [V] from the most that a model's voltage can show
MAX_CAPACITY_MISS = 0.05  # the largest share by which the capacity is scaled
_SCALES = 1 + np.linspace(-MAX_CAPACITY_MISS, MAX_CAPACITY_MISS, 41)
_SURVEYED = 500  # samples, roughly, on which the whole range of scales is surveyed
_LEAST_GAIN = 1e-3  # the share of the error that a further replay must be predicted to remove
_MOST_REPLAYS = 6  # twice what a match usually takes
WORKING_RANGE = 0.9  # of a test's range of charge: all but its two knees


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


def _delivery_errors(model: Model, record: Record, load: Load, last: int, solver: Solver) -> Array:
    """Of charge and energy [%], when the model runs to the voltage of the test's `last` sample."""
    limit, way = record.voltage[last], -np.sign(record.instant_current[last])
    fine, rows = subdivided(model, _continued(model, load, last))
    voltage = solver(model, fine)
    # Only a load toward the limit can reach it, as in a cycler.
    progress = np.where(way * fine.current < 0, way * voltage, -np.inf)
    goal = min(way * limit, progress.max() - _REACHED)
    past = max(int(np.argmax(progress >= goal)), 1)
    end = np.interp(goal, way * voltage[past - 1 : past + 1], fine.time[past - 1 : past + 1])
    # On the test's own rows, so that both sums are as coarse.
    rows = rows[rows < past]
    time, current = np.r_[fine.time[rows], end], fine.current[np.r_[rows, past]]
    measured = _delivered(*(x[: last + 1] for x in (record.time, record.current, record.voltage)))
    return 100 * (_delivered(time, current, np.r_[voltage[rows], limit]) / measured - 1)


def _survey(model: Model, test: PreparedTest, plain: Block, errors: Array) -> float:
    """The best scale on a grid, from a few samples, with the lags left as they were."""
    # Half are spread evenly, and half go where the squared error lies.
    shares = test.record.time_shares
    density = shares + shares * errors**2 / max(float(shares @ errors**2), 1e-30)
    places = (np.arange(_SURVEYED) + 0.5) * density.sum() / _SURVEYED
    rows = np.searchsorted(np.cumsum(density), places)
    signals, lags = plain.at(rows)
    fall = since_anchor(test.anchors, test.record.discharged)[rows] / model.window_capacity
    signals = signals._replace(level=signals.level + fall * (1 - 1 / _SCALES[:, None]))
    voltage = model.outputs(signals, lags)["voltage"]
    losses = (voltage - test.record.voltage[rows]) ** 2 @ (shares[rows] / density[rows])
    return float(_SCALES[np.argmin(losses)])


def _match(model: Model, test: PreparedTest, plain: list[Block], errors: Array) -> Array:
    """The matched error [mV] and its miss of capacity [%], from the `plain` replay's errors [V]."""
    record, roots = test.record, np.sqrt(test.record.time_shares)
    tried = {1.0: roots * errors}  # the errors by scale, weighted by time

    def loss(scale: float) -> float:
        return float(tried[scale] @ tried[scale])

    scale = _survey(model, test, whole(plain), errors)
    scale = scale if abs(scale - 1) > 1e-9 else 1.001
    for _ in range(_MOST_REPLAYS):
        load = counted_load(model, record, test.anchors, scale)
        # Only a lag that depends on the level has to be replayed.
        anew = replay(model, load, model.modes, only=model.lags_by_level)
        pairs = zip(anew, plain, strict=True)
        found = [model.outputs(new.signals, old.lags | new.lags)["voltage"] for new, old in pairs]
        tried[scale] = roots * (np.concatenate(found) - record.voltage)
        # Gauss-Newton, with the slope taken from the best scale to its nearest neighbour.
        best = min(tried, key=loss)
        other = min(tried.keys() - {best}, key=lambda near: abs(near - best))
        slope = (tried[other] - tried[best]) / (other - best)
        step = -(slope @ tried[best]) / max(float(slope @ slope), 1e-30)
        scale = float(np.clip(best + step, 1 - MAX_CAPACITY_MISS, 1 + MAX_CAPACITY_MISS))
        predicted = tried[best] + slope * (scale - best)
        if scale in tried or predicted @ predicted > (1 - _LEAST_GAIN) ** 2 * loss(best):
            break
    return np.array([1e3 * loss(best) ** 0.5, 100 * (best - 1)])


class Score(NamedTuple):
    prediction: Prediction
    errors: dict[str, float]  # by measure, and NaN where the test has no such measure


def working_shares(record: Record) -> Array:
    """Each sample's share of the time, in the middle of the test's own range of charge."""
    depth = (record.discharged - record.discharged.min()) / (np.ptp(record.discharged) or 1.0)
    shares = record.time_shares * (np.abs(depth - 0.5) <= WORKING_RANGE / 2)
    return shares / shares.sum() if shares.any() else record.time_shares


def score(
    model: Model,
    test: PreparedTest,
    coverage: Coverage | None = None,
    solver: Solver = replayed_voltage,
) -> Score:
    """A model's prediction of a test, at its own capacity, and what follows from it."""
    as_given, record = test.record, with_its_warming(model, test.record, test.anchors)
    test, load = test._replace(record=record), counted_load(model, record, test.anchors)
    blocks = list(replay(model, load, model.modes))  # from which the matching goes on
    replayed = np.concatenate([model.outputs(*block)["voltage"] for block in blocks])
    voltage = drifting = replayed if solver is replayed_voltage else solver(model, load)
    if test.is_re_anchored:
        drifting = solver(model, counted_load(model, record, test.anchors[:1]))
    open_loop = rms_mV(drifting - record.voltage, record.time_shares)
    charge = energy = np.nan
    if not (test.is_counted_back or test.is_re_anchored) and (last := cut_off(record)) is not None:
        charge, energy = _delivery_errors(model, record, load, last, solver).tolist()
    prediction = Prediction(model, as_given, load, coverage, voltage)
    volts = prediction.voltage - record.voltage
    matched, miss = _match(model, test, blocks, replayed - record.voltage).tolist()
    # Over time, so that no error depends on where the logger put its rows.
    errors = {
        "working_rmse_mV": rms_mV(volts, working_shares(record)),
        "charge_error_percent": charge,
        "energy_error_percent": energy,
        "rmse_mV": rms_mV(volts, record.time_shares),
        "open_loop_rmse_mV": np.nan if test.is_counted_back else open_loop,
        "matched_rmse_mV": matched,
        "capacity_miss_percent": miss,
        "max_error_mV": float(1e3 * np.abs(volts).max()),
    }
    return Score(prediction, errors)


def scores_of(model: Model, tests: Iterable[PreparedTest], *how: Any) -> dict[str, Score]:
    with threadpool_limits(1, "blas"):
        return {test.record.name: score(model, test, *how) for test in tests}
