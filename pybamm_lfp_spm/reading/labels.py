"""What a header, a label or a file's name says of a curve: its current, temperature and way."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from . import headers as names

_NUMBER = r"(?<![\d.,])(\d+[.,p]\d+|0_\d+|\.?\d+)"
_MINUS = r"(?:(?<![^\W_])(-|−|m|n|neg|minus)_?)?"
_DEGREES = re.compile(rf"{_MINUS}(?<![\d.])(\d{{1,2}})[ _]?(?:°\s?c|℃|deg(?:rees?)?_?c?)(?![a-z])")
_BARE_C = re.compile(rf"{_MINUS}{_NUMBER} ?c(?![a-z/])")
_FRACTION = re.compile(r"(?<![a-z])c(?: ?/ ?|_?by_?|_?over_?)(\d+(?:\.\d+)?)")
_AMPERES = re.compile(rf"{_NUMBER}[ _]?(m?)a(?:mps?)?(?![a-z]|[ .·]h)")
_DISCHARGING, _CHARGING = re.compile(r"dis(ch\w*)?|dchg?|dsg"), re.compile(r"ch|chg|charg\w*")
_COLDEST = -60  # [°C], below which a minus is a dash
_SURELY_A_RATE = 15.0  # [C], above which a bare `25C` is as likely a temperature


class Current(NamedTuple):
    size: float
    is_a_rate: bool  # or else in A

    def amperes(self, capacity: float) -> float:
        return self.size * capacity if self.is_a_rate else self.size


def _number(text: str) -> float:
    return float(re.sub("[,p_]", ".", text))


def _bare(text: str) -> list[float]:
    """Each number before a bare C."""
    return [_number(n) * (-1 if minus else 1) for minus, n in _BARE_C.findall(text.lower())]


def current_in(text: str, most_rate: float = _SURELY_A_RATE) -> Current | None:
    """The one current in a text, such as "20 A", "500mA", "0.5C", "0p5C" or "C/3"."""
    lower = text.lower()
    amperes = {_number(n) / (1000 if milli else 1) for n, milli in _AMPERES.findall(lower)}
    rates = {1 / float(n) for n in _FRACTION.findall(lower) if float(n)}
    rates = rates or {min((n for n in _bare(text) if 0 < n <= most_rate), default=0.0)}
    for found, is_a_rate in ((amperes - {0}, False), (rates - {0}, True)):
        if len(found) == 1:
            return Current(found.pop(), is_a_rate)
    return None


def currents_in(labels: Sequence[str]) -> list[Current | None]:
    """Of curves side by side. Beside `1C`, a `20C` is a rate too. Beside `0C`, none is."""
    bare = [found[0] for label in labels if len(found := _bare(label)) == 1]
    most = _SURELY_A_RATE
    if len(bare) == len(labels) > 1 and min(bare) < _SURELY_A_RATE / 2:
        most = float("inf") if min(bare) > 0 else 0.0
    return [current_in(label, most) for label in labels]


def spelt_out_celsius(text: str) -> float | None:
    """A temperature that is plainly one, as in `dyn_m10degC`. A bare `25C` may be a rate."""
    found = {float(n) * (-1 if minus else 1) for minus, n in _DEGREES.findall(text.lower())}
    return found.pop() if len(found) == 1 and min(found) > _COLDEST else None


def celsius_in(text: str, current: Current | None) -> float | None:
    """A curve's temperature. Any bare `25C` is one, unless it is the text's own `current`."""
    if (plain := spelt_out_celsius(text)) is not None:
        return plain
    others = [n for n in _bare(text) if Current(n, True) != current]
    return others[0] if len(others) == 1 and _COLDEST < others[0] < 100 else None


def says_charging(text: str) -> bool | None:
    """Whether a text names a charge or a discharge; None for neither, or both."""
    text = re.sub(r"(state|depth).?of.?(dis)?charge", "", text, flags=re.IGNORECASE)
    words = names.words(re.sub(r"\d", " ", text))
    up, down = (any(map(way.fullmatch, words)) for way in (_CHARGING, _DISCHARGING))
    return up if up != down else None
