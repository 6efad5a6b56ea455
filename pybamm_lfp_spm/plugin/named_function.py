"""A function among the parameter values that prints and documents itself as PyBaMM's own do."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

from ..arrays import Value


class NamedFunction:
    """`function`, with its first arguments given. Unlike a closure, it can be pickled."""

    def __init__(
        self, function: Callable[..., Value], *given: Any, name: str = "", doc: str = ""
    ) -> None:
        self._function = partial(function, *given)
        self.__name__ = self.__qualname__ = name or function.__name__
        self.__doc__ = doc or inspect.getdoc(function)
        self.__signature__ = inspect.signature(self._function)

    def __call__(self, *arguments: Value, **named: Value) -> Value:
        return self._function(*arguments, **named)

    def __repr__(self) -> str:
        return f"<function {self.__name__}({', '.join(self.__signature__.parameters)})>"
