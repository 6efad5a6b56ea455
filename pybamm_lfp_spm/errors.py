"""The one error and the one warning that this package raises, and their common phrases."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A file, option or argument cannot be used. The message names the cause and the cure."""


class ModelWarning(UserWarning):
    """A result was produced, but deserves less trust than usual."""


def unopened(error: OSError, path: object = None) -> InputError:
    """The error for a file that cannot be read. Without `path`, the caller names the file."""
    return InputError(f"{f'{path}: ' if path else ''}it cannot be opened ({error.strerror}).")


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a misspelt name, with the nearest known one."""
    names = list(known)
    close = get_close_matches(str(name), names, n=1)
    hint = f"Did you mean {close[0]!r}?" if close else f"Choose from: {', '.join(names)}."
    return InputError(f"Unknown {kind} {name!r}. {hint}")


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
