"""From a table's chosen columns to a record: rows, time, sign and the checks on them."""

from collections.abc import Mapping

import numpy as np

from ..arrays import Array, Indices, Mask
from ..errors import InputError, counted, listed
from ..records.record import WARNING, Record
from . import headers as names
from .clocks import implausible_duration, time_axis
from .columns import Columns
from .counters import checked_by_counter, counter_directions
from .holes import around_holes
from .sensors import cell_voltage, celsius
from .signs import SIGNS, discharge_positive
from .table import Table, check_size


def _required(columns: Columns, profile: bool, timed: bool) -> dict[str, Array]:
    """The clock if it is `timed`, then the current, then the voltage unless a profile has none."""
    table = columns.table
    check_size(rows=len(table.body))
    if table.body.dropna(how="all").empty:
        raise InputError("it has a header but no data rows.")
    if "frequency" in columns and np.mean(columns.values("frequency") > 0) > 0.5:
        raise InputError("it is an impedance sweep, not a log of current and voltage against time.")
    clock = next((q for q in names.CLOCKS if q in columns), "time")
    wanted = [clock] * timed + ["current"] + ["voltage"] * ("voltage" in columns or not profile)
    if missing := [quantity for quantity in wanted if quantity not in columns]:
        shown = listed((repr(header) for header in table.headers if header), 12)
        period = " Or give the `sample_period` in seconds." * ("time" in missing)
        raise InputError(
            f"no {' or '.join(missing)} column with values was found among {shown}. Name it with "
            f'the `columns` option, such as columns = {{ {missing[0]} = "..." }}.{period}'
        )
    return {quantity: columns.values(quantity) for quantity in wanted}


def _data_rows(table: Table, columns: Columns, values: Mapping[str, Array]) -> Mask:
    """Which rows hold data.

    One with no number at all is a comment, and any other gap is an error.
    """
    known = np.array([np.abs(column) < 1e15 for column in values.values()])
    rows = np.asarray(known.any(axis=0))
    partial = np.flatnonzero(rows & ~known.all(axis=0))
    if partial.size and partial[0] == np.flatnonzero(rows)[-1]:
        rows[partial[0]] = False
        table.notes.append("Dropped the last row, which is incomplete.")
    elif partial.size:
        quantity = list(values)[int(np.argmin(known[:, partial[0]]))]
        cell = columns.raw(quantity).iloc[partial[:1]].dropna().astype(str).tolist()
        raise InputError(
            f"row {table.body.index[partial[0]]} has "
            f"{f'{cell[0][:40]!r}, not a number,' if cell else 'no value'} "
            f"in column {columns.header(quantity)!r} ({counted(partial.size, 'such row')}). "
            "Fill or delete them."
        )
    if skipped := int((~known.any(axis=0) & table.body.notna().any(axis=1).to_numpy()).sum()):
        table.notes.append(f"Dropped {counted(skipped, 'row')} with no time, current or voltage.")
    if rows.sum() < 2:
        raise InputError("it has fewer than two rows of data.")
    return rows


def _signed(
    columns: Columns,
    rows: Indices,
    signals: tuple[Array, Array, Array | None],
    counters: Mapping[str, Array],
) -> tuple[Array, str]:
    """The current with discharge positive, and why, from time, current and voltage."""
    directions = {}
    if "direction" in columns:
        directions[f"column {columns.header('direction')!r}"] = columns.directions()[rows]
    if (labels := counter_directions(counters)) is not None:
        directions["the charge counters"] = labels
    vendor = names.vendor(columns.table.headers, columns.table.preamble)
    return discharge_positive(*signals, directions, vendor)


def assemble(columns: Columns, sign: str | None, profile: bool, period: float | None) -> Record:
    table, notes = columns.table, columns.table.notes
    values = _required(columns, profile, timed=period is None)
    notes[:0] = [columns.describe(quantity) for quantity in values]
    notes += [
        f"{WARNING}{columns.header(q)!r} was taken as the {q} for its unit alone. Confirm or "
        "change that with the `columns` option."
        for q in values
        if columns.is_guessed_by_unit(q)
    ]
    rows = np.flatnonzero(_data_rows(table, columns, values))
    clock = next(iter(values))
    if period is None:
        time, keep = time_axis(columns, clock, values[clock][rows], values["current"][rows], rows)
        time, rows = time[keep], rows[keep]
    else:
        time = period * np.arange(len(rows), dtype=float)
        notes.insert(0, f"Time: a sample every {period:g} s, as given.")
    if len(rows) < 2:
        raise InputError(
            "its time never advances. Choose another column with the `columns` option."
        )

    current = values["current"][rows]
    voltage = cell_voltage(columns, rows, time, notes) if "voltage" in values else None
    kinds = [kind for kind in ("charged", "discharged", "counter") if kind in columns]
    counters = {kind: columns.values(kind, rows) for kind in kinds}
    if sign:
        current, why = SIGNS[sign] * current, f"{sign} in the source, as given"
    else:
        current, why = _signed(columns, rows, (time, current, voltage), counters)
    notes.append(f"Sign: {why}.")
    record = Record(
        time,
        current + 0.0,
        np.empty(0) if voltage is None else voltage,
        celsius(columns, "temperature", rows, time, notes),
        ambient=celsius(columns, "ambient", rows, time, notes),
        notes=tuple(notes),
    )
    if (checked := checked_by_counter(record, columns, counters)) is not None:
        return checked
    record = around_holes(record)
    settled = period is not None or columns.is_unit_given("time") or "date" in columns
    message = None if settled else implausible_duration(record, bool(columns.unit(clock)))
    return record.noting(message) if message else record
