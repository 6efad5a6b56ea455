"""A source's raw columns, before they are given a meaning: from a file's rows, or from memory."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from ..arrays import Array
from ..errors import InputError, unknown
from . import headers as names
from .cells import numbers

MOST_BYTES = 2 * 1024**3  # what a laptop's memory can parse
MOST_ROWS = 20_000_000  # eight months at 1 Hz
HEADER_ROWS = 2000  # how far down a header is looked for

Named = Mapping[str, str | int]  # the user's own choice of columns
_ROWS_OF_A_LOG = 200  # rows of data, after which no other table is looked for
_OF_A_SOLUTION = ("Time [s]", "Current [A]", "Voltage [V]")
_TEMPERATURES = {"Temperature [K]": "cell", "Ambient temperature [K]": "ambient"}


@dataclass
class Table:
    """`body` has a column for each position read, and the source's row numbers as its index."""

    headers: list[str]
    body: pd.DataFrame
    preamble: str = ""
    above: Sequence[str] = ()  # the cells of the row above the headers
    decimal: str = "."
    notes: list[str] = field(default_factory=list)
    choice: dict[str, str] = field(default_factory=dict)  # the option that picks it from its file
    stem: str = ""  # of its file, within an archive
    refusal: str = ""  # why this file of an archive has no table
    restarts: list[int] = field(default_factory=list)  # rows at which a joined step's clock does
    outages: dict[int, float] = field(default_factory=dict)  # their lengths [s], by their first row
    temperatures_elsewhere: list[str] = field(default_factory=list)  # other sheets or structs
    sign: str | None = None  # its convention, if its headers state one
    is_of_named_signals: bool = False  # whether each row held one signal's name and value
    has_a_row_at_each_step: bool = False  # whether its logger itself switches the load
    is_logged_on_change: bool = False  # whether each reading holds until its next row

    @property
    def is_bare(self) -> bool:
        """Whether it has only numbers, and no header."""
        return not any(re.sub(r"column|\d", "", names.key(header)) for header in self.headers)

    def position_of(self, name: str | int) -> int | None:
        """Of a column that the user has named, or numbered from 1. The number 0 means none."""
        if isinstance(name, int):
            if not 0 <= name <= len(self.headers):
                raise InputError(f"it has columns 1 to {len(self.headers)}, and no column {name}.")
            return name - 1 if name else None
        keys = [names.key(header) for header in self.headers]
        if names.key(name) not in keys:
            raise unknown("column", name, self.headers)
        return self.headers.index(name) if name in self.headers else keys.index(names.key(name))

    def numbers(self, position: int) -> Array:
        return numbers(self.body[position], self.decimal)

    def copy(self) -> Self:
        own = {"headers": [*self.headers], "notes": [*self.notes], "outages": {}}
        return replace(self, body=self.body.copy(deep=False), **own)  # type: ignore[arg-type]


def check_memory(rows: int = 0, size: int = 0) -> None:
    if size > MOST_BYTES:
        raise InputError("it unpacks to more than 2 GB. Export only the part and columns needed.")
    if rows > MOST_ROWS:
        raise InputError("it has more than 20 million rows. Export a part, or log less often.")


class Header(NamedTuple):
    cells: list[str]
    row: int
    first_data_row: int
    score: int  # zero above bare numbers
    data_rows: int = 0  # as far as they were counted

    @property
    def is_final(self) -> bool:
        return self.score == names.OF_A_LOG and self.data_rows >= _ROWS_OF_A_LOG


def _belongs_to(header: Header, row: int, cells: Sequence[str]) -> bool:
    """Whether a row is a header's units, or one of its dated rows whose value is missing."""
    is_dated = len(cells) == len(header.cells) and any(map(names.is_a_date, cells))
    return row < header.first_data_row or is_dated


def find_header(count: int, cells_of: Callable[[int], list[str]], named: Named) -> Header | None:
    """The row that names most of a table; of equals, the one above most rows of data.

    A nested export lists its outer levels first, so of equals in a row the last stands. Where no
    row names anything, it is the one above the first numbers.
    """
    found: list[Header] = []
    bare = None
    for row in range(min(count, HEADER_ROWS)):
        cells = cells_of(row)
        if sum(map(names.is_a_value, cells)) >= max(2, len(cells) / 4):
            if found:
                found[-1] = found[-1]._replace(data_rows=found[-1].data_rows + 1)
                if found[-1].is_final:
                    break
            elif not bare:
                above = cells_of(row - 1) if row else []
                bare = Header(above if len(above) == len(cells) else [""] * len(cells), row, row, 0)
        elif len(cells) >= 2 and not (found and _belongs_to(found[-1], row, cells)):
            below = cells_of(row + 1) if row + 1 < count else []
            has_units = names.is_units_row(below)
            cells = names.with_units(cells, below) if has_units else cells
            last = found[-1] if found else None
            if last and last.row == row - 1:
                joined = names.with_the_clock_above(cells, last.cells)
                cells = max(cells, joined, key=lambda each: names.score(each, named))
            score = names.score(cells, named)
            repeated = last and last.data_rows and cells == last.cells
            if score and not repeated and (last is None or score >= last.score):
                found.append(Header(cells, row, row + 1 + has_units, score))
    return max(found, key=lambda h: (h.score, h.data_rows, h.row), default=bare)


def from_columns(columns: Mapping[Any, Any]) -> Table:
    try:
        body = pd.DataFrame({k: np.asarray(values) for k, values in enumerate(columns.values())})
    except ValueError as error:
        raise InputError("its columns must be sequences of one length.") from error
    body.index += 1
    return Table([str(name) for name in columns], body)


def from_object(source: Any) -> Table:
    """The table in a pandas or polars frame, a mapping of columns, or a PyBaMM solution."""
    if hasattr(source, "all_models"):
        known = source.all_models[0].variables
        found = {name: name for name in _OF_A_SOLUTION if name in known}
        for header, whose in _TEMPERATURES.items():
            for name in (whose.capitalize(), f"Volume-averaged {whose}"):
                if f"{name} temperature [K]" in known:
                    found[header] = f"{name} temperature [K]"
        columns = {header: source[name].entries for header, name in found.items()}
        return replace(from_columns(columns), sign="discharge-positive")
    if isinstance(source, pd.DataFrame):
        clock = isinstance(source.index, pd.DatetimeIndex | pd.TimedeltaIndex)
        if (clock or source.index.name) and source.index.name not in source.columns:
            source = source.reset_index(names=source.index.name or "Timestamp")
        body = source.set_axis(range(source.shape[1]), axis=1).set_axis(range(1, len(source) + 1))
        return Table([str(name) for name in source.columns], body)
    if hasattr(source, "collect"):
        source = source.collect()
    if hasattr(source, "get_columns"):
        return from_columns({column.name: column.to_numpy() for column in source.get_columns()})
    if isinstance(source, Mapping):
        return from_columns(source)
    raise InputError(f"a {type(source).__name__} is not a path, data frame or PyBaMM solution.")
