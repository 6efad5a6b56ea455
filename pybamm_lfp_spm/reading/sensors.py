"""The voltage and the temperatures of a table, each in its right unit."""

import numpy as np

from ..arrays import Array, Indices
from ..errors import UNKNOWN, InputError, Unclear, listed, plural
from ..records.notes import WARNING
from ..records.record import COLDEST, HOTTEST
from . import headers as names
from .cells import numbers
from .columns import Columns

_HOT, _KELVIN = 75.0, (272, 335)  # [°C] at which no test runs; and the range of tests [K]
_FREEZING_F, _ROOM_F = 32.0, 62.0


def cell_voltage(columns: Columns, rows: Indices) -> Array:
    """In V. Values over 1000 are millivolts, which Maccor heads with "Volts"."""
    header, voltage = columns.header("voltage"), columns.values("voltage", rows)
    notes = columns.table.notes
    if columns.unit("voltage") in ("", "volts") and 1000 < np.median(voltage) < 5500:
        if not columns.unit("current"):
            raise Unclear(
                "its voltage is in millivolts and its current has no unit. Give both with the "
                '`units` option, such as units = { voltage = "mV", current = "mA" }.',
                {"units": {"voltage": "mV", "current": "mA"}},
            )
        notes.append("The voltage's values can only be millivolts, and were read so.")
        voltage = voltage / 1000
    one_electrode = "ewe" in names.words(header) and "ece" not in names.words(header)
    if one_electrode and "counter_potential" in columns and "voltage" not in columns.named:
        voltage = voltage - np.nan_to_num(columns.values("counter_potential", rows))
        other = columns.header("counter_potential")
        notes.append(f"The cell's voltage is {header!r} minus {other!r}.")
    if np.abs(voltage).max() < 1e-3:
        raise InputError(
            f"its voltage in {header!r} is zero throughout. Check the channel, or choose another "
            "column with the `columns` option."
        )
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
    raise Unclear(
        f"{columns.header(quantity)!r} reads about {usual:.4g}, which may not be in °C. Give units "
        f'= {{ {quantity} = "C" }}, or "F", "K", "0.1C" or "0.01C". To do without it, give columns '
        f"= {{ {quantity} = 0 }}.",
        {"units": {quantity: UNKNOWN}},
    )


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
        table.notes.append(
            f"{level}{listed(map(repr, others))} may be a temperature, and was not used. To use "
            f'it, give columns = {{ temperature = "{listed(others[:1])}" }}.'
        )
    if table.temperatures_elsewhere:
        table.notes.append(
            f"{level}{listed(table.temperatures_elsewhere)} may hold a temperature, and was not "
            "used. Copy it into the table of records, or give a steady `temperature`."
        )
    return found
