"""From a table's chosen columns to a record: rows, time, sign and the checks on them."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..arrays import Array, Indices, Mask
from ..errors import UNKNOWN, InputError, Unclear, listed, plural
from ..records.record import Record
from . import headers as names
from .channels import keep_one_channel, name_the_channels
from .checks import cross_checked
from .checks.voltage import is_impossible
from .clocks import clock_starts, put_oldest_first, time_axis
from .columns import COUNTERS, Columns
from .dashboards import move_units_to_the_headers, name_the_dates, net_of_both_ways
from .kinds import no_header
from .options import Options
from .rows import merge_signals, spread_named_signals, stack_pauses
from .sensors import cell_voltage, celsius, unused_temperatures
from .strings import about_the_string, with_mean_cell
from .table import Table, check_memory

# The share, or the number, of rows that may be dropped with a note.
_DROPPABLE_SHARE, _FEW_ROWS = 0.02, 5
_MENDABLE = 0.25  # the share of the rows that a user can be asked to mend
_FILLERS = (6.5535, 3.2767, 3.2768)  # the digits of what loggers write for a missing value
_LAST_ROWS = 6  # among which a summary is looked for
_SUMMARY = re.compile(names.VOCABULARY["summary"], re.IGNORECASE)


def _period_by_counter(columns: Columns) -> float | None:
    """The time [s] between rows that a counter implies, if there is one."""
    for kind in COUNTERS if "current" in columns else ():
        if kind in columns:
            periods = 3600 * np.abs(np.diff(columns.values(kind)) / columns.values("current")[1:])
            if (usable := periods[np.isfinite(periods) & (periods > 0)]).size > _FEW_ROWS:
                return float(f"{np.mean(np.clip(usable, *np.percentile(usable, [25, 75]))):.2g}")
    return None


def _is_a_duty(columns: Columns, profile: bool) -> bool:
    """Whether a profile's load is its power: it has no current, or the user named the power."""
    is_chosen = "power" in columns.named and "current" not in columns.named
    if is_chosen and not profile:
        raise InputError("only a profile to simulate may have a power in place of its current.")
    return profile and "power" in columns and (is_chosen or "current" not in columns)


def _checked_duty(
    record: Record,
    columns: Columns,
    rows: Indices,
    sign: str | None,
    is_timed: bool,
    in_series: int,
) -> Record:
    """The record of one cell's power, from one that has the string's in place of its current."""
    volts = record.voltage.clip(1.0) if record.has_voltage else 1.0
    record = replace(record, current=record.current / (in_series * volts))
    record = cross_checked(record, columns, rows, sign, is_timed)
    power = record.current * (record.voltage if record.has_voltage else 1.0)
    return replace(record, current=np.empty(0), sampled_current=None, power=power)


def _has_durations(columns: Columns) -> bool:
    """Whether it is a schedule with the length of each step in its row."""
    if "voltage" in columns or "duration" not in columns or "time" in columns.named:
        return False
    return "duration" in columns.named or not any(clock in columns for clock in names.CLOCKS)


def _required(columns: Columns, profile: bool, timed: bool) -> dict[str, Array]:
    """The clock if it is `timed`, then the current, then the voltage unless a profile has none."""
    table = columns.table
    check_memory(rows=len(table.body))
    if table.body.dropna(how="all").empty:
        raise InputError("it has a header but no data rows.")
    wanted = ["power" if _is_a_duty(columns, profile) else "current"]
    if "voltage" in columns or not profile:
        wanted.append("voltage")
    if timed:
        wanted.insert(0, "duration" if _has_durations(columns) else columns.clock)
    if missing := [quantity for quantity in wanted if quantity not in columns]:
        cause = f"its {missing[0]} column is empty. Export it again."
        if not columns.is_empty(missing[0]):
            shown = listed((repr(header) for header in table.headers if header), 12)
            cause = (
                f"no {' or '.join(missing)} column with values was found among {shown}. Name it "
                f'with the `columns` option, such as columns = {{ {missing[0]} = "..." }}.'
            )
        if missing == ["current"]:
            cause += " If it ran at one steady current, give that as `current`."
        if missing in (["current"], ["voltage"]):
            cause += " If another file or sheet holds it, put the two together in one table."
        if missing != ["time"]:
            raise InputError(cause)
        period = _period_by_counter(columns)
        cause += " Or give the `sample_period` in seconds."
        cause += f" Its counter suggests sample_period = {period:g}." if period else ""
        raise Unclear(cause, {"sample_period": period or UNKNOWN})
    values = {quantity: columns.values(quantity) for quantity in wanted}
    return {q: _without_fillers(v) if q in ("current", "power") else v for q, v in values.items()}


