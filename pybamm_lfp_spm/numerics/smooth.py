"""Functions that take numbers, arrays, CasADi symbols and PyBaMM symbols alike."""

from collections.abc import Callable

import numpy as np

from ..arrays import Value

_LONG_ARRAY = 1000  # samples
_CANCELS = -100.0  # below which x + sqrt(x² + 1) loses more than four digits


def array_arcsinh(x: Value) -> Value:
    """arcsinh, by way of the logarithm for long arrays, which NumPy computes faster."""
    if not (isinstance(x, np.ndarray) and x.size > _LONG_ARRAY):
        return np.arcsinh(x)
    if x.min() > _CANCELS:
        return np.log(x + np.sqrt(x * x + 1))
    size = np.abs(x)
    return np.copysign(np.log(size + np.sqrt(size * size + 1)), x)


def _elementary(ufunc: Callable[[Value], Value], method: str) -> Callable[[Value], Value]:
    def function(x: Value) -> Value:
        if type(x) is float:  # on which arithmetic is several times as fast as on NumPy's own
            return float(ufunc(x))
        # NumPy would take CasADi's symbols too, but CasADi warns unless a global option is set.
        return getattr(x, method)() if hasattr(x, "is_symbolic") else ufunc(x)

    return function


exp = _elementary(np.exp, "exp")
log = _elementary(np.log, "log")
sqrt = _elementary(np.sqrt, "sqrt")
tanh = _elementary(np.tanh, "tanh")
arctan = _elementary(np.arctan, "arctan")
arcsinh = _elementary(array_arcsinh, "arcsinh")


def magnitude(x: Value, width: float = 1e-6) -> Value:
    """|x|, rounded within `width` of zero."""
    return sqrt(x * x + width**2)


def at_least(x: Value, floor: Value, width: float) -> Value:
    """max(x, floor), rounded within `width` of the corner."""
    excess = x - floor
    return floor + 0.5 * (excess + magnitude(excess, width))


def at_most(x: Value, ceiling: Value, width: float) -> Value:
    """min(x, ceiling), rounded within `width` of the corner."""
    room = ceiling - x
    return ceiling - 0.5 * (room + magnitude(room, width))


def softplus(x: Value) -> Value:
    """log(1 + exp(x)), in a form that cannot overflow."""
    size = magnitude(x, 1e-3)
    return 0.5 * (x + size) + log(1 + exp(-size))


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
