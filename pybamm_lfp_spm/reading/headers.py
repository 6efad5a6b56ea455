"""Which column holds which quantity, in what unit, by the names in `vocabulary.toml`."""

import re
import tomllib
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache
from importlib.resources import files
from typing import NamedTuple

VOCABULARY = tomllib.loads(files(__package__).joinpath("vocabulary.toml").read_text("utf-8"))
QUANTITIES = [name for name, part in VOCABULARY.items() if type(part) is dict and "names" in part]
TABLE_QUANTITIES = ("soc", "charge_voltage")  # that only an OCV table has
UNITS = {unit for units in VOCABULARY["units"].values() for unit in units}
CLOCKS, TEMPERATURES = ("time", "step_time", "date"), ("temperature", "ambient")
OF_A_LOG, OF_TWO_COLUMNS = 3, 2  # the scores of a header: of a log; of a duty, a curve or a table
GUESSED, BY_UNIT = 100, 101  # the ranks of a column known by one word of its name, or by its unit
_OF_A_CELL = re.compile(r"(cells?|[cuv]|volt(age|s)?|bms|m?v)+")  # beside its number in a string
# A number in any locale, whose digits may be grouped by a mark or by a space of any width.
_NUMBER = re.compile(r"\s*[-+−]?(?=[.,]*\d)(?:\d{1,3}(?:[\s'’]\d{3})+)?[\d.,]*([eE][-+]?\d+)?\s*")
_DATE = re.compile(r"\s*\d{1,4}[-/.]\d\d?[-/.]\d{2,4}[ T,]+\d\d?[:.]\d\d")
WITH_A_UNIT = re.compile(r"\s*([-+−]?\d[\d.,]{0,20})\s+([mkµ]?[AVW]|m?s|°[CF])\s*")
_TEMPERATURE = re.compile(r"(?<!at)temp(?!s|l|o)|therm(?:ocouple|istor)|温度|溫度")
_DEGREES = re.compile(r"[°º]\s*[CF]|℃|deg\s*[CF]\b", re.IGNORECASE)
_SENSOR = re.compile(r"(aux|cell|bat|batt)(t|tc|ntc)\d{0,2}c?|(t|tc)\d{1,2}c?|ntc\d{0,2}|pt1000?")
SOC_HEADER = re.compile(r"so[cd]|stateofcharge|dod|depthofdischarge|^z$")
CHARGE = re.compile(r"capacity|^cap|^q|ah$|amphr|容量")
OCV = re.compile(r"ocv|ocp|voc|uoc|emf|opencircuit")
_ORDINATE = re.compile(
    rf"{OCV.pattern}|volt|potential|电压|charg|chg|^m?[vue]+(mv)?\d*$|^[vue](dis|ch)|^y\d*$"
    r"|\d(c|k|m?a|degc?)|c\d"  # a curve's label
)
_BRACKETED = re.compile(r"(.*?)\s*(?:[\[({]([^\])}]*)[\])}]|/\s*(\S+))\s*$")


class Candidate(NamedTuple):
    """A column that may hold a quantity. Lower ranks are better, and `unit` may be empty."""

    rank: int
    position: int
    unit: str


def words(text: str) -> list[str]:
    text = re.sub(r"(?<![A-Za-z])MW(?![A-Za-z])", "megaW", text)  # or it would pass for mW
    text = unicodedata.normalize("NFKC", text).lower().replace("μ", "u").replace("ï¿1⁄2", "")
    return re.findall(r"[^\W_]+", text)


def key(text: str) -> str:
    return "".join(words(text))


def units_of(quantity: str) -> dict[str, float]:
    return VOCABULARY["units"][VOCABULARY[quantity]["units"]]


class Meaning(NamedTuple):
    quantity: str
    rank: int
    unit: str


def _spellings() -> dict[tuple[str, str], list[Meaning]]:
    """The meanings of every known header, by its name and unit."""
    table: dict[tuple[str, str], list[Meaning]] = {}
    for quantity in QUANTITIES:
        entry = VOCABULARY[quantity]
        for tier, names in enumerate(entry["names"]):
            for name in names:
                bare = [] if name in entry.get("needs_unit", ()) else [""]
                for unit in [*bare, *units_of(quantity)]:
                    table.setdefault((name, unit), []).append(Meaning(quantity, 2 * tier, unit))
        for unit in VOCABULARY["alone"].get(quantity, ()):
            table.setdefault(("", unit), []).append(Meaning(quantity, 2, unit))
    return table


