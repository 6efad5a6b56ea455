"""Nested named tuples as flat lists, which JSON and C can hold."""

from collections.abc import Iterator
from typing import Any, TypeVar

from ..arrays import Value

Nested = TypeVar("Nested", bound=tuple[Any, ...])


def flattened(nested: Any) -> list[Value]:
    if not isinstance(nested, tuple):
        return [nested]
    return [value for part in nested for value in flattened(part)]


def shaped_like(example: Nested, values: Iterator[Value]) -> Nested:
    parts = (shaped_like(p, values) if isinstance(p, tuple) else next(values) for p in example)
    return type(example)(*parts)
