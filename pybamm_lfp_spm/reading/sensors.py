"""The voltage and the temperatures of a table, each in its right unit, and a string's mean cell."""

from collections.abc import Mapping

import numpy as np

from ..arrays import Array, Indices
from ..errors import UNKNOWN, InputError, Unclear, listed, plural
from ..records.notes import WARNING
from ..records.pack import ABOVE_ANY_CELL, OF_A_STRING
from ..records.record import COLDEST, HOTTEST
from . import headers as names
from .cells import numbers
from .columns import Columns
from .table import Named, Table

_HOT, _KELVIN = 75.0, (272, 335)  # [°C] at which no test runs; and the range of tests [K]
_FREEZING_F, _ROOM_F = 32.0, 62.0
_MEAN = "Mean cell voltage [V]"
_SAME = 0.003  # [V] within which two cells are level, as a BMS measures them
_LEAST_CELL = 0.5  # [V], below which a reading is a dropout


def cell_voltage(columns: Columns, rows: Indices) -> Array:
    """In V. Values over 1000 are millivolts, which Maccor heads with "Volts"."""
    header, voltage = columns.header("voltage"), columns.values("voltage", rows)
    notes = columns.table.notes
    if columns.unit("voltage") in ("", "volts") and 1000 < np.median(voltage) < 5500:
        if not columns.unit("current"):
            cause = "its voltage is in millivolts and its current has no unit."
            cure = 'Give both in `units`: units = { voltage = "mV", current = "mA" }.'
            raise Unclear(f"{cause} {cure}", {"units": {"voltage": "mV", "current": "mA"}})
        notes.append("The voltage's values can only be millivolts, and were read so.")
        voltage = voltage / 1000
    one_electrode = "ewe" in names.words(header) and "ece" not in names.words(header)
    if one_electrode and "counter_potential" in columns and "voltage" not in columns.named:
        voltage = voltage - np.nan_to_num(columns.values("counter_potential", rows))
        other = columns.header("counter_potential")
        notes.append(f"The cell's voltage is {header!r} minus {other!r}.")
    if np.abs(voltage).max() < 1e-3:
        cure = "Check the channel, or choose another column with the `columns` option."
        raise InputError(f"its voltage in {header!r} is zero throughout. {cure}")
    return voltage


def _in_celsius(columns: Columns, quantity: str, rows: Indices) -> Array:
    """A temperature [°C]. If its numbers may as well be in another unit, that is asked for."""
    values, unit, table = columns.values(quantity, rows), columns.unit(quantity), columns.table
    raw = numbers(columns.raw(quantity).iloc[rows], table.decimal)
    known = raw[np.isfinite(raw)]
    if columns.is_unit_given(quantity) or unit in ("k", "kelvin", "f", "degf") or not known.size:
        return values
    usual, is_whole = np.median(known), (known == known.round()).all()
    # A home's monitor may well count in °F, and a cycler will not.
    hottest = _FREEZING_F if table.is_of_named_signals else _ROOM_F
    is_stated = bool(unit or names.vendor(table.headers, table.preamble))
    is_kelvin = _KELVIN[0] < usual < _KELVIN[1] and not is_whole
    is_unplugged = usual > _KELVIN[1] and not np.ptp(known)
    if usual <= (_HOT if is_stated else hottest) or is_kelvin or is_unplugged:
        return values
    cause = f"{columns.header(quantity)!r} reads about {usual:.4g}, which may not be in °C."
    cure = f'Give units = {{ {quantity} = "C" }}, or "F", "K", "0.1C" or "0.01C".'
    without = f"To do without it, give columns = {{ {quantity} = 0 }}."
    raise Unclear(f"{cause} {cure} {without}", {"units": {quantity: UNKNOWN}})


def _celsius(columns: Columns, quantity: str, rows: Indices, time: Array) -> Array | None:
    if quantity not in columns:
        return None
    values, notes = _in_celsius(columns, quantity, rows), columns.table.notes
    plausible = (values > COLDEST) & (values < HOTTEST)
    if plausible.sum() < 2 or not values[plausible].any():
        header = columns.header(quantity)
        notes.append(f"{WARNING}ignored {header!r}, which holds no plausible temperature.")
        return None
    notes.append(columns.describe(quantity))
    if gaps := int((~plausible).sum()):
        notes.append(f"{plural(gaps, 'sample')} had no plausible temperature, now filled in.")
    return np.interp(time, time[plausible], values[plausible])


def temperatures(columns: Columns, rows: Indices, time: Array) -> list[Array | None]:
    """The cell's and the air's [°C]. Any that is unused is named: in a warning, if none is used."""
    found, table = [_celsius(columns, q, rows, time) for q in names.TEMPERATURES], columns.table
    level = WARNING if found[0] is None and "temperature" not in columns.named else ""
    if others := list(filter(names.looks_like_temperature, columns.unused())):
        unused = f"{listed(map(repr, others))} may be a temperature, and was not used."
        cure = f'To use it, give columns = {{ temperature = "{listed(others[:1])}" }}.'
        table.notes.append(f"{level}{unused} {cure}")
    if elsewhere := listed(table.temperatures_elsewhere):
        cure = "Copy it into the table of records, or give a steady `temperature`."
        table.notes.append(f"{level}{elsewhere} may hold a temperature, and was not used. {cure}")
    return found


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
) -> int:
    """Puts the cells' mean in place of the pack's voltage. Returns what is left to divide by."""
    cells = _cells(table)
    if not cells or "voltage" in named:
        return in_series or 1
    voltages = [m.position for m in names.candidates(table.headers).get("voltage", [])]
    others = [k for k in voltages if names.cell_number(table.headers[k]) is None]
    if in_series not in (None, len(cells)):
        if not others:
            raise InputError(f"it logs {len(cells)} cells, and `cells_in_series` is {in_series}.")
        return in_series or 1
    if not in_series and any(_typical(table, k) < ABOVE_ANY_CELL for k in others[:1]):
        return 1  # it has a column of the mean
    each = np.array([_volts(table, k) for k in cells.values()])
    mean = np.where((each < _LEAST_CELL).any(axis=0), 0.0, each.mean(axis=0))
    for position in others:
        table.headers[position] = ""
    scale = names.units_of("voltage").get(names.key(units.get("voltage", "V")), 1)
    table.body[len(table.headers)] = mean / scale
    table.headers.append(_MEAN)
    return 1


def about_the_string(table: Table) -> list[str]:
    """The note on the cells' spread, and on which of them come first to a limit."""
    if not (cells := _cells(table)):
        return []
    each = np.array([_volts(table, k) for k in cells.values()])
    each = each[:, ((each > _LEAST_CELL) & (each < ABOVE_ANY_CELL)).all(axis=0)]
    if not each.size:
        return []
    spread, labels = 1e3 * np.ptp(each, axis=0), list(cells)
    note = f"{OF_A_STRING}the string's {len(labels)} cells lie {np.median(spread):.0f} mV apart as "
    note += f"a rule, and {spread.max():.0f} mV at most."
    for way, limit, extreme in ((-1, "lower", "lowest"), (1, "upper", "highest")):
        cell, row = np.unravel_index(np.argmax(way * each), each.shape)
        volts, mean = each[cell, row], each[:, row].mean()
        if abs(volts - mean) > _SAME:
            note += f" Cell {labels[cell]} is first toward the {limit} limit: it is the {extreme} "
            note += f"at {volts:.3f} V, when the mean cell has {mean:.3f} V."
    return [f"{note} The models are of the mean cell, which reaches a limit later."]
