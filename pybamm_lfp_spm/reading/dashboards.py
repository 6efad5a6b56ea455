"""What an export leaves out of its header, or spreads over two: a clock, a unit, a load."""

import numpy as np

from . import headers as names
from .cells import numbers
from .labels import says_charging
from .table import Named, Table

_FACTORS = {"m": 1e-3, "k": 1e3, "µ": 1e-6}


def _sample(table: Table, position: int) -> list[str]:
    column = table.body[position]
    cells = [] if column.dtype.kind in "fiub" else column.dropna().iloc[:20]
    return list(map(str, cells))


def name_the_dates(table: Table, named: Named) -> None:
    """If no header names a clock, the first column of dates is one."""
    if (names.candidates(table.headers).keys() | named.keys()) & set(names.CLOCKS):
        return
    for position in table.body:
        if (cells := _sample(table, position)) and all(map(names.is_a_date, cells)):
            table.headers[position] = "Date"
            return


def move_units_to_the_headers(table: Table) -> None:
    """Turns cells such as `-24.1 A` and `500 mA` into numbers, under a header with one unit."""
    for position in table.body:
        cells = _sample(table, position)
        if 2 * sum(bool(names.WITH_A_UNIT.fullmatch(cell)) for cell in cells) > len(cells):
            parts = table.body[position].astype(str).str.extract(f"^{names.WITH_A_UNIT.pattern}$")
            factors = parts[1].str[0].map(_FACTORS).fillna(1.0).to_numpy(float)
            table.body[position] = numbers(parts[0], table.decimal) * factors
            unit = parts[1].dropna().iloc[0].lstrip("".join(_FACTORS))
            (table.headers[position],) = names.with_units([table.headers[position]], [unit])


def net_of_both_ways(table: Table, named: Named) -> None:
    """Makes one load of a column for each way. A duty's lone column of charge states its sign."""
    found = names.candidates(table.headers)
    quantity = "current" if "current" in found else "power"
    matches = found.get(quantity, [])
    ways = [says_charging(table.headers[match.position]) for match in matches]
    if ways == [True] and "voltage" not in found:
        table.sign = "charge-positive"
    if sorted(map(str, ways)) != ["False", "True"] or quantity in named:
        return
    factors = [names.units_of(quantity).get(match.unit, 1) for match in matches]
    sizes = [np.abs(numbers(table.body[match.position], table.decimal)) for match in matches]
    signed = [
        s * f / factors[0] * (-1 if up else 1)
        for s, f, up in zip(sizes, factors, ways, strict=True)
    ]
    kept, dropped = (match.position for match in matches)
    table.body[kept] = np.where(np.isnan(signed).all(axis=0), np.nan, np.nansum(signed, axis=0))
    table.notes.append(f"The {quantity} is the net of {table.headers[kept]!r} and its twin.")
    table.headers[dropped], table.sign = "", "discharge-positive"
