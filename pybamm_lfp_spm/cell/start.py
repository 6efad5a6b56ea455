"""Where a record starts: as the user says, or as its opening rest voltage shows."""

from collections.abc import Callable

import numpy as np

from ..arrays import Value
from ..errors import InputError
from ..physics.anchor import Anchor
from ..physics.model import Model
from ..records.record import Record
from ..records.segments import opening_rest, resting

_DOUBT = 0.025  # [V] by which hysteresis and relaxation may move a rest voltage
_WIDEST = 0.05  # range of SoC that still counts as known


def voltage_tells(record: Record, ocv: Callable[[Value], Value]) -> bool:
    """Whether the opening voltage gives the SoC. Under load it can only near the end just left."""
    if not record.has_voltage:
        return False
    levels = np.linspace(0, 1, 1001)
    opening = record.voltage[opening_rest(record)]
    low, high = np.interp([opening - _DOUBT, opening + _DOUBT], ocv(levels), levels)
    if not resting(record)[0]:
        low, high = (low, 1.0) if record.current[0] > 0 else (0.0, high)
    return bool(high - low < _WIDEST)


def require_start(record: Record, ocv: Callable[[Value], Value]) -> None:
    if record.initial_soc is not None or voltage_tells(record, ocv):
        return
    why = "it has no voltage"
    if record.has_voltage:
        state = "on the plateau" if resting(record)[0] else "under load"
        opening = record.voltage[opening_rest(record)]
        why = f"it opens {state}, at {opening:.3f} V, where voltage cannot tell"
    raise InputError(
        f"{record.name}: the initial SoC is needed, because {why}. Give `initial_soc` from 0 to 1: "
        "for this file in a study, in Python, or as --initial-soc."
    )


def initial_level(record: Record, model: Model) -> float:
    if record.initial_soc is not None:
        return model.level(record.initial_soc)
    (voltage,) = Anchor.at_rest(record.voltage[opening_rest(record)], model).voltages
    return model.level_at(voltage)
