"""The options with which a source is read, checked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from ..arrays import is_number
from ..errors import UNKNOWN, InputError, unknown
from ..records.record import COLDEST, HOTTEST
from . import headers as names
from .checks.signs import SIGNS, UNSIGNED
from .labels import Current, current_in

PERCENT = "%"  # of the capacity, as the unit of a curve's charge
# With these in place of an answer, a file can be read far enough to find what else it lacks.
_STAND_INS: dict[str, Any] = {"sample_period": 1.0, "current": "1C", "nominal_capacity": 1.0}
_STAND_INS["sign"] = "discharge-positive"
_RANGES = dict.fromkeys(("temperature", "ambient"), (COLDEST, float(HOTTEST), "°C"))
_RANGES |= {"sample_period": (0, 1e6, "s"), "nominal_capacity": (0, 1e4, "Ah")}


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords of `read`, which documents them."""

    columns: Mapping[str, str | int] | None = None
    units: Mapping[str, str] | None = None
    sign: str | None = None
    sheet: str | None = None
    record: str | None = None
    time_range: Sequence[float] | None = None
    temperature: float | None = None
    initial_soc: float | None = None
    weight: float = 1.0
    name: str | None = None
    profile: bool = False
    sample_period: float | None = None
    ambient: float | None = None
    channel: str | int | None = None
    cells_in_series: int | None = None
    current: float | str | None = None
    curve: str | int | None = None
    nominal_capacity: float | None = None

    def given(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        values = {option.name: getattr(self, option.name) for option in fields(self)}
        return {name: value for name, value in values.items() if value != getattr(Options, name)}

    def guessing(self, guesses: Mapping[str, Any]) -> Self:
        """With further options. Those that it has already go first."""
        own = self.given()
        tables = {k: v | own.get(k, {}) for k, v in guesses.items() if isinstance(v, dict)}
        return replace(self, **{**guesses, **own, **tables})

    @property
    def provisional(self) -> Self:
        """With a stand-in for each blank that the user has yet to fill in."""
        blanks = {k: v for k, v in _STAND_INS.items() if getattr(self, k) == UNKNOWN}
        unknowns = (quantity for quantity, unit in (self.units or {}).items() if unit == UNKNOWN)
        usual = {quantity: next(iter(names.units_of(quantity))) for quantity in unknowns}
        return replace(self, **blanks, units=self.units and {**self.units, **usual})

    @property
    def steady_current(self) -> Current | None:
        """The `current`, if it is one."""
        if isinstance(self.current, str):
            return current_in(self.current)
        size = abs(self.current or 0) if is_number(self.current) else 0
        return Current(size, False) if 1e-6 < size < 1e6 else None

    def check(self) -> None:
        self._check_by_quantity()
        if self.sign is not None and self.sign not in (*SIGNS, UNSIGNED):
            raise unknown("sign", self.sign, [*SIGNS, UNSIGNED])
        ends = (0, np.inf) if self.time_range is None else self.time_range
        is_a_pair = isinstance(ends, list | tuple) and len(ends) == 2
        if not (is_a_pair and all(is_number(t) or t == np.inf for t in ends)):
            raise InputError("`time_range` must be two numbers: the start and the end in seconds.")
        for option in _RANGES:
            check_range(option, getattr(self, option))
        if not all(isinstance(text, str | None) for text in (self.sheet, self.record, self.name)):
            raise InputError("`sheet`, `record` and `name` must be text.")
        for option in ("channel", "curve"):
            if type(getattr(self, option)) not in (str, int, type(None)):
                raise InputError(f"`{option}` must be a whole number or text.")
        if self.current is not None and not self.steady_current:
            shown = f"{self.current!r:.40}"
            raise InputError(f'`current` must be in A, or a rate such as "0.5C", and not {shown}.')
        cells = self.cells_in_series
        if cells is not None and not (is_number(cells) and cells >= 1 and cells == int(cells)):
            raise InputError(f"`cells_in_series` must be a whole number from 1, not {cells!r:.40}.")

    def _check_by_quantity(self) -> None:
        for option, kinds in (("columns", (str, int)), ("units", (str,))):
            given = {} if getattr(self, option) is None else getattr(self, option)
            values = given.values() if isinstance(given, Mapping) else [None]
            if not all(isinstance(value, kinds) for value in values):
                raise InputError(f'`{option}` must map quantities to text: {{ current = "..." }}.')
            for quantity in given:
                if quantity not in (*names.QUANTITIES, *names.TABLE_QUANTITIES):
                    raise unknown(f"key in `{option}`:", quantity, names.QUANTITIES)
        for quantity, unit in (self.units or {}).items():
            known = names.units_of(quantity) if quantity in names.QUANTITIES else {}
            if names.key(unit) not in known and (quantity, unit) != ("counter", PERCENT):
                raise unknown(f"unit of {quantity}:", unit, known)


def check_range(option: str, value: Any) -> None:
    """None passes, as an option that was not given."""
    low, high, unit = _RANGES[option]
    if value is not None and not (is_number(value) and low < value < high):
        between = f"between {low} and {high:g} {unit}"
        raise InputError(f"`{option}` must be {between}, not {value!r:.40}.")