def _summary_rows(table: Table, rows: Indices, voltage: Array | None) -> list[int]:
    """The closing rows that sum up the others: by their label, or by an impossible voltage."""
    last = rows[1:][-_LAST_ROWS:]
    labelled = [
        any(isinstance(cell, str) and _SUMMARY.fullmatch(cell.strip()) for cell in cells)
        for cells in table.body.iloc[last].to_numpy()
    ]
    if voltage is not None and np.isfinite(voltage[last[-1:]]).any():
        # A sum of voltages is far too high. A reading of zero is a dropout, and is filled in.
        readings = voltage[rows]
        labelled[-1] |= is_impossible(readings)[-1] and readings[-1] > np.nanmedian(readings)
    found = last[np.array(labelled, bool)].tolist()
    if found:
        numbers = listed(table.body.index[found])
        table.notes.append(f"Dropped row {numbers}, which is a total and not a sample.")
    return found


def _bridged(
    table: Table, columns: Columns, quantities: list[str], known: Mask, partial: Indices
) -> str:
    """The note that a few `partial` rows are dropped. With more of them, it raises."""
    quantity = quantities[int(np.argmin(known[:, 0]))]
    cell = columns.raw(quantity).iloc[partial[:1]].dropna().astype(str).tolist()
    fault = (
        f"row {table.body.index[partial[0]]} has "
        f"{f'{cell[0][:40]!r}, not a number,' if cell else 'no value'} "
        f"in column {columns.header(quantity)!r} ({plural(partial.size, 'such row')})."
    )
    if partial.size <= _DROPPABLE_SHARE * len(table.body):
        return f"Passed over a few rows: {fault} The next whole row stands in for each."
    if partial.size <= _MENDABLE * len(table.body):
        raise InputError(f"{fault} Fill or delete them.")
    raise InputError(
        f"{fault} That is too many to bridge, so this column may not be the {quantity}, or be in a "
        "form that is not read. Choose another with the `columns` option, or export plain numbers."
    )


def _without_fillers(current: Array) -> Array:
    """NaN for the largest 16-bit number at any scale, where it lies far beyond all other values."""
    digits = np.abs(current) / 10 ** np.floor(np.log10(np.abs(current)))
    is_filler = np.isin(digits.round(6), _FILLERS)
    if not is_filler.any():
        return current
    others = np.abs(current[~is_filler & np.isfinite(current)]).max(initial=0)
    return np.where(is_filler & (np.abs(current) > 2 * others) & (others > 0), np.nan, current)


def _data_rows(table: Table, columns: Columns, values: Mapping[str, Array]) -> Mask:
    """Which rows hold data.

    One with no number at all is a comment, and a few with a gap are bridged.
    """
    known = np.array([np.abs(column) < 1e15 for column in values.values()])
    rows = np.asarray(known.any(axis=0))
    signals = [q for q in values if q not in (*names.CLOCKS, "duration")]
    is_blank = rows & np.all([columns.raw(q).isna() for q in signals], axis=0) & (len(signals) > 1)
    if is_blank[:-1].any():  # as a dashboard writes them for the times at which it has nothing
        table.notes.append(f"Passed over {plural(int(is_blank.sum()), 'row')} with only a time.")
        rows &= ~is_blank
        table.body.loc[is_blank] = np.nan
    rows[_summary_rows(table, np.flatnonzero(rows), values.get("voltage"))] = False
    partial = np.flatnonzero(rows & ~known.all(axis=0))
    if partial.size and partial[0] == np.flatnonzero(rows)[-1]:
        rows[partial[0]] = False
        table.notes.append("Dropped the last row, which is incomplete.")
    elif partial.size:
        table.notes.append(_bridged(table, columns, list(values), known[:, partial], partial))
        rows[partial] = False
    if skipped := int((~known.any(axis=0) & table.body.notna().any(axis=1).to_numpy()).sum()):
        table.notes.append(f"Dropped {plural(skipped, 'row')} with no time, current or voltage.")
    if rows.sum() < 2:
        raise InputError("it has fewer than two rows of data.")
    return rows


