"""Choices as arithmetic, which numbers, arrays and CasADi symbols all take."""

import numpy as np

from ..arrays import Value


def choose(condition: Value, if_true: Value, if_false: Value) -> Value:
    """Both must be finite."""
    if isinstance(condition, np.bool_):
        condition = np.float64(condition)  # arithmetic on NumPy's bool is several times slower
    return condition * if_true + (1 - condition) * if_false


def larger(a: Value, b: Value) -> Value:
    return np.maximum(a, b) if isinstance(a, np.ndarray) else choose(a > b, a, b)


def smaller(a: Value, b: Value) -> Value:
    return np.minimum(a, b) if isinstance(a, np.ndarray) else choose(a < b, a, b)


def within(value: Value, low: Value, high: Value) -> Value:
    return smaller(larger(value, low), high)


def size(value: Value) -> Value:
    return larger(value, -value)
