"""What a caller gives an estimator, checked."""

from typing import Any

import numpy as np

from ..errors import InputError
from ..physics.model import Model
from ..records.record import is_number
from .limits import MOST_CONFIDENCE, SHORTEST, UNRATED, Question
from .offset import USUAL_ERROR
from .status import LONGEST

LEAST_ERROR, MOST_ERROR = 1e-6, 0.1  # [C]: below self-discharge; and no use for counting


def checked(name: str, value: Any, low: float, high: float, unit: str) -> float:
    if not (is_number(value) and low <= value <= high):
        raise InputError(f"`{name}` must be from {low:g} to {high:g}{unit}, not {value!r:.40}.")
    return float(value)


def error_in_c(current_error: Any, capacity: float) -> float:
    if current_error is None:
        return USUAL_ERROR
    amperes = checked("current_error", current_error, 0, MOST_ERROR * capacity, " A")
    return max(amperes / capacity, LEAST_ERROR)


def _is_a_pair(given: Any) -> bool:
    is_listed = isinstance(given, list | tuple) or np.ndim(given) == 1
    return is_listed and len(given) == 2 and all(is_number(v) and v >= 0 for v in given)


def checked_questions(
    model: Model, seconds: Any, voltage_limits: Any, confidence: Any, current_limits: Any
) -> tuple[Question, Question]:
    """For a discharge, and for a charge."""
    curve = model.equilibrium
    volts = (curve.lower_voltage, curve.upper_voltage) if voltage_limits is None else voltage_limits
    if not (_is_a_pair(volts) and volts[0] < volts[1]):
        raise InputError(f"`voltage_limits` must be (lower, upper) in V, not {volts!r:.60}.")
    ratings = (UNRATED, UNRATED) if current_limits is None else current_limits
    if not _is_a_pair(ratings):
        raise InputError(
            f"`current_limits` must be (discharge, charge) in A, from 0, not {ratings!r:.60}."
        )
    seconds = checked("seconds", seconds, SHORTEST, LONGEST, " s")
    confidence = checked("confidence", confidence, 0.5, MOST_CONFIDENCE, "")
    out, back = (
        Question(way, seconds, float(limit), confidence, float(rating))
        for way, limit, rating in zip((1, -1), volts, ratings, strict=True)
    )
    return out, back
