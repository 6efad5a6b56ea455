"""What kind of test a record is, by its current."""

from enum import StrEnum

import numpy as np

from .ocv import FEWEST_RESTS, settled
from .record import Record

_ONE_WAY, _MOSTLY = 0.95, 0.75  # of all the charge moved: for any test, and for a steady one
_STEADY = 0.9  # of the net charge, that a steady test moves within 10 % of its typical current
_MANY_STEPS = 20  # in all; and for each long rest, more than a pulse test has


class Kind(StrEnum):
    REST = "rest"
    DISCHARGE = "discharge"
    CHARGE = "charge"
    PULSED_DISCHARGE = "pulsed discharge"
    PULSED_CHARGE = "pulsed charge"
    DRIVE_CYCLE = "drive cycle"
    CYCLE = "cycle"


def steady_share(record: Record) -> float:
    """The share of all the charge that moves within 10 % of the typical current."""
    moved, load = np.abs(np.diff(record.discharged)), record.structure.typical_current
    return float(moved[np.abs(np.abs(record.current[1:]) - load) < 0.1 * load].sum() / moved.sum())


def kind_of(record: Record) -> Kind:
    moved = np.abs(np.diff(record.discharged)).sum()
    if not moved:
        return Kind.REST
    net, steps = record.discharged[-1] / moved, len(record.structure.current_steps)
    rests = len(settled(record))
    if rests >= FEWEST_RESTS and steps < _MANY_STEPS * rests and abs(net) > 0.5:
        return Kind.PULSED_DISCHARGE if net > 0 else Kind.PULSED_CHARGE
    is_steady = abs(net) > _MOSTLY and steady_share(record) > _STEADY * abs(net)
    rises = np.diff(np.abs(record.current))[record.structure.current_steps - 1] > 0
    if rises.sum() >= _MANY_STEPS / 2 and not is_steady:
        return Kind.DRIVE_CYCLE
    if abs(net) > _ONE_WAY or is_steady:
        return Kind.DISCHARGE if net > 0 else Kind.CHARGE
    return Kind.CYCLE
