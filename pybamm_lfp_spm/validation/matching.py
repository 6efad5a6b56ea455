"""The matched error: the lowest RMSE when one file's capacity alone is scaled.

It looks at the file's voltage, so it is a diagnostic. Nothing here feeds a fit.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..campaign.prepared_test import PreparedTest
from ..cell.counting import counted_load
from ..physics.anchor import since_anchor
from ..physics.model import Model
from ..physics.replay import Block, replay, whole

MAX_CAPACITY_MISS = 0.05  # the largest share by which the capacity is scaled
_SCALES = 1 + np.linspace(-MAX_CAPACITY_MISS, MAX_CAPACITY_MISS, 41)
_SURVEYED = 500  # samples, roughly, on which the whole range of scales is surveyed
_LEAST_GAIN = 1e-3  # the share of the error that a further replay must be predicted to remove
_MOST_REPLAYS = 6  # twice what a match usually takes


class Match(NamedTuple):
    matched_rmse_mV: float
    capacity_miss_percent: float  # how much more the file held than the model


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


def _with_lags_of(block: Block, plain: Block) -> Block:
    return block._replace(lags=plain.lags | block.lags)


def match(model: Model, test: PreparedTest, plain_blocks: Sequence[Block], errors: Array) -> Match:
    """The matched error of a model on a test, and the capacity scale that gives it.

    `plain_blocks` are the replay at the model's own capacity, and `errors` [V] its errors.
    """
    record, roots = test.record, np.sqrt(test.record.time_shares)
    tried = {1.0: roots * errors}  # the errors by scale, weighted by time

    def loss(scale: float) -> float:
        return float(tried[scale] @ tried[scale])

    scale = _survey(model, test, whole(plain_blocks), errors)
    scale = scale if abs(scale - 1) > 1e-9 else 1.001
    for _ in range(_MOST_REPLAYS):
        load = counted_load(model, record, test.anchors, scale)
        # Only a lag that depends on the level has to be replayed.
        anew = replay(model, load, model.modes, only=model.lags_by_level)
        blocks = map(_with_lags_of, anew, plain_blocks)
        tried[scale] = roots * (
            np.concatenate([model.outputs(*b)["voltage"] for b in blocks]) - record.voltage
        )
        # Gauss-Newton, with the slope taken from the best scale to its nearest neighbour.
        best = min(tried, key=loss)
        other = min(tried.keys() - {best}, key=lambda near: abs(near - best))
        slope = (tried[other] - tried[best]) / (other - best)
        step = -(slope @ tried[best]) / max(float(slope @ slope), 1e-30)
        scale = float(np.clip(best + step, 1 - MAX_CAPACITY_MISS, 1 + MAX_CAPACITY_MISS))
        predicted = tried[best] + slope * (scale - best)
        if scale in tried or predicted @ predicted > (1 - _LEAST_GAIN) ** 2 * loss(best):
            break
    return Match(1e3 * loss(best) ** 0.5, 100 * (best - 1))
