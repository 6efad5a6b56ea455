"""What a caller may say of a cell's surroundings and its past, checked."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..physics.model import Model
from ..records.record import COLDEST, HOTTEST, ZERO_CELSIUS, Record, is_number

_BRANCHES = {"discharge": -1.0, "charge": 1.0}


def branch_state(branch: object) -> float:
    """The hysteresis state, from -1 to 1."""
    if isinstance(branch, str) and branch in _BRANCHES:
        return _BRANCHES[branch]
    if not (is_number(branch) and -1 <= branch <= 1):  # type: ignore[operator]
        raise InputError(f'`branch` must be "discharge", "charge" or from -1 to 1, not {branch!r}.')
    return float(branch)  # type: ignore[arg-type]


def in_air(record: Record, ambient: ArrayLike, model: Model, cell: str) -> Record:
    """The record at an ambient temperature [°C], with none of its own."""
    if model.thermal is None:
        raise InputError(
            f"{cell} has no thermal model, so it cannot predict its own heat. Identify it with a "
            "training file that logs both its surface and the ambient temperature while it warms. "
            "To hold it at one temperature, give the record a `temperature` instead."
        )
    try:
        celsius = np.broadcast_to(np.asarray(ambient, float), len(record))
    except (TypeError, ValueError):
        celsius = np.full(1, np.nan)
    if not ((celsius > COLDEST) & (celsius < HOTTEST)).all():
        raise InputError(
            f"`ambient` must be between {COLDEST} and {HOTTEST} °C: "
            "one value, or one for each sample."
        )
    return replace(record, temperature=None, ambient=celsius)


def without_temperature(record: Record, model: Model) -> list[str]:
    """A warning if a measured log has no temperature, and the model needs one."""
    if record.has_temperature or not record.has_voltage or not model.needs_temperature:
        return []
    return [
        f"{record.name}: it has no temperature, and this cell depends on it. "
        f"{model.temperature - ZERO_CELSIUS:.3g} °C is assumed. If that is wrong, so is the "
        "result: give `temperature`."
    ]
