"""Small helpers for names and messages."""

from collections.abc import Sequence


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def distinct(names: Sequence[str]) -> list[str]:
    """Repeats of a name become `name-2`, `name-3` and so on."""
    chosen: dict[str, None] = {}
    for given in names:
        name, number = given, 1
        while name in chosen or (number > 1 and name in names):
            number += 1
            name = f"{given}-{number}"
        chosen[name] = None
    return list(chosen)