_SPELLINGS = _spellings()
_PLURALS = {(name, "s") for clock in CLOCKS for name in VOCABULARY[clock].get("needs_unit", ())}


def _spelt(parts: Sequence[str], unit_is_apart: bool) -> list[Meaning]:
    """The meanings of words read as a name and then a unit. Gamry's `Im [A]` is not `I [mA]`."""
    joined = "".join(parts)
    between_words = [len("".join(parts[:k])) for k in range(len(parts) + 1)]
    cuts = between_words if unit_is_apart else range(len(joined) + 1)
    # A plural is no name in seconds: `Steps` counts steps.
    cuts = [k for k in cuts if k in between_words or (joined[:k], joined[k:]) not in _PLURALS]
    return [found for k in cuts for found in _SPELLINGS.get((joined[:k], joined[k:]), ())]


def stated_unit(header: str) -> str:
    """The unit in brackets, after a slash or as the last word, whether known or not."""
    bracketed = _BRACKETED.match(header)
    return key(bracketed[2] or bracketed[3] or "") if bracketed else ""


def unit_in(header: str, quantity: str) -> str:
    """The unit of a column that the user has named."""
    last = "".join(words(header)[1:][-1:])
    otherwise = stated_unit(header) or (last if last in units_of(quantity) else "")
    return next((unit for found, _, unit in meanings(header) if found == quantity), otherwise)


def looks_like_temperature(header: str) -> bool:
    """Whether a header speaks of temperature, is in degrees, or is named as sensors are."""
    header = header[:80]
    named = any(_TEMPERATURE.search(part) for part in words(header))
    return bool(named or _DEGREES.search(header) or _SENSOR.fullmatch(key(header)))


def _as_temperature(header: str, parts: Sequence[str]) -> list[Meaning]:
    """The meaning of a freely named sensor, such as `Aux_Temperature (C)_1`."""
    named = any(_TEMPERATURE.search(part) for part in parts)
    others = {*VOCABULARY["excluded"], "dt", "delta", "rate", "coefficient", "entropic"} - {"aux"}
    others |= set(VOCABULARY["temperature"]["elsewhere"])
    if not looks_like_temperature(header) or set(parts) & others or len(parts) > 7:
        return []
    unit = next((part for part in reversed(parts) if part in units_of("temperature")), "")
    around = any(word in part for part in parts for word in VOCABULARY["ambient"]["around"])
    return [Meaning("ambient" if around else "temperature", GUESSED + (not named), unit)]


def cell_number(header: str) -> int | None:
    """The number of the cell in a string whose voltage a header names, as `cell 3 mv` does."""
    digits, letters = re.findall(r"\d{1,3}", header), key(re.sub(r"\d", "", header[:30]))
    is_a_voltage = _OF_A_CELL.fullmatch(letters) and letters != "c"
    return int(digits[0]) if len(digits) == 1 and is_a_voltage else None


@lru_cache(maxsize=4096)
def meanings(header: str) -> list[Meaning]:
    """Each quantity that a header may name."""
    header = header[:80]
    if header.strip() == "T":  # beside a `t` or any other clock, it is the temperature
        return [Meaning("time", GUESSED - 1, ""), Meaning("temperature", GUESSED, "")]
    parts, unit = words(header), stated_unit(header)
    if exact := _spelt(parts, bool(unit)):
        return exact
    if trimmed := _spelt([w for w in parts if w not in VOCABULARY["filler"]], bool(unit)):
        return [found._replace(rank=found.rank + 1) for found in trimmed]
    if sensor := _as_temperature(header, parts):
        return sensor
    if cell_number(header) is not None:
        stated = unit or (parts[-1] if parts[-1] in units_of("voltage") else "")
        return [Meaning("voltage", GUESSED, stated)]
    bracketed = _BRACKETED.match(header)
    name = words(bracketed[1]) if bracketed else parts
    if len(name) > 4 or set(name) & set(VOCABULARY["excluded"]):
        return []
    found = []
    for quantity in ("time", "current", "voltage", "power"):
        known = units_of(quantity)
        if quantity in name:
            trailing = name[-1] if name[-1] in known else ""
            found.append(Meaning(quantity, GUESSED, unit or trailing))
        elif unit in known:
            found.append(Meaning(quantity, BY_UNIT, unit))
    return found


