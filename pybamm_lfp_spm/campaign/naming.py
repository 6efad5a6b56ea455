"""Names that can serve as keys."""

from collections.abc import Callable, Sequence


def distinct(names: Sequence[str], key: Callable[[str], str] = str) -> list[str]:
    """The names made unique: repeats become `name-2`, `name-3` and so on.

    Two names are the same if their `key` is.
    """
    chosen: dict[str, str] = {}
    taken = set(map(key, names))
    for given in names:
        name, number = given, 1
        while key(name) in chosen or (number > 1 and key(name) in taken):
            number += 1
            name = f"{given}-{number}"
        chosen[key(name)] = name
    return list(chosen.values())
