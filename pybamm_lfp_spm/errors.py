"""The one error and the one warning that this package raises, and their common phrases."""

import warnings
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from importlib import import_module
from typing import Any, TypeVar

UNKNOWN = "?"  # in a study file, a value that the user has yet to fill in
_Found = TypeVar("_Found")


class InputError(ValueError):
    """A file, option or argument cannot be used. The message names the cause and the cure."""


class Unclear(InputError):
    """The input lacks something that only the user can say.

    `options` would settle it. Each value is a guess for the user to confirm, or `UNKNOWN`.
    """

    def __init__(self, message: str, options: Mapping[str, object] | None = None) -> None:
        super().__init__(message)
        self.options = dict(options or {})


class ModelWarning(UserWarning):
    """A result was produced, but deserves less trust than usual."""


def with_warnings(found: _Found) -> _Found:
    """What a public call returns, once its caller has been given each of its `warnings`."""
    for message in found.warnings:  # type: ignore[attr-defined]
        warnings.warn(message, ModelWarning, stacklevel=3)
    return found


def unopened(error: Exception, path: object = None) -> InputError:
    """The error for a file that cannot be read. Without `path`, the caller names the file."""
    cause = getattr(error, "strerror", None) or error
    return InputError(f"{f'{path}: ' if path else ''}it cannot be opened ({cause}).")


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a misspelt name, with the nearest known one."""
    names = list(known)
    close = get_close_matches(str(name), names, n=1)
    hint = f"Did you mean {close[0]!r}?" if close else f"Choose from: {listed(names, 16)}."
    return InputError(f"Unknown {kind} {listed([repr(name)])}. {hint}")


def extra(module: str, purpose: str, name: str) -> Any:
    """A module of the optional dependency `name`."""
    try:
        return import_module(module)
    except ImportError:
        cure = f'pip install "pybamm-lfp-spm[{name}]"'
        raise InputError(f"{purpose} needs the `{name}` extra: {cure}.") from None


def printable(text: str, instead: str = "?") -> str:
    return "".join(character if character.isprintable() else instead for character in text)


def plural(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def listed(names: Iterable[object], most: int = 8, between: str = ", ", widest: int = 40) -> str:
    """The first few of some names, each cut to a readable length."""
    every = [s if len(s) <= widest else f"{s[: widest - 3]}..." for s in map(str, names)]
    more = f" and {len(every) - most} more" if len(every) > most else ""
    return between.join(every[:most]) + more


def c_rate(rate: float) -> str:
    """A C-rate as a cycler's operator writes it, such as C/20, 0.5C or 12C."""
    if 0 < rate < 0.25:
        return f"C/{float(f'{1 / rate:.2g}'):.0f}" if rate < 0.1 else f"C/{1 / rate:.0f}"
    return f"{rate:.0f}C" if rate >= 9.95 else f"{round(rate, 1):g}C"


def span(low: float, high: float, unit: str = "", form: str = ".3g") -> str:
    """A range in words, which is one value if both ends read the same."""
    ends = dict.fromkeys(format(end + 0.0, f"z{form}") for end in (low, high))
    return f"{' to '.join(ends)} {unit}".strip()
