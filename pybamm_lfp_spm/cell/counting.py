"""Where a record starts, and the level that is counted from there.

The start is as the user says, as its opening rest shows, or counted back from an end.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Value
from ..errors import UNKNOWN, Unclear
from ..physics.anchor import Anchor, Evidence, legs, since_anchor
from ..physics.equilibrium import OVERRUN
from ..physics.heating import self_heated, stays_cool
from ..physics.model import Model
from ..physics.replay import Block, Load, replay, replayed_voltage, whole
from ..records.ends import RESTED_FULL, End
from ..records.record import ZERO_CELSIUS, Record, check_soc

Ocv = Callable[[Value], Value]  # of the level
REST_UNCERTAINTY = 0.025  # [V] by which hysteresis and relaxation may move a rest voltage
_WIDEST = 0.05  # range of SoC that still counts as known
_NEAR_THE_END = 0.02  # [SoC]: the first guess of how far from an end a load stopped
# How far from its end [levels] a cell may be when a load stops at a voltage limit.
_FROM_THE_END = np.r_[np.linspace(-OVERRUN, 0.05, 121), np.linspace(0.051, 0.3, 250)]
_ROUNDS = 2  # the lags depend a little on the level that is being found


def possible_levels(voltage: float, ocv: Ocv) -> tuple[float, float]:
    """The lowest and the highest level at which a cell may rest at this voltage."""
    levels = np.linspace(0, 1, 1001)
    low, high = np.interp(voltage + REST_UNCERTAINTY * np.array([-1, 1]), ocv(levels), levels)
    return float(low), float(high)


def from_opening(record: Record, ocv: Ocv) -> Anchor | None:
    """The anchor that a record's opening voltage gives, if it gives one.

    Under load it does so only near the end that the cell has just left.
    """
    if not record.has_voltage:
        return None
    voltage = record.opening_voltage
    low, high = possible_levels(voltage, ocv)
    is_at_rest = record.structure.resting[0]
    if not is_at_rest:
        low, high = (low, 1.0) if record.current[0] > 0 else (0.0, high)
    if high - low < _WIDEST:
        # To take a voltage under load for a rest would tell the fit that there is no resistance.
        evidence = Evidence.REST if is_at_rest else Evidence.RESPONSE
        return Anchor(0, 0, evidence, round(high), voltage)
    # Only a full cell rests this high. But a few millivolts more on a model's own curve would put
    # that voltage far down its plateau, so it says no more than that.
    is_full = is_at_rest and voltage >= RESTED_FULL
    return Anchor(0, 0, Evidence.SOC, 1.0, voltage) if is_full else None


def at_end(record: Record, end: End, ocv: Ocv) -> Anchor:
    """The anchor at a full or empty state, which sets the count from there on."""
    voltage = float(record.voltage[end.settled])
    if not (end.full and end.firm):
        near = 1 - _NEAR_THE_END if end.full else _NEAR_THE_END
        return Anchor(end.reached + 1, end.settled, Evidence.RESPONSE, near, voltage)
    low, high = possible_levels(voltage, ocv)
    evidence = Evidence.REST if end.settled > end.reached and high - low < _WIDEST else Evidence.SOC
    return Anchor(end.reached + 1, end.settled, evidence, 1.0, voltage)


def is_counted_back(anchor: Anchor, record: Record) -> bool:
    """Whether a start comes from a later voltage, which aligns the model with the measurement."""
    moved = np.abs(np.diff(record.discharged))
    return bool(moved[: anchor.sample].sum() > _NEAR_THE_END * moved.sum())


def asking_for_the_soc(why: str) -> str:
    where = "for this file in a study, in Python, or as --initial-soc"
    return f"the initial SoC is needed, because {why}. Give `initial_soc` from 0 to 1: {where}."


def start(
    record: Record, ocv: Ocv, ends: Callable[[], Sequence[End]], soc: float | None = None
) -> Anchor:
    """The anchor that fixes where a record starts. A given `soc` goes before the record's own.

    `ends` gives its full and empty states, and is called only if they are needed.
    """
    if (soc := record.initial_soc if soc is None else soc) is not None:
        check_soc(soc, record.name)
        return Anchor(0, 0, Evidence.SOC, soc)
    if opening := from_opening(record, ocv):
        return opening
    if found := ends():
        return at_end(record, found[0], ocv)._replace(first=0)
    why = "it has no voltage"
    if record.has_voltage:
        state = "on the plateau" if record.structure.resting[0] else "under load"
        why = f"it opens {state}, at {record.opening_voltage:.3f} V, where voltage cannot tell, "
        why += "and never reaches full or empty"
    raise Unclear(f"{record.name}: {asking_for_the_soc(why)}", {"initial_soc": UNKNOWN})


def _responding(model: Model, anchor: Anchor, replayed: Block) -> float:
    """The level, nearest its end, at which the model shows the anchor's voltage."""
    inward = -1 if anchor.soc > 0.5 else 1
    levels = round(anchor.soc) + inward * _FROM_THE_END
    signals, lags = replayed.at(anchor.sample)
    voltage = model.outputs(signals._replace(level=levels), lags)["voltage"]
    progress = np.maximum.accumulate(inward * voltage)
    return float(np.interp(inward * anchor.voltage, progress, levels))


def counted_load(
    model: Model, record: Record, anchors: Sequence[Anchor], scale: float = 1.0, branch: float = -1
) -> Load:
    """The load of a record, with its level found by coulomb counting from its anchors.

    `scale` multiplies the capacity for this record alone.
    """
    fall = since_anchor(anchors, record.discharged) / (scale * model.window_capacity)
    leg = legs(anchors, np.arange(len(record))) if len(anchors) > 1 else 0
    levels = np.array([anchor.level(model, -1 if anchor.first else branch) for anchor in anchors])
    kelvin, sampled = record.kelvin(model.temperature), record.sampled_current
    load = Load(record.time, record.current, levels[leg] - fall, kelvin, branch, sampled)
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
