"""Nested values: a dataclass's by paths like `equilibrium.gaussians.0.1`, a tuple's as a list."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from ..arrays import Value

Owner = TypeVar("Owner")
Nested = TypeVar("Nested", bound=tuple[Any, ...])


def value_at(owner: Any, path: str) -> Value:
    for key in path.split("."):
        owner = owner[int(key)] if key.isdigit() else getattr(owner, key)
    return owner


def updated(owner: Owner, values: Mapping[str, Value]) -> Owner:
    """A copy with the given parameters replaced, in order."""
    fields: dict[str, Value] = {}  # gathered, since a model has many and is slow to copy
    for path, value in values.items():
        key, *rest = path.split(".")
        if hasattr(owner, f"with_{key}"):
            owner, fields = _put(replace(owner, **fields), [key], value), {}  # type: ignore[type-var]
        else:
            fields[key] = _put(fields.get(key, getattr(owner, key)), rest, value)
    return replace(owner, **fields)  # type: ignore[type-var]


def _put(owner: Any, keys: list[str], value: Value) -> Any:
    if not keys:
        return value
    key, *rest = keys
    if key.isdigit():
        index = int(key)
        return (*owner[:index], _put(owner[index], rest, value), *owner[index + 1 :])
    # A derived parameter is set through the `with_<name>` method that inverts it.
    if setter := getattr(owner, f"with_{key}", None):
        return setter(value)
    return replace(owner, **{key: _put(getattr(owner, key), rest, value)})


def flattened(nested: Any) -> list[Value]:
    if not isinstance(nested, tuple):
        return [nested]
    return [value for part in nested for value in flattened(part)]


def shaped_like(example: Nested, values: Iterator[Value]) -> Nested:
    parts = (shaped_like(p, values) if isinstance(p, tuple) else next(values) for p in example)
    return type(example)(*parts)
