"""Finds the keys of ours that a user's edit has left with no effect."""

import inspect
from collections.abc import Iterator
from numbers import Real
from typing import Any

import pybamm

from . import names

_SIDES = ("Negative", "Positive")
# Each of PyBaMM's parameters whose function reads keys of ours, and those keys.
_READERS = {
    names.CONTACT: [names.name_of("film_activation_energy"), names.name_of("contact_share")],
    **{
        f"{side} particle diffusivity [m2.s-1]": [names.name_of("diffusion_activation_energy")]
        for side in _SIDES
    },
    **{
        f"{side} electrode exchange-current density [A.m-2]": [
            names.rate_constant(side),
            names.name_of("reaction_activation_energy"),
        ]
        for side in _SIDES
    },
    **{
        f"{element} [{unit}]": [names.name_of(f"{element.lower()}_activation_energy")]
        for element, unit in (("R0", "Ohm"), ("R1", "Ohm"), ("C1", "F"), ("R2", "Ohm"), ("C2", "F"))
    },
}


def is_set(values: pybamm.ParameterValues, name: str) -> bool:
    """Whether a parameter is there, and is anything but the number zero."""
    value = values.get(name, 0)
    if isinstance(value, pybamm.Parameter) and value.name != name:  # it follows another
        return is_set(values, value.name)
    return not (isinstance(value, Real) and not value)


def _keys_read_by(value: Any) -> set[str] | None:
    """The names of the parameters that a value depends on; None if it cannot be traced."""
    if callable(value):
        try:
            arguments = inspect.signature(value).parameters.values()
            value = value(*(pybamm.Parameter(a.name) for a in arguments if a.default is a.empty))
        except Exception:  # a user's function may need more than bare symbols
            return None
    if not isinstance(value, pybamm.Symbol):
        return set()
    return {node.name for node in value.pre_order() if isinstance(node, pybamm.Parameter)}


def keys_without_effect(values: pybamm.ParameterValues) -> Iterator[str]:
    """A warning for each value that no longer reads a key of ours that is set."""
    for reader, keys in _READERS.items():
        keys = [key for key in keys if is_set(values, key)]
        read = _keys_read_by(values[reader]) if keys and is_set(values, reader) else None
        if read is not None and (unread := [key for key in keys if key not in read]):
            yield (
                f'"{reader}" is used just as it was given, so these have no effect on it: '
                f"{', '.join(map(repr, unread))}. To keep a fitted law, multiply the set's own "
                "value or change those keys. Otherwise give a function that reads them, or set "
                "them to 0."
            )
