"""The one error and the one warning that this package raises, and their common phrases."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A file, option or argument cannot be used. The message names the cause and the cure."""


class ModelWarning(UserWarning):
    """A result was produced, but deserves less trust than usual."""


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


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def listed(names: Iterable[object], most: int = 8, between: str = ", ", widest: int = 40) -> str:
    """The first few of some names, each cut to a readable length."""
    every = [
        text if len(text) <= widest else f"{text[: widest - 3]}..." for text in map(str, names)
    ]
    more = f" and {len(every) - most} more" if len(every) > most else ""
    return between.join(every[:most]) + more


def span(low: float, high: float, unit: str = "", form: str = ".3g") -> str:
    """A range in words, which is one value if both ends read the same."""
    ends = dict.fromkeys(format(end + 0.0, f"z{form}") for end in (low, high))
    return f"{' to '.join(ends)} {unit}".strip()
