"""Which column holds which quantity, in what unit, by the names in `vocabulary.toml`."""

import re
import tomllib
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache
from importlib.resources import files
from typing import Any, NamedTuple

VOCABULARY: dict[str, Any] = tomllib.loads(
    files(__package__).joinpath("vocabulary.toml").read_text("utf-8")
)
QUANTITIES = [
    name for name, entry in VOCABULARY.items() if isinstance(entry, dict) and "names" in entry
]
CLOCKS = ("time", "step_time", "date")
_GUESSED = 100  # the rank of a column known only by its unit, or by one word of its name
_BRACKETED = re.compile(r"(.*?)\s*(?:[\[({]([^\])}]*)[\])}]|/\s*(\S+))\s*$")


class Match(NamedTuple):
    """Lower ranks are better. `unit` is empty if the header gives none."""

    rank: int
    position: int
    unit: str


def words(text: str) -> list[str]:
    text = unicodedata.normalize("NFKC", text).lower().replace("μ", "u").replace("ï¿1⁄2", "")
    return re.findall(r"[^\W_]+", text)


def key(text: str) -> str:
    return "".join(words(text))


def units_of(quantity: str) -> dict[str, float]:
    return VOCABULARY["units"][VOCABULARY[quantity]["units"]]


def _spellings() -> dict[str, list[tuple[str, int, str]]]:
    table: dict[str, list[tuple[str, int, str]]] = {}
    for quantity in QUANTITIES:
        entry = VOCABULARY[quantity]
        for tier, names in enumerate(entry["names"]):
            for name in names:
                bare = [] if name in entry.get("needs_unit", ()) else [""]
                for unit in [*bare, *units_of(quantity)]:
                    table.setdefault(name + unit, []).append((quantity, 2 * tier, unit))
        for unit in VOCABULARY["alone"].get(quantity, ()):
            table.setdefault(unit, []).append((quantity, 2, unit))
    return table


_SPELLINGS = _spellings()


def stated_unit(header: str) -> str:
    """The unit in brackets, after a slash or as the last word, whether known or not."""
    bracketed = _BRACKETED.match(header)
    return key(bracketed[2] or bracketed[3] or "") if bracketed else ""


def unit_in(header: str, quantity: str) -> str:
    """The unit of a column that the user has named."""
    for found, _, unit in meanings(header):
        if found == quantity:
            return unit
    last = "".join(words(header)[1:][-1:])
    return stated_unit(header) or (last if last in units_of(quantity) else "")


@lru_cache(maxsize=4096)
def meanings(header: str) -> list[tuple[str, int, str]]:
    """Each quantity that a header may name, with a rank and a unit."""
    parts = words(header)
    if exact := _SPELLINGS.get("".join(parts)):
        return exact
    if trimmed := _SPELLINGS.get("".join(w for w in parts if w not in VOCABULARY["filler"])):
        return [(quantity, rank + 1, unit) for quantity, rank, unit in trimmed]
    unit = stated_unit(header)
    bracketed = _BRACKETED.match(header)
    name = words(bracketed[1]) if bracketed else parts
    if len(name) > 4 or set(name) & set(VOCABULARY["excluded"]):
        return []
    found: list[tuple[str, int, str]] = []
    for quantity in ("time", "current", "voltage"):
        known = units_of(quantity)
        if quantity in name:
            trailing = name[-1] if name[-1] in known else ""
            found.append((quantity, _GUESSED, unit or trailing))
        elif unit in known:
            found.append((quantity, _GUESSED + 1, unit))
    return found


def candidates(headers: Sequence[str]) -> dict[str, list[Match]]:
    """For each quantity, the columns that may hold it, best first."""
    found: dict[str, list[Match]] = {}
    for position, header in enumerate(headers):
        for quantity, rank, unit in meanings(header[:80]):
            found.setdefault(quantity, []).append(Match(rank, position, unit))
    return {quantity: sorted(matches) for quantity, matches in found.items()}


def completeness(headers: Sequence[str], named: Mapping[str, str | int]) -> int:
    """How many of time, current and voltage a row names, as a header."""
    found = {q: matches[0].position for q, matches in candidates(headers).items()}
    keys = [key(header) for header in headers]
    for quantity, name in named.items():
        if isinstance(name, str) and key(name) in keys:
            found[quantity] = keys.index(key(name))
    clock = next((found[q] for q in CLOCKS if q in found), None)
    return len({clock, found.get("current"), found.get("voltage")} - {None})


def is_units_row(cells: Sequence[str]) -> bool:
    known = {unit for table in VOCABULARY["units"].values() for unit in table}
    return sum(key(cell) in known for cell in cells) >= 2 and not any(map(is_numeric, cells))


def is_numeric(cell: str) -> bool:
    return bool(re.fullmatch(r"\s*[-+−]?[\d.,]*\d[\d.,]*([eE][-+]?\d+)?\s*", cell))


def with_units(headers: Sequence[str], units: Sequence[str]) -> list[str]:
    padded = [*units, *[""] * len(headers)]
    return [
        f"{header} [{unit.strip('[]() ')}]" if key(unit) and not stated_unit(header) else header
        for header, unit in zip(headers, padded, strict=False)
    ]


def vendor(headers: Sequence[str], preamble: str) -> str:
    keys = {key(header) for header in headers}
    keys |= {key(bracketed[1]) for h in headers if (bracketed := _BRACKETED.match(h))}
    literal = {header.lower() for header in headers}
    for name, marks in VOCABULARY["vendors"].items():
        if (
            any(phrase in preamble.lower() for phrase in marks.get("phrases", ()))
            or any(keys >= set(group) for group in marks.get("headers", ()))
            or literal & set(marks.get("literal", ()))
        ):
            return name
    return ""
