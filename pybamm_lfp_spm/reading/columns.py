"""A table's columns by quantity, in SI units."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..arrays import Array, Indices
from ..errors import UNKNOWN, InputError, Unclear, listed
from . import headers as names
from .cells import clock, dates_in_numbers, in_celsius, may_be_hours_and_minutes, numbers
from .table import Named, Table

COUNTERS = ("charged", "discharged", "counter")
_STRICT = ("time", "current", "voltage")  # an ambiguity in these is an error


class Columns:
    """Chooses each quantity's column once, and notes why."""

    def __init__(self, table: Table, named: Named, units: Mapping[str, str]) -> None:
        self.table, self.named, self.units = table, named, units
        self._candidates = names.candidates(table.headers)
        self._chosen: dict[str, names.Candidate] = {}
        for quantity in names.QUANTITIES:
            if (match := self._choose(quantity)) is not None:
                self._chosen[quantity] = match
        # A named clock or counter puts the others of its kind aside, as does a clock that runs.
        running = {q for q in names.CLOCKS if q in self and self._is_alive(q, self._chosen[q])}
        for group in (names.CLOCKS, COUNTERS):
            if kept := named.keys() & group or running.intersection(group):
                for quantity in set(group) - kept:
                    self._chosen.pop(quantity, None)

    @property
    def clock(self) -> str:
        """The quantity that gives the time: a test time, else a step time, else dates."""
        return next((quantity for quantity in names.CLOCKS if quantity in self), "time")

    def __contains__(self, quantity: str) -> bool:
        return quantity in self._chosen

    def _choose(self, quantity: str) -> names.Candidate | None:
        headers, body = self.table.headers, self.table.body
        if quantity in self.named:
            if (position := self.table.position_of(self.named[quantity])) is None:
                return None
            return names.Candidate(0, position, names.unit_in(headers[position], quantity))
        matches = [m for m in self._candidates.get(quantity, []) if body[m.position].notna().any()]
        if quantity == "direction":
            matches = [m for m in matches if self._directions(m.position).any()]
        guessed = quantity == "time" and matches and matches[0].rank >= names.GUESSED - 1
        others = [(q, m) for q in names.CLOCKS[1:] for m in self._candidates.get(q, [])]
        if guessed and any(self._is_alive(*other) for other in others):
            return None
        if quantity in names.TEMPERATURES:
            taken = {match.position for match in self._chosen.values()}
            matches = [m for m in matches if m.position not in taken]
        if quantity in ("time", "current", "voltage", "temperature") and len(matches) > 1:
            # An unused channel logs zeros, and a test's number never changes.
            matches = [m for m in matches if self._is_alive(quantity, m)] or matches
        if quantity in ("current", "power") and len(matches) > 1:
            matches = self._of_the_battery(matches)
        rivals = [m for m in matches[1:] if m.rank == matches[0].rank]
        is_strict = quantity in _STRICT or (quantity == "power" and "current" not in self)
        if is_strict and any(not self._alike(quantity, matches[0], m) for m in rivals):
            raise self._ambiguity(quantity, [m.position for m in (matches[0], *rivals)])
        return matches[0] if matches else None

    def _of_the_battery(self, matches: list[names.Candidate]) -> list[names.Candidate]:
        """In a site's log, the columns that name the battery. If none does, any may be its."""

        def says(match: names.Candidate, whose: str) -> bool:
            words = names.words(self.table.headers[match.position])
            return any(word in names.VOCABULARY[whose] for word in words)

        if not any(says(match, "of_a_site") for match in matches):
            return matches
        own = [m for m in matches if says(m, "of_a_battery") and not says(m, "of_a_site")]
        if own or (matches[0].rank < names.GUESSED and not says(matches[0], "of_a_site")):
            return own or matches
        return [match._replace(rank=0) for match in matches]

    def _ambiguity(self, quantity: str, positions: list[int]) -> Unclear:
        headers, above = self.table.headers, self.table.above
        choice: str | int = headers[positions[0]]
        shown = [repr(headers[k]) for k in positions]
        if len(set(shown)) < len(shown):  # then the row above may name each one's device
            owners = above if len(above) == len(headers) else [""] * len(headers)
            shown = [f"column {k + 1}, {owners[k]} {headers[k]}" for k in positions]
            choice = positions[0] + 1
        example = f'"{choice}"' if isinstance(choice, str) else choice
        cause = f"the {quantity} column is ambiguous: {listed(shown, between='; ', widest=70)}."
        cure = f"Choose one with the `columns` option: columns = {{ {quantity} = {example} }}."
        return Unclear(f"{cause} {cure}", {"columns": {quantity: choice}})

    def _is_alive(self, quantity: str, match: names.Candidate) -> bool:
        column = self.table.body[match.position]
        if quantity in names.CLOCKS:
            filled = column.dropna().to_numpy()
            return bool(len(filled) and (filled != filled[0]).any())
        return bool((np.abs(self.table.numbers(match.position)) > 0).any())

    def unused(self) -> list[str]:
        """The headers of the columns that were not chosen."""
        taken = {match.position for match in self._chosen.values()}
        return [header for k, header in enumerate(self.table.headers) if k not in taken]

    def _alike(self, quantity: str, *pair: names.Candidate) -> bool:
        """Whether two columns are one signal, perhaps in two units."""
        units = names.units_of(quantity)
        a, b = (self.table.numbers(match.position) * units.get(match.unit, 1) for match in pair)
        tolerance = 1e-3 * np.abs(a[np.isfinite(a)]).max(initial=0)
        return bool(np.isfinite(a).any() and np.allclose(a, b, atol=tolerance, equal_nan=True))

    def _directions(self, position: int) -> Array:
        column = self.table.body[position]
        if column.dtype.kind in "fiub":
            return np.zeros(len(column))
        codes, labels = pd.factorize(column)
        text = pd.Series([str(label).strip().lower() for label in labels], dtype=object)
        words = names.VOCABULARY["words"]
        ways = [text.str.contains(words[way]).to_numpy(bool) for way in ("discharge", "charge")]
        return np.r_[np.select(ways, [1.0, -1.0]), 0.0][codes]

    def directions(self) -> Array:
        """1 where the direction column says discharge, -1 for charge, else 0."""
        return self._directions(self._chosen["direction"].position)

    def header(self, quantity: str) -> str:
        position = self._chosen[quantity].position
        return self.table.headers[position] or f"column {position + 1}"

    def raw(self, quantity: str) -> pd.Series:
        return self.table.body[self._chosen[quantity].position]

    def _option(self, quantity: str) -> str | None:
        return self.units.get("time" if quantity in ("step_time", "duration") else quantity)

    def is_unit_given(self, quantity: str) -> bool:
        return self._option(quantity) is not None

    def unit(self, quantity: str) -> str:
        """A column's unit as the user or the header gives it; empty if neither does."""
        given = self._option(quantity)
        return names.key(given) if given else self._chosen[quantity].unit

    def _of_two_fields(self, quantity: str) -> float:
        """The seconds in the last field of a clock such as `14:35`."""
        if (unit := self.unit(quantity)) in ("hhmm", "mmss"):
            return names.units_of(quantity)[unit]
        if quantity == "time" and "date" in self:  # then it is the time of day, or the dates tell
            return 1 if ":" in str(self.raw("date").dropna().iloc[0]) else 60
        if not self.is_unit_given(quantity):
            cause = f"its clock in {self.header(quantity)!r} may be in hours and minutes, or in"
            cure = 'Give units = { time = "hh:mm" } or "mm:ss".'
            raise Unclear(f"{cause} minutes and seconds. {cure}", {"units": {"time": UNKNOWN}})
        return 60 if names.units_of(quantity)[unit] >= 60 else 1

    def values(self, quantity: str, rows: Indices | slice = slice(None)) -> Array:
        """A column's values in s, A, V, Ah or °C. One with no unit is taken to be in these."""
        cells = self.raw(quantity).iloc[rows]
        if quantity in (*names.CLOCKS, "duration"):
            values, in_seconds = clock(cells, self.table.decimal)
            if in_seconds and may_be_hours_and_minutes(cells):
                return values * self._of_two_fields(quantity)
            is_bare = not in_seconds and self.unit(quantity) in ("", "hms")
            if is_bare and (dates := dates_in_numbers(values)) is not None:
                values, in_seconds = dates, True
            if in_seconds:
                self._chosen[quantity] = self._chosen[quantity]._replace(unit="hms")
                return values
        else:
            values = numbers(cells, self.table.decimal)
        if quantity in ("current", "power") and not self.is_unit_given(quantity):
            _check_the_unit_of_a_load(quantity, self.header(quantity), self.unit(quantity))
        unit, known = self.unit(quantity), names.units_of(quantity)
        if unit and unit not in known:
            cure = (
                f'Give it with `units`, such as units = {{ {quantity} = "{next(iter(known))}" }}.'
            )
            raise InputError(f"the unit of {self.header(quantity)!r} is not known. {cure}")
        if quantity in names.TEMPERATURES:
            return in_celsius(values, unit)
        return values * known.get(unit, 1)

    def describe(self, quantity: str) -> str:
        """A note of the column and unit chosen, and why."""
        why = "as given" if quantity in self.named else "by its name"
        unit = self.unit(quantity) or next(iter(names.units_of(quantity)))
        symbol = names.VOCABULARY["symbols"].get(unit, unit)
        if unit == "hms":
            unit = "as durations or dates"
        elif self.unit(quantity):
            unit = f"in {symbol}, {'as given' if self._option(quantity) else 'from the header'}"
        else:
            unit = f"with no unit stated, taken as {symbol}"
        label = quantity.replace("_", " ").capitalize()
        return f"{label}: column {self.header(quantity)!r} ({why}), {unit}."


def _check_the_unit_of_a_load(quantity: str, header: str, unit: str) -> None:
    if "%" in header or {"percent", "pct", "pu"} & set(names.words(header)):
        raise InputError(f"{header!r} is in %, no unit of {quantity}. Multiply it by the rating.")
    if unit == "mw" and "mW" not in header:
        cure = 'Give units = { power = "MW" } or "mW".'
        raise Unclear(f"{header!r} may be in MW or in mW. {cure}", {"units": {"power": UNKNOWN}})
