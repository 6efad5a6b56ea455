"""Choices as arithmetic, which numbers, arrays and CasADi symbols all take."""

from ..arrays import Value


def choose(condition: Value, if_true: Value, if_false: Value) -> Value:
    """Both must be finite."""
    return condition * if_true + (1 - condition) * if_false


def larger(a: Value, b: Value) -> Value:
    return choose(a > b, a, b)


def smaller(a: Value, b: Value) -> Value:
    return choose(a < b, a, b)


def within(value: Value, low: Value, high: Value) -> Value:
    return smaller(larger(value, low), high)


def size(value: Value) -> Value:
    return larger(value, -value)
