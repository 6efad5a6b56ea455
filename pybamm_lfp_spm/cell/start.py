"""Where a record starts: as the user says, as its opening rest shows, or by counting back."""

from collections.abc import Callable

import numpy as np

from ..arrays import Value
from ..errors import InputError
from ..physics.anchor import Anchor, Evidence
from ..records.landmarks import Landmark, landmarks
from ..records.record import Record, check_soc
from ..records.segments import opening_rest, resting

Ocv = Callable[[Value], Value]  # of the level
DOUBT = 0.025  # [V] by which hysteresis and relaxation may move a rest voltage
_WIDEST = 0.05  # range of SoC that still counts as known
_NEAR_THE_END = 0.02  # [SoC]: the first guess of how far from an end a load stopped


def possible_levels(voltage: float, ocv: Ocv) -> tuple[float, float]:
    """The lowest and the highest at which a cell may rest at this voltage."""
    levels = np.linspace(0, 1, 1001)
    low, high = np.interp([voltage - DOUBT, voltage + DOUBT], ocv(levels), levels)
    return float(low), float(high)


def from_opening(record: Record, ocv: Ocv) -> Anchor | None:
    """By the opening voltage, if it tells. Under load it can only near the end just left."""
    if not record.has_voltage:
        return None
    voltage = float(record.voltage[opening_rest(record)])
    low, high = possible_levels(voltage, ocv)
    if not resting(record)[0]:
        low, high = (low, 1.0) if record.current[0] > 0 else (0.0, high)
    return Anchor(0, 0, Evidence.REST, round(low), voltage) if high - low < _WIDEST else None


def at_landmark(record: Record, mark: Landmark, ocv: Ocv) -> Anchor:
    """It sets the count from the moment that the end is reached, by the voltage that follows."""
    voltage = float(record.voltage[mark.settled])
    if not (mark.full and mark.firm):
        near = 1 - _NEAR_THE_END if mark.full else _NEAR_THE_END
        return Anchor(mark.reached + 1, mark.settled, Evidence.RESPONSE, near, voltage)
    low, high = possible_levels(voltage, ocv)
    tells = mark.settled > mark.reached and high - low < _WIDEST
    return Anchor(
        mark.reached + 1, mark.settled, Evidence.REST if tells else Evidence.SOC, 1.0, voltage
    )


def start(record: Record, ocv: Ocv, capacity: float, soc: float | None = None) -> Anchor:
    """A given `soc` goes before the record's own."""
    if (soc := record.initial_soc if soc is None else soc) is not None:
        check_soc(soc, record.name)
        return Anchor(0, 0, Evidence.SOC, soc)
    if opening := from_opening(record, ocv):
        return opening
    if marks := landmarks(record, capacity):
        return at_landmark(record, marks[0], ocv)._replace(first=0)
    why = "it has no voltage"
    if record.has_voltage:
        state = "on the plateau" if resting(record)[0] else "under load"
        why = (
            f"it opens {state}, at {record.voltage[opening_rest(record)]:.3f} V, where voltage "
            "cannot tell, and never reaches full or empty"
        )
    raise InputError(
        f"{record.name}: the initial SoC is needed, because {why}. Give `initial_soc` from 0 to 1: "
        "for this file in a study, in Python, or as --initial-soc."
    )
