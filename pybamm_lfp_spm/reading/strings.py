"""A string whose every cell is logged: its mean cell, and how far the cells differ."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..records.pack import ABOVE_ANY_CELL, OF_A_STRING
from . import headers as names
from .table import Named, Table

_MEAN = "Mean cell voltage [V]"
_SAME = 0.003  # [V] within which two cells are level, as a BMS measures them
_LEAST_CELL = 0.5  # [V], below which a reading is a dropout


class String(NamedTuple):
    in_series: int  # by which the voltage's column is divided
    cells: dict[int, int]  # the position of each cell's column, by its number


def _volts(table: Table, position: int) -> Array:
    """A cell's column, whether it is in V or mV."""
    values = table.numbers(position)
    return values / (1000 if np.mean(values > 100) > np.mean(values <= 100) else 1)


def _typical(table: Table, position: int) -> float:
    volts = _volts(table, position)
    return float(np.median(volts[np.isfinite(volts)])) if np.isfinite(volts).any() else 0.0


def _cells(table: Table) -> dict[int, int]:
    found = [(n, k) for k in table.body if (n := names.cell_number(table.headers[k])) is not None]
    # A BMS logs zeros for the inputs that have no cell.
    cells = [(n, k) for n, k in found if _LEAST_CELL < _typical(table, k) < ABOVE_ANY_CELL]
    is_named = all("cell" in table.headers[k].lower() for _, k in cells)
    # Cells that each have a current of their own are channels, and not in series.
    currents = [m.rank for m in names.candidates(table.headers).get("current", [])]
    are_channels = currents and currents.count(currents[0]) >= len(cells)
    is_a_string = len(dict(cells)) == len(cells) >= 3 - is_named and not are_channels
    return dict(cells) if is_a_string else {}


def with_mean_cell(
    table: Table, named: Named, units: Mapping[str, str], in_series: int | None
) -> String:
    """Puts the cells' mean in place of the pack's voltage, unless the user says otherwise."""
    cells = _cells(table)
    if not cells or "voltage" in named:
        return String(in_series or 1, cells)
    voltages = [m.position for m in names.candidates(table.headers).get("voltage", [])]
    others = [k for k in voltages if names.cell_number(table.headers[k]) is None]
    if in_series not in (None, len(cells)):
        if not others:
            raise InputError(f"it logs {len(cells)} cells, and `cells_in_series` is {in_series}.")
        return String(in_series or 1, cells)
    if not in_series and any(_typical(table, k) < ABOVE_ANY_CELL for k in others[:1]):
        return String(1, cells)  # it has a column of the mean
    each = np.array([_volts(table, k) for k in cells.values()])
    mean = np.where((each < _LEAST_CELL).any(axis=0), 0.0, each.mean(axis=0))
    for position in others:
        table.headers[position] = ""
    scale = names.units_of("voltage").get(names.key(units.get("voltage", "V")), 1)
    table.body[len(table.headers)] = mean / scale
    table.headers.append(_MEAN)
    return String(1, cells)


def about_the_string(table: Table, string: String) -> list[str]:
    """The note on the cells' spread, and on which of them come first to a limit."""
    if not string.cells:
        return []
    each = np.array([_volts(table, k) for k in string.cells.values()])
    each = each[:, ((each > _LEAST_CELL) & (each < ABOVE_ANY_CELL)).all(axis=0)]
    if not each.size:
        return []
    spread, labels = 1e3 * np.ptp(each, axis=0), list(string.cells)
    note = (
        f"{OF_A_STRING}the string's {len(labels)} cells lie {np.median(spread):.0f} mV apart as a "
        f"rule, and {spread.max():.0f} mV at most."
    )
    for way, limit, extreme in ((-1, "lower", "lowest"), (1, "upper", "highest")):
        cell, row = np.unravel_index(np.argmax(way * each), each.shape)
        volts, mean = each[cell, row], each[:, row].mean()
        if abs(volts - mean) > _SAME:
            note += (
                f" Cell {labels[cell]} is first toward the {limit} limit: it is the {extreme} at "
                f"{volts:.3f} V, when the mean cell has {mean:.3f} V."
            )
    return [f"{note} The models are of the mean cell, which reaches a limit later."]
