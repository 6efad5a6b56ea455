"""A source's raw columns, before any meaning is given to them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import pandas as pd

from ..errors import InputError, Unclear, listed
from . import headers as names

MOST_BYTES = 2 * 1024**3  # what a laptop's memory can parse
MOST_ROWS = 20_000_000  # eight months at 1 Hz
HEADER_ROWS = 2000  # how far down a header is looked for

Named = Mapping[str, str | int]  # the user's own choice of columns
COMPLETE = 3  # the score of a header that names all that is sought
_ROWS_OF_A_LOG = 200  # rows of data, after which no other table is looked for


class Search(NamedTuple):
    """What sort of table is sought in a source."""

    named: Named
    score: Callable[[Sequence[str]], int]  # of a row as its header, up to `COMPLETE`
    every_column: bool  # whether to read more than the columns with known names
    headerless: bool  # whether bare numbers will do
    is_logged: bool = False  # whether a logger wrote it, and so may have stopped within a line

    @classmethod
    def for_a_series(cls, named: Named) -> "Search":
        numbered = bool(named) and all(isinstance(name, int) for name in named.values())
        return cls(
            named, lambda cells: names.completeness(cells, named), bool(named), numbered, True
        )


@dataclass
class Table:
    """A source's columns under their headers.

    `body` has a column for each position read, and the source's row numbers as its index.
    """

    headers: list[str]
    body: pd.DataFrame
    preamble: str = ""
    decimal: str = "."
    notes: list[str] = field(default_factory=list)
    restarts: list[int] = field(default_factory=list)  # rows at which a joined step's clock does
    temperatures_elsewhere: list[str] = field(default_factory=list)  # other sheets or structs
    has_a_row_at_each_step: bool = False  # whether its logger itself switches the load
    is_logged_on_change: bool = False  # whether each reading holds until its next row


class SeveralTables(Unclear):
    """A file holds several series. `option` chooses one of them by any of `names`."""

    option: str
    names: list[str]

    @classmethod
    def among(cls, cause: str, option: str, names: list[str]) -> Self:
        example = f'{option} = "{listed(names[:1])}"'
        error = cls(
            f"{cause} Choose one with the `{option}` option, such as {example}.", {option: names[0]}
        )
        error.option, error.names = option, names
        return error


def check_memory(rows: int = 0, size: int = 0) -> None:
    if size > MOST_BYTES:
        raise InputError("it unpacks to more than 2 GB. Export only the part and columns needed.")
    if rows > MOST_ROWS:
        raise InputError("it has more than 20 million rows. Export a part, or log less often.")


class Header(NamedTuple):
    cells: list[str]
    row: int
    first_data_row: int
    completeness: int
    data_rows: int = 0  # as far as they were counted

    @property
    def is_final(self) -> bool:
        return self.completeness == COMPLETE and self.data_rows >= _ROWS_OF_A_LOG


def _is_data(cells: Sequence[str]) -> bool:
    return sum(map(names.is_a_value, cells)) >= max(2, len(cells) / 4)


def _belongs_to(header: Header, row: int, cells: Sequence[str]) -> bool:
    """Whether a row is a header's units, or one of its dated rows whose value is missing."""
    is_dated = len(cells) == len(header.cells) and any(map(names.is_a_date, cells))
    return row < header.first_data_row or is_dated


def find_header(count: int, cells_of: Callable[[int], list[str]], search: Search) -> Header | None:
    """The row that names most of what is sought; of equals, the one above most rows of data.

    A nested export lists its outer levels first, so of equals in a row the last stands.
    """
    found: list[Header] = []
    for row in range(min(count, HEADER_ROWS)):
        cells = cells_of(row)
        if _is_data(cells):
            if not found and search.headerless:
                above = cells_of(row - 1) if row else []
                blank = [""] * len(cells)
                return Header(above if len(above) == len(cells) else blank, row, row, COMPLETE)
            if found:
                found[-1] = found[-1]._replace(data_rows=found[-1].data_rows + 1)
                if found[-1].is_final:
                    break
        elif len(cells) >= 2 and not (found and _belongs_to(found[-1], row, cells)):
            below = cells_of(row + 1) if row + 1 < count else []
            has_units = names.is_units_row(below)
            cells = names.with_units(cells, below) if has_units else cells
            last = found[-1] if found else None
            if last and last.row == row - 1:
                cells = max(cells, names.with_the_clock_above(cells, last.cells), key=search.score)
            score = search.score(cells)
            repeated = last and last.data_rows and cells == last.cells
            if score and not repeated and (last is None or score >= last.completeness):
                found.append(Header(cells, row, row + 1 + has_units, score))
    return max(found, key=lambda h: (h.completeness, h.data_rows, h.row), default=None)
