"""Names that can serve as keys."""

from collections.abc import Sequence


def distinct(names: Sequence[str]) -> list[str]:
    """The names made unique: repeats become `name-2`, `name-3` and so on."""
    chosen: dict[str, None] = {}
    for given in names:
        name, number = given, 1
        while name in chosen or (number > 1 and name in names):
            number += 1
            name = f"{given}-{number}"
        chosen[name] = None
    return list(chosen)