def candidates(headers: Sequence[str]) -> dict[str, list[Candidate]]:
    """For each quantity, the columns that may hold it, best first."""
    found: dict[str, list[Candidate]] = {}
    for position, header in enumerate(headers):
        for quantity, rank, unit in meanings(header):
            found.setdefault(quantity, []).append(Candidate(rank, position, unit))
    return {quantity: sorted(matches) for quantity, matches in found.items()}


def positions(headers: Sequence[str]) -> dict[str, int]:
    """The best column for each quantity."""
    return {quantity: matches[0].position for quantity, matches in candidates(headers).items()}


def clock_among(found: Mapping[str, int]) -> int | None:
    return next((found[quantity] for quantity in CLOCKS if quantity in found), None)


def _completeness(headers: Sequence[str], named: Mapping[str, str | int]) -> int:
    """How many of time, current or power, and voltage a row names, as a header."""
    found, keys = positions(headers), [key(header) for header in headers]
    for quantity, name in named.items():
        if isinstance(name, str) and key(name) in keys:
            found[quantity] = keys.index(key(name))
    load = found.get("current", found.get("power"))
    return len({clock_among(found), load, found.get("voltage")} - {None})


def is_an_axis(header: str) -> bool:
    """Whether a header names a charge or a share of it, against which a voltage may be drawn."""
    name = key(header[:80])
    has_a_unit = "%" in header or bool({"ah", "mah", "percent"} & set(words(header[:80])))
    return has_a_unit or bool(SOC_HEADER.search(name) or CHARGE.search(name))


def score(cells: Sequence[str], named: Mapping[str, str | int]) -> int:
    """How much of a table a row names, if it is its header."""
    if (found := _completeness(cells, named)) >= OF_TWO_COLUMNS:
        return found
    axes = [cell for cell in cells if is_an_axis(cell) or re.fullmatch(r"x\d*", key(cell))]
    axes += [cell for cell in cells if candidates([cell]).keys() & CLOCKS]
    others = [cell[:80] for cell in cells if cell not in axes]
    keys = [*map(key, others), *(words(cell)[-1] for cell in others if len(words(cell)) == 2)]
    if axes and any(map(_ORDINATE.search, keys)):
        return OF_TWO_COLUMNS
    return max(found, bool(candidates(cells).keys() & {"frequency", "cycle"}))


def is_units_row(cells: Sequence[str]) -> bool:
    """Whether a row holds only units. One that names a clock is a header, even beside `Amps`."""
    if sum(key(cell) in UNITS for cell in cells) < 2 or any(map(is_numeric, cells)):
        return False
    return not any(q in CLOCKS for q in candidates([c for c in cells if key(c) not in UNITS]))


def is_numeric(cell: str) -> bool:
    return len(cell) < 80 and bool(_NUMBER.fullmatch(cell))


def is_a_date(cell: str) -> bool:
    return bool(_DATE.match(cell))


def is_a_value(cell: str) -> bool:
    """Whether a cell is a number, a date, or a reading with its unit."""
    return is_numeric(cell) or is_a_date(cell) or bool(WITH_A_UNIT.fullmatch(cell))


def with_units(headers: Sequence[str], units: Sequence[str]) -> list[str]:
    padded = [*units, *[""] * len(headers)]
    return [
        f"{header} [{unit.strip('[]() ')}]" if key(unit) and not stated_unit(header) else header
        for header, unit in zip(headers, padded, strict=False)
    ]


def with_the_clock_above(headers: Sequence[str], above: Sequence[str]) -> list[str]:
    """In a header of several rows, the clock may be named a row before the signals."""
    pairs = zip(headers, above if len(above) == len(headers) else headers, strict=True)
    return [b if candidates([b]).keys() & CLOCKS and not candidates([a]) else a for a, b in pairs]


def vendor(headers: Sequence[str], preamble: str) -> str:
    keys = {key(header) for header in headers}
    keys |= {key(bracketed[1]) for h in headers if (bracketed := _BRACKETED.match(h))}
    literal = {header.lower() for header in headers}
    for name, marks in VOCABULARY["vendors"].items():
        is_named = any(phrase in preamble.lower() for phrase in marks.get("phrases", ()))
        has_its_headers = any(keys >= set(group) for group in marks.get("headers", ()))
        if is_named or has_its_headers or literal & set(marks.get("literal", ())):
            return name
    return ""


def listed_steps(preamble: str) -> list[int]:
    """The direction of each load that a ZKETech preamble lists: 1 for discharge, -1 for charge."""
    return [1 if way == "D" else -1 for way in re.findall(r"^\*[\d-]+,\s*([DC])-C", preamble, re.M)]
