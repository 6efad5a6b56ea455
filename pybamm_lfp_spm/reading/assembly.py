"""From a table's chosen columns to a record: rows, time, sign and the checks on them."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..arrays import Array, Indices, Mask
from ..errors import InputError, counted
from ..records.record import WARNING, Record
from . import headers as names
from .columns import Columns
from .counters import against_counter, counter_directions, late_starts
from .signs import SIGNS, discharge_positive
from .table import Table, check_size
from .timeline import Clock, timeline


def _required(table: Table, columns: Columns, profile: bool) -> dict[str, Array]:
    check_size(rows=len(table.body))
    if table.body.dropna(how="all").empty:
        raise InputError("it has a header but no data rows.")
    clock = next((q for q in names.CLOCKS if q in columns), "time")
    wanted = [clock, "current"] + ["voltage"] * ("voltage" in columns or not profile)
    if missing := [quantity for quantity in wanted if quantity not in columns]:
        shown = ", ".join(repr(header) for header in table.headers[:30] if header)
        raise InputError(
            f"no {' or '.join(missing)} column with values was found among {shown}. Name it with "
            f'the `columns` option, such as columns = {{ {missing[0]} = "..." }}.'
        )
    return {quantity: columns.values(quantity) for quantity in wanted}


def _data_rows(table: Table, columns: Columns, values: Mapping[str, Array]) -> Mask:
    """Rows with no number at all are comments or repeated headers. Any other gap is an error."""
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


def _dates(columns: Columns, rows: Mask) -> Array | None:
    dates = columns.values("date")[rows] if "date" in columns else None
    if dates is not None and not columns.unit("date") and 2e4 < dates[0] < 8e4:
        dates = dates * 86400  # Excel's serial days
    return dates if dates is not None and np.isfinite(dates).all() else None


def _time(
    table: Table, columns: Columns, values: Mapping[str, Array], rows: Mask
) -> tuple[Array, Mask]:
    quantity = next(iter(values))
    time = values[quantity][rows]
    stepped = quantity == "step_time" or bool((np.diff(time) < 0).any())
    dates = _dates(columns, rows) if stepped or not columns.unit(quantity) else None
    if quantity == "date" and dates is not None:
        time = dates
    elif dates is not None and not stepped and np.ptp(dates) > 30:
        for factor, unit in ((1e-3, "milliseconds"), (60, "minutes"), (3600, "hours")):
            if abs(factor * np.ptp(time) / np.ptp(dates) - 1) < 0.1:
                time = time * factor
                table.notes.append(f"The dates show that the time is in {unit}.")
    step = (
        columns.raw("step").astype(str).to_numpy()[rows] if stepped and "step" in columns else None
    )
    clock = Clock(
        time=time,
        is_step_time=quantity == "step_time",
        may_be_step_time=names.key(columns.header(quantity)).startswith("time"),
        dates=dates,
        new_step=None if step is None else np.r_[False, step[1:] != step[:-1]],
        current=values["current"][rows],
        rows=table.body.index.to_numpy(float)[rows],
    )
    return timeline(clock, table.notes)


def _volts(columns: Columns, voltage: Array, notes: list[str]) -> Array:
    """No cell reaches 1000 V, and Maccor heads millivolts with "Volts"."""
    if columns.unit("voltage") not in ("", "volts") or not 1000 < np.median(voltage) < 5500:
        return voltage
    if not columns.unit("current"):
        raise InputError(
            "its voltage is in millivolts and its current has no unit. Give both with the `units` "
            'option, such as units = { voltage = "mV", current = "mA" }.'
        )
    notes.append("The voltage's values can only be millivolts, and were read so.")
    return voltage / 1000


def _counted(record: Record, columns: Columns, counters: Mapping[str, Array]) -> Record:
    """The record, checked against the cycler's counters and with a note of the result."""
    chosen = [q for q in ("charged", "discharged") if q in counters] or list(counters)
    counts = against_counter(record.time, record.current, [counters[q] for q in chosen])
    if counts is None:
        return record
    ours, theirs = counts
    in_milli = (
        not columns.unit(chosen[0]) and columns.unit("current") and 500 < theirs / ours < 2000
    )
    scale = 1e-3 if in_milli else 1.0
    ratio = scale * theirs / ours
    compared = f"the current adds up to {ours:.5g} Ah moved"
    compared += f", and the cycler's counter to {scale * theirs:.5g} Ah"
    unit_apart = np.isclose(max(ratio, 1 / ratio), [60, 1000, 3600], rtol=0.1).any()
    if not columns.unit(chosen[0]) and not 0.5 < ratio < 2 and not unit_apart:
        return record  # with no unit of its own, it may be a percentage or a specific capacity
    if not 0.1 < ratio < 10 and not columns.has_given_units:
        raise InputError(f"{compared}. Give the units of time and current with the `units` option.")
    if abs(ratio - 1) > 0.03:
        note = f"{WARNING}{compared}. The log may be too sparse for this load."
        return replace(record, notes=(*record.notes, note))
    notes = (*record.notes, f"Charge checked: {compared}.")
    rows, times = late_starts(record.time, record.current, [scale * counters[q] for q in chosen])
    if not rows.size:
        return replace(record, notes=notes)
    note = f"Added {counted(len(rows), 'sample')} of rest, where the counter shows a later start."
    source = np.insert(np.arange(len(record)), rows, rows - 1)
    return Record(
        np.insert(record.time, rows, times),
        record.current[source],
        record.voltage[source],
        None if record.temperature is None else record.temperature[source],
        notes=(*notes, note),
    )


def _temperature(columns: Columns, kept: Indices, time: Array, notes: list[str]) -> Array | None:
    if "temperature" not in columns:
        return None
    celsius = columns.values("temperature")[kept]
    plausible = (celsius > -60) & (celsius < 150)
    if plausible.mean() < 0.01 or not celsius[plausible].any():
        notes.append(
            f"Ignored {columns.header('temperature')!r}, which holds no plausible temperature."
        )
        return None
    notes.append(columns.describe("temperature"))
    return np.interp(time, time[plausible], celsius[plausible])


def assemble(table: Table, columns: Columns, sign: str | None, profile: bool) -> Record:
    values = _required(table, columns, profile)
    notes = table.notes
    notes[:0] = [columns.describe(quantity) for quantity in values]
    rows = _data_rows(table, columns, values)
    time, keep = _time(table, columns, values, rows)
    kept = np.flatnonzero(rows)[keep]
    if len(kept) < 2:
        raise InputError(
            "its time never advances. Choose another column with the `columns` option."
        )
    time, current = time[keep], values["current"][kept]
    voltage = _volts(columns, values["voltage"][kept], notes) if "voltage" in values else None

    counters = {
        q: columns.values(q)[kept] for q in ("charged", "discharged", "counter") if q in columns
    }
    if sign:
        current, why = SIGNS[sign] * current, f"{sign} in the source, as given"
    else:
        directions = {}
        if "direction" in columns:
            directions[f"column {columns.header('direction')!r}"] = columns.directions()[kept]
        if (labels := counter_directions(counters)) is not None:
            directions["the charge counters"] = labels
        vendor = names.vendor(table.headers, table.preamble)
        current, why = discharge_positive(time, current, voltage, directions, vendor)
    notes.append(f"Sign: {why}.")
    temperature = _temperature(columns, kept, time, notes)
    volts = np.empty(0) if voltage is None else voltage
    record = Record(time, current + 0.0, volts, temperature, notes=tuple(notes))
    return _counted(record, columns, counters)
