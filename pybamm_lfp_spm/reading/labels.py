"""What a header, a label or a file's name says of a curve: its current, temperature and way.

A label is read as whole tokens, each a number with its unit. Only a bare `C` has two meanings.
"""

import re
import unicodedata
from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

from ..records.record import ZERO_CELSIUS
from . import headers as names

_TOKEN = re.compile(
    r"""
    (?P<minus>^-\ ?|(?<=[\s_(\[=:,;@-])-|(?<![^\W_])(?:minus|neg|m|n)_?)?
    (?(minus)|(?<![^\W_])(?:dis(?:charge)?|d?chg|charge|cc|at|rate|temp|voltage|[ituv])?)
    (?<!\d[.,/])
    (?: c(?:\ ?/\ ?|_?by_?|_?over_?)(?P<hours>\d+(?:\.\d+)?)
      | (?P<number>\d+[.,p]\d+|\d_\d+|\.?\d+) (?:\ ?/\ ?(?P<divisor>\d+))? [\ _]?
        (?P<unit>(?:°\ ?|deg(?:rees?)?[\ _]?)[cf]|deg(?:rees?)?|°
          |c5?a|c5|it(?:\ ?a)?|c|k|m?a(?:mps?)?)
    )
    (?![^\W_]|[\ .·]h\b|/\ ?[\dg])
    """,
    re.VERBOSE,
)
_SPELLING = str.maketrans("−–—‐‑º˚", "-----°°")
_DISCHARGING, _CHARGING = re.compile(r"dis(ch\w*)?|dchg?|dsg"), re.compile(r"ch|chg|charg\w*")
_COLDEST, _HOTTEST = -60, 100  # [°C] of any test
_SURELY_A_RATE = 15.0  # [C], above which a lone `25C` is a temperature
_CHAMBER_STEP = 5  # [K] in which chambers are set


class Current(NamedTuple):
    size: float
    is_a_rate: bool  # or else in A

    def amperes(self, capacity: float) -> float:
        return self.size * capacity if self.is_a_rate else self.size


class _Unit(Enum):
    AMPERES = auto()
    RATE = auto()
    CELSIUS = auto()
    BARE_C = auto()  # after a whole number: a rate or a temperature
    UNCLEAR = auto()  # such as 05C, which may have lost its point


def _tokens(text: str) -> Iterator[tuple[float, _Unit]]:
    plain = unicodedata.normalize("NFKC", text[:300].translate(_SPELLING)).lower()
    for found in _TOKEN.finditer(plain):
        minus, hours, digits, divisor, unit = found.groups()
        if not float(hours or divisor or 1):
            continue
        number = float(re.sub("[,p_]", ".", digits or "1")) / float(hours or divisor or 1)
        signed = -number if minus else number
        is_grouped = re.fullmatch(r"[1-9]\d?,\d{3}", digits or "")
        # `1_5C` is a rate of 1.5. But `cell_1_5C` may be cell 1 at 5C, and `1_25C` cell 1 at 25 °C.
        is_in_doubt = re.match("[1-9]_", digits or "") and (found.start() or len(digits) > 3)
        if is_grouped and unit.startswith("m"):
            yield number, _Unit.AMPERES
        elif unit == "k":
            yield number - ZERO_CELSIUS, _Unit.CELSIUS
        elif is_in_doubt and unit.startswith(("°", "deg")):
            yield float(digits[2:]), _Unit.CELSIUS
        elif is_grouped or is_in_doubt:
            yield number, _Unit.UNCLEAR
        elif hours or unit.startswith(("ca", "c5", "it")):
            yield number, _Unit.RATE
        elif unit.startswith(("°", "deg")):
            yield (signed - 32) / 1.8 if unit.endswith("f") else signed, _Unit.CELSIUS
        elif unit != "c":
            yield number / (1000 if unit.startswith("m") else 1), _Unit.AMPERES
        elif divisor or not digits.isdecimal():
            yield number, _Unit.RATE
        elif minus or not number:
            yield signed, _Unit.CELSIUS
        else:
            yield number, _Unit.UNCLEAR if digits.startswith("0") else _Unit.BARE_C


class Label(NamedTuple):
    """What one text says. If it `is_unclear`, it has two readings, and gives no current."""

    current: Current | None = None
    celsius: float | None = None
    is_unclear: bool = False

    @classmethod
    def of(cls, text: str, bare_is_a_rate: bool | None = None) -> "Label":
        """`bare_is_a_rate` is what other evidence says of a bare `C`, if there is any."""
        found = list(_tokens(text))
        amperes, rates, celsius, bare, unclear = ({n for n, u in found if u is x} for x in _Unit)
        is_settled = len(bare) == 1
        for number in bare:
            if is_settled and (rates or celsius):
                is_a_rate = not rates
            elif is_settled and bare_is_a_rate is not None:
                is_a_rate = bare_is_a_rate
            else:
                is_a_rate = number <= _SURELY_A_RATE
                if is_a_rate and amperes and number % _CHAMBER_STEP == 0:
                    is_a_rate = False
                    unclear.add(number)
            (rates if is_a_rate else celsius).add(number)
        celsius = {number for number in celsius if _COLDEST < number < _HOTTEST}
        sizes, is_a_rate = (amperes - {0}, False) if amperes - {0} else (rates - {0}, True)
        is_unclear = bool(unclear) or len(sizes) > 1
        current = Current(sizes.pop(), is_a_rate) if sizes and not is_unclear else None
        return cls(current, celsius.pop() if len(celsius) == 1 else None, is_unclear)


def current_in(text: str) -> Current | None:
    """The one current in a text that speaks of no temperature, such as "20 A", "20C" or "C/3"."""
    return Label.of(text, bare_is_a_rate=True).current


def bare_number(text: str) -> float | None:
    """The number of a label such as `5C`, which says nothing else."""
    tokens = list(_tokens(text))
    return tokens[0][0] if len(tokens) == 1 and not Label.of(text, False).current else None


def spelt_out_celsius(text: str) -> float | None:
    """A temperature that is plainly one, as in `dyn_m10degC`. A bare `25C` may be a rate."""
    is_spelt_out = re.search("°|deg|℃|℉", text.translate(_SPELLING).lower())
    return Label.of(text, bare_is_a_rate=True).celsius if is_spelt_out else None


def says_charging(text: str) -> bool | None:
    """Whether a text names a charge or a discharge; None for neither, or both."""
    text = re.sub(r"(state|depth).?of.?(dis)?charge", "", text, flags=re.IGNORECASE)
    words = names.words(re.sub(r"\d", " ", text))
    up, down = (any(map(way.fullmatch, words)) for way in (_CHARGING, _DISCHARGING))
    return up if up != down else None
