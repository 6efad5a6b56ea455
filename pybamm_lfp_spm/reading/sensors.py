"""The voltage and the temperatures of a table, checked for what no sensor on a cell can read."""

import numpy as np

from ..arrays import Array, Indices, Mask
from ..errors import InputError, counted, listed
from ..records.record import COLDEST, HOTTEST, WARNING
from . import headers as names
from .columns import Columns

_DROPOUT = (
    0.05  # of the usual voltage, below which a lone reading is the logger's and not the cell's
)


def _filled(values: Array, sound: Mask, time: Array, what: str, notes: list[str]) -> Array:
    if not sound.all():
        notes.append(
            f"{WARNING}{counted(int((~sound).sum()), 'sample')} had no plausible {what}, "
            "which was filled in from the neighbours."
        )
    return np.interp(time, time[sound], values[sound])


def _in_volts(columns: Columns, voltage: Array, notes: list[str]) -> Array:
    """The voltage in V. Values over 1000 are millivolts, which Maccor heads with "Volts"."""
    if columns.unit("voltage") not in ("", "volts") or not 1000 < np.median(voltage) < 5500:
        return voltage
    if not columns.unit("current"):
        raise InputError(
            "its voltage is in millivolts and its current has no unit. Give both with the `units` "
            'option, such as units = { voltage = "mV", current = "mA" }.'
        )
    notes.append("The voltage's values can only be millivolts, and were read so.")
    return voltage / 1000


def cell_voltage(columns: Columns, rows: Indices, time: Array, notes: list[str]) -> Array:
    header = columns.header("voltage")
    voltage = _in_volts(columns, columns.values("voltage", rows), notes)
    one_electrode = "ewe" in names.words(header) and "ece" not in names.words(header)
    if one_electrode and "counter_potential" in columns and "voltage" not in columns.named:
        voltage = voltage - np.nan_to_num(columns.values("counter_potential", rows))
        other = columns.header("counter_potential")
        notes.append(f"The cell's voltage is {header!r} less {other!r}.")
    if np.abs(voltage).max() < 1e-3:
        raise InputError(
            f"its voltage in {header!r} is zero throughout. Check the channel, or choose another "
            "column with the `columns` option."
        )
    sound = voltage > _DROPOUT * np.median(voltage)
    rare = np.median(voltage) > 1.5 and (~sound).sum() <= max(2, len(voltage) // 1000)
    return _filled(voltage, sound, time, "voltage", notes) if rare else voltage


def celsius(
    columns: Columns, quantity: str, rows: Indices, time: Array, notes: list[str]
) -> Array | None:
    """The cell's `temperature`, or the `ambient` one, if the table has it."""
    if quantity not in columns:
        return None
    values = columns.values(quantity, rows)
    plausible = (values > COLDEST) & (values < HOTTEST)
    if plausible.sum() < 2 or not values[plausible].any():
        header = columns.header(quantity)
        notes.append(f"{WARNING}ignored {header!r}, which holds no plausible temperature.")
        return None
    notes.append(columns.describe(quantity))
    if quantity not in columns.named and (others := columns.unused(quantity)):
        notes.append(f"Not used, unless chosen with `columns`: {listed(map(repr, others))}.")
    return _filled(values, plausible, time, "temperature", notes)