def _without_copies(table: Table, rows: Indices, values: Mapping[str, Array]) -> Indices:
    """The rows without those that were written twice. Nothing is lost.

    Under a clock that ticks slowly, rows may be alike by chance, and all are kept.
    """
    same = np.array([np.diff(column[rows]) == 0 for column in values.values()])
    copies = same.all(axis=0)
    if not copies.any() or copies.sum() < same[0].sum():
        return rows
    table.notes.append(f"Dropped {plural(int(copies.sum()), 'row')} that repeat the row before.")
    return rows[np.r_[True, ~copies]]


def _timed(
    columns: Columns, values: Mapping[str, Array], period: float | None
) -> tuple[Array, Array, Indices]:
    """The time [s], the load that flowed up to each, and the table's rows."""
    table, clock = columns.table, next(iter(values))
    rows = np.flatnonzero(_data_rows(table, columns, values))
    load = values["power" if "power" in values else "current"]
    if clock == "duration":
        if (values[clock][rows] < 0).any():
            raise InputError(f"{columns.header(clock)!r} holds a negative duration.")
        time, rows = np.r_[0.0, np.cumsum(values[clock][rows])], np.r_[rows[0], rows]
        return time, load[rows], rows
    if period is None:
        rows = _without_copies(table, rows, values)
    load = load[rows]
    if "voltage" not in values:
        load = np.r_[load[0], load[:-1]]
        table.notes.append("It is a schedule: each value holds from its own row until the next.")
        if clock == "step_time" and "step_time" not in columns.named and values[clock][rows[0]] > 0:
            header = columns.header(clock)
            raise Unclear(
                f"{header!r} may be a clock, or each step's duration. Give columns = {{ duration = "
                f'"{header}" }} or {{ step_time = "{header}" }}.',
                {"columns": {"duration": header}},
            )
    if period is not None:
        table.notes.insert(0, f"Time: a sample every {period:g} s, as given.")
        return period * np.arange(len(rows), dtype=float), load, rows
    time, keep = time_axis(columns, clock, values[clock][rows], load, rows)
    if keep.sum() < 2:
        raise InputError(
            f"its time in {columns.header(clock)!r} never advances. Choose another column with the "
            "`columns` option, or give the `sample_period` in seconds."
        )
    return time[keep], load[keep], rows[keep]


def _assembled(columns: Columns, options: Options, in_series: int) -> Record:
    notes, is_timed = columns.table.notes, options.sample_period is None
    values = _required(columns, options.profile, is_timed)
    notes[:0] = [columns.describe(quantity) for quantity in values]
    time, load, rows = _timed(columns, values, options.sample_period)
    voltage = cell_voltage(columns, rows, notes) / in_series if "voltage" in values else np.empty(0)
    if in_series > 1:
        notes.append(f"The record is of the mean of {in_series} cells in series.")
    temperature, ambient = (
        celsius(columns, q, rows, time, notes) for q in ("temperature", "ambient")
    )
    notes += unused_temperatures(columns, temperature is not None)
    record = Record(time, load, voltage, temperature, ambient=ambient, notes=tuple(notes))
    sign = options.sign or columns.table.sign
    if "power" in values:
        return _checked_duty(record, columns, rows, sign, is_timed, in_series)
    return cross_checked(record, columns, rows, sign, is_timed)


def read_log(parsed: Table, options: Options) -> Record:
    table, named, units = parsed.copy(), dict(options.columns or {}), options.units or {}
    if only_for_tables := named.keys() & names.TABLE_QUANTITIES:
        raise InputError(f"only an OCV table has a {only_for_tables.pop()!r} column.")
    if not named and table.is_bare:
        raise no_header(table)
    name_the_dates(table, named)
    move_units_to_the_headers(table)
    spread_named_signals(table, named)
    stack_pauses(table, named)
    net_of_both_ways(table, named)
    string = with_mean_cell(table, named, units, options.cells_in_series)
    columns = Columns(table, named, units)
    if name_the_channels(columns):
        columns = Columns(table, named, units)
    if keep_one_channel(columns, options.channel):
        columns = Columns(table, named, units)
    if options.sample_period is None:
        put_oldest_first(columns)
        merge_signals(columns)
    record = _assembled(columns, options, string.in_series).noting(*about_the_string(table, string))
    for option in ("current", "curve", "nominal_capacity"):
        if getattr(options, option) is not None:
            record = record.noting(f"It is a log and no curve, so `{option}` was not used.")
    return replace(record, clock_starts=clock_starts(columns))
