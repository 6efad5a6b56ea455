"""The options with which a source is read, checked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from ..errors import UNKNOWN, InputError, unknown
from ..records.record import COLDEST, HOTTEST, is_number
from . import headers as names
from .checks.signs import SIGNS, UNSIGNED
from .labels import current_in

PERCENT = "%"  # of the capacity, as the unit of a curve's charge
# With these in place of an answer, a file can be read far enough to find what else it lacks.
_STAND_INS: dict[str, Any] = {
    "sample_period": 1.0,
    "sign": "discharge-positive",
    "current": "1C",
    "nominal_capacity": 1.0,
}
_UNITS_THAT_STAND_IN = {
    "time": "s",
    "power": "W",
    "counter": "Ah",
    "temperature": "C",
    "ambient": "C",
}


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
        merged = {
            k: v | own.get(k, {}) if isinstance(v, dict) else own.get(k, v)
            for k, v in guesses.items()
        }
        return replace(self, **merged)

    @property
    def provisional(self) -> Self:
        """With a stand-in for each blank that the user has yet to fill in."""
        blanks = {k: v for k, v in _STAND_INS.items() if getattr(self, k) == UNKNOWN}
        units = {q: unit for q, unit in (self.units or {}).items() if unit != UNKNOWN}
        stand_ins = {q: _UNITS_THAT_STAND_IN[q] for q in self.units or {} if q not in units}
        return replace(self, **blanks, units=units | stand_ins or self.units)

    def check(self) -> None:
        self._check_by_quantity()
        if self.sign is not None and self.sign not in (*SIGNS, UNSIGNED):
            raise unknown("sign", self.sign, [*SIGNS, UNSIGNED])
        if self.time_range is not None and not (
            isinstance(self.time_range, list | tuple)
            and len(self.time_range) == 2
            and all(is_number(t) or t == np.inf for t in self.time_range)
        ):
            raise InputError("`time_range` must be two numbers: the start and the end in seconds.")
        for option, low, high, unit in (
            ("temperature", COLDEST, HOTTEST, "°C"),
            ("ambient", COLDEST, HOTTEST, "°C"),
            ("sample_period", 0, 1e6, "s"),
            ("nominal_capacity", 0, 1e4, "Ah"),
        ):
            check_between(getattr(self, option), option, low, high, unit)
        if not all(isinstance(text, str | None) for text in (self.sheet, self.record, self.name)):
            raise InputError("`sheet`, `record` and `name` must be text.")
        for option in ("channel", "curve"):
            if type(getattr(self, option)) not in (str, int, type(None)):
                raise InputError(f"`{option}` must be a whole number or text.")
        current = self.current
        is_text = isinstance(current, str) and current_in(current)
        if not (current is None or is_text or (is_number(current) and 1e-6 < abs(current) < 1e6)):  # type: ignore[arg-type]
            raise InputError(
                f'`current` must be in A, or a rate such as "0.5C", and not {current!r:.40}.'
            )
        cells = self.cells_in_series
        if cells is not None and not (is_number(cells) and cells >= 1 and cells == int(cells)):
            raise InputError(f"`cells_in_series` must be a whole number from 1, not {cells!r:.40}.")

    def _check_by_quantity(self) -> None:
        for option, kinds in (("columns", (str, int)), ("units", (str,))):
            given = {} if getattr(self, option) is None else getattr(self, option)
            if not (
                isinstance(given, Mapping) and all(isinstance(v, kinds) for v in given.values())
            ):
                raise InputError(
                    f'`{option}` must map quantities to text, as in {{ current = "..." }}.'
                )
            for quantity in given:
                if quantity not in (*names.QUANTITIES, *names.TABLE_QUANTITIES):
                    raise unknown(f"key in `{option}`:", quantity, names.QUANTITIES)
        for quantity, unit in (self.units or {}).items():
            known = names.units_of(quantity) if quantity in names.QUANTITIES else {}
            if names.key(unit) not in known and (quantity, unit) != ("counter", PERCENT):
                raise unknown(f"unit of {quantity}:", unit, known)


def check_between(value: object, option: str, low: float, high: float, unit: str) -> None:
    """Refuses an option that is outside its range. None passes, as an option that was not given."""
    if value is not None and not (is_number(value) and low < value < high):  # type: ignore[operator]
        raise InputError(
            f"`{option}` must be between {low:g} and {high:g} {unit}, not {value!r:.40}."
        )
