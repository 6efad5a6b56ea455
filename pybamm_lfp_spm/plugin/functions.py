"""Functions among the parameter values, which print, pickle and scale as PyBaMM's users expect."""

import inspect
import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ..arrays import Value

Function = Callable[..., Value]
_ARITHMETIC: dict[np.ufunc, Function] = {
    np.add: operator.add,
    np.subtract: operator.sub,
    np.multiply: operator.mul,
    np.true_divide: operator.truediv,
    np.power: operator.pow,
    np.negative: operator.neg,
}


class NamedFunction:
    """`function`, with its first arguments given. Unlike a closure, it can be pickled."""

    def __init__(self, function: Function, *given: Any, name: str = "", doc: str = "") -> None:
        self._function = partial(function, *given)
        self.__name__ = self.__qualname__ = name or function.__name__
        self.__doc__ = doc or inspect.getdoc(function)
        self.__signature__ = inspect.signature(self._function)

    def __call__(self, *arguments: Value, **named: Value) -> Value:
        return self._function(*arguments, **named)

    def __repr__(self) -> str:
        return f"<function {self.__name__}({', '.join(self.__signature__.parameters)})>"


class TemperatureLaw(NDArrayOperatorsMixin):
    """A function for PyBaMM, with its `value` at the fitted temperature and size.

    Arithmetic gives another such function, so `law * 2` doubles it at every temperature. Whatever
    needs a number, such as `float(law)` or a comparison, gets `value`. It cannot be a subclass of
    float, because PyBaMM would then never call it.
    """

    def __init__(self, function: Function, value: Value, like: Any = None) -> None:
        self._function, self.value = function, value
        # PyBaMM reads both when it saves a set.
        self.__name__: str = like.__name__ if like is not None else function.func.__name__  # type: ignore[attr-defined]
        self.__signature__ = inspect.signature(function if like is None else like)

    def __call__(self, *arguments: Value, **named: Value) -> Value:
        return self._function(*arguments, **named)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> Any:
        values = [x.value if isinstance(x, TemperatureLaw) else x for x in operands]
        has_arrays = any(isinstance(x, np.ndarray | list | tuple) for x in operands)
        if ufunc not in _ARITHMETIC or method != "__call__" or has_arrays:
            if options.get("out", (None,))[0] is self:
                del options["out"]
            return getattr(ufunc, method)(*values, **options)
        operation = _ARITHMETIC[ufunc]
        return TemperatureLaw(partial(_combined, operation, operands), operation(*values), self)

    def __float__(self) -> float:
        return float(self.value)

    def __round__(self, digits: int | None = None) -> float:
        return round(float(self), digits)

    def __format__(self, form: str) -> str:
        return format(self.value, form)

    def __hash__(self) -> int:
        return hash(self.value)

    def __repr__(self) -> str:
        return f"<{self.__name__}: a function of temperature, {self.value} as fitted>"


def _combined(operation: Function, operands: Any, *arguments: Value, **named: Value) -> Value:
    values = (x(*arguments, **named) if isinstance(x, TemperatureLaw) else x for x in operands)
    return operation(*values)
