"""The counted level at each sample of a record, from its anchors."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..physics.anchor import Anchor, Evidence, legs, since_anchor
from ..physics.equilibrium import OVERRUN
from ..physics.heating import self_heated, stays_cool
from ..physics.model import Model
from ..physics.replay import Block, Load, replay, replayed_voltage, whole
from ..records.record import ZERO_CELSIUS, Record

# How far from its end [levels] a cell may be when a load stops at a voltage limit.
_FROM_THE_END = np.r_[np.linspace(-OVERRUN, 0.05, 121), np.linspace(0.051, 0.3, 250)]
_ROUNDS = 2  # the lags depend a little on the level that is being found


def _responding(model: Model, anchor: Anchor, replayed: Block) -> float:
    """The level, nearest its end, at which the model shows the anchor's voltage."""
    inward = -1 if anchor.soc > 0.5 else 1
    levels = round(anchor.soc) + inward * _FROM_THE_END
    signals, lags = replayed.at(anchor.sample)
    voltage = model.outputs(signals._replace(level=levels), lags)["voltage"]
    return float(
        np.interp(inward * anchor.voltage, np.maximum.accumulate(inward * voltage), levels)
    )


def counted_load(
    model: Model, record: Record, anchors: Sequence[Anchor], scale: float = 1.0, branch: float = -1
) -> Load:
    """The load of a record, with its level found by coulomb counting from its anchors.

    `scale` multiplies the capacity for this record alone.
    """
    fall = since_anchor(anchors, record.discharged) / (scale * model.window_capacity)
    leg = legs(anchors, np.arange(len(record))) if len(anchors) > 1 else 0
    levels = np.array(
        [anchor.level(model, branch if not anchor.first else -1) for anchor in anchors]
    )
    kelvin = record.kelvin(model.temperature)
    load = Load(
        record.time, record.current, levels[leg] - fall, kelvin, branch, record.sampled_current
    )
    responses = [k for k, anchor in enumerate(anchors) if anchor.evidence is Evidence.RESPONSE]
    for _ in range(_ROUNDS if responses else 0):
        replayed = whole(replay(model, load, model.modes))
        levels[responses] = [_responding(model, anchors[k], replayed) for k in responses]
        load = load._replace(level=levels[leg] - fall)
    return load


def with_its_warming(model: Model, record: Record, anchors: Sequence[Anchor]) -> Record:
    """The record with the temperature that the model predicts, if none was logged."""
    if not model.warms_itself or record.has_a_sensor:
        return record
    load = counted_load(model, record, anchors)
    if stays_cool(model, load, replayed_voltage(model, load)):
        return record
    return replace(record, temperature=self_heated(model, load) - ZERO_CELSIUS)
