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


def _in_volts(columns: Columns, voltage: Array, notes: list[str]) -> Array:
    """The voltage in V. Values over 1000 are millivolts, which Maccor heads with "Volts"."""
    if columns.unit("voltage") not in ("", "volts") or not 1000 < np.median(voltage) < 5500:
        return voltage
    if not columns.unit("current"):
        raise Unclear(
            "its voltage is in millivolts and its current has no unit. Give both with the `units` "
            'option, such as units = { voltage = "mV", current = "mA" }.',
            {"units": {"voltage": "mV", "current": "mA"}},
        )
    notes.append("The voltage's values can only be millivolts, and were read so.")
    return voltage / 1000


def cell_voltage(columns: Columns, rows: Indices, notes: list[str]) -> Array:
    header = columns.header("voltage")
    voltage = _in_volts(columns, columns.values("voltage", rows), notes)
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


def celsius(
    columns: Columns, quantity: str, rows: Indices, time: Array, notes: list[str]
) -> Array | None:
    """The cell's `temperature`, or the `ambient` one, if the table has it."""
    if quantity not in columns:
        return None
    values = _in_celsius(columns, quantity, rows)
    plausible = (values > COLDEST) & (values < HOTTEST)
    if plausible.sum() < 2 or not values[plausible].any():
        header = columns.header(quantity)
        notes.append(f"{WARNING}ignored {header!r}, which holds no plausible temperature.")
        return None
    notes.append(columns.describe(quantity))
    if not plausible.all():
        notes.append(
            f"{plural(int((~plausible).sum()), 'sample')} had no plausible temperature, "
            "which was filled in from the neighbours."
        )
    return np.interp(time, time[plausible], values[plausible])


def unused_temperatures(columns: Columns, has_one: bool) -> list[str]:
    """Notes that name each unused column or sheet of temperatures. With none used, they warn."""
    level, table = "" if has_one or "temperature" in columns.named else WARNING, columns.table
    notes = []
    if others := columns.unused_temperatures():
        notes.append(
            f"{level}{listed(map(repr, others))} may be a temperature, and was not used. To use "
            "it, "
            f'give columns = {{ temperature = "{listed(others[:1])}" }}.'
        )
    if table.temperatures_elsewhere:
        notes.append(
            f"{level}{listed(table.temperatures_elsewhere)} may hold a temperature, and was not "
            "used. Copy it into the table of records, or give a steady `temperature`."
        )
    return notes
