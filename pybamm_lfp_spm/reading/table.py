"""A source's raw columns, before any meaning is given to them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from ..errors import InputError
from . import headers as names

MOST_BYTES = 2 * 1024**3
MOST_ROWS = 20_000_000
HEADER_ROWS = 2000  # how far down a header is looked for

Named = Mapping[str, str | int]  # the user's own choice of columns


@dataclass
class Table:
    """`body` has a column for each position read, and the source's row numbers as its index."""

    headers: list[str]
    body: pd.DataFrame
    preamble: str = ""
    decimal: str = "."
    notes: list[str] = field(default_factory=list)


def check_size(rows: int = 0, size: int = 0) -> None:
    if size > MOST_BYTES:
        raise InputError("it unpacks to more than 2 GB. Export only the part and columns needed.")
    if rows > MOST_ROWS:
        raise InputError("it has more than 20 million rows. Export a part, or log less often.")


class Header(NamedTuple):
    cells: list[str]
    row: int
    first_data_row: int
    completeness: int


def find_header(
    count: int, splits: Callable[[int], Sequence[list[str]]], named: Named
) -> Header | None:
    """The row that names most of time, current and voltage. `splits` gives a row's readings.

    Of equally good rows the last before the data wins, since nested exports list their outer
    levels first.
    """
    best: Header | None = None
    numeric = 0
    for row in range(min(count, HEADER_ROWS)):
        readings = splits(row)
        if any(sum(map(names.is_numeric, cells)) >= max(2, len(cells) / 4) for cells in readings):
            numeric += 1
            if (
                numeric == 1
                and best is None
                and named
                and all(isinstance(n, int) for n in named.values())
            ):
                widest = max(readings, key=lambda cells: sum(map(names.is_numeric, cells)))
                above = (
                    [cells for cells in splits(row - 1) if len(cells) == len(widest)] if row else []
                )
                return Header(above[0] if above else [""] * len(widest), row, row, 3)
            if best and (best.completeness == 3 or numeric > 100):
                break
            continue
        for way, cells in enumerate(readings):
            below = splits(row + 1) if row + 1 < count else []
            has_units = way < len(below) and names.is_units_row(below[way])
            if len(cells) < 2 or (best and row < best.first_data_row > best.row + 1):
                continue
            cells = names.with_units(cells, below[way]) if has_units else cells
            score = names.completeness(cells, named)
            if score and (best is None or (score, row) > (best.completeness, best.row)):
                best = Header(cells, row, row + 1 + has_units, score)
    return best
