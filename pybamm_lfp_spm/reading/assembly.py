"""From a table's chosen columns to a record: rows, time, sign and the checks on them."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ..arrays import Array, Indices, Mask
from ..errors import UNKNOWN, InputError, Unclear, listed, plural
from ..records.record import Record
from . import headers as names
from . import monitors
from .channels import of_one_channel
from .checks import cross_checked
from .checks.readings import is_impossible
from .columns import COUNTERS, Columns
from .options import Options
from .sensors import about_the_string, cell_voltage, temperatures, with_mean_cell
from .table import Table, check_memory
from .timeline import ANOTHER_CLOCK, clock_starts, put_oldest_first, time_axis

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


def _missing(columns: Columns, missing: list[str]) -> InputError:
    table, shown = columns.table, listed(map(repr, filter(None, columns.table.headers)), 12)
    cause = f"no {' or '.join(missing)} column with values was found among {shown}. Name it "
    cause += f'with the `columns` option, such as columns = {{ {missing[0]} = "..." }}.'
    named = [table.body[m.position] for m in names.candidates(table.headers).get(missing[0], [])]
    if named and not any(column.notna().any() for column in named):
        cause = f"its {missing[0]} column is empty. Export it again."
    if missing == ["current"]:
        cause += " If it ran at one steady current, give that as `current`."
    if missing in (["current"], ["voltage"]):
        cause += " If another file or sheet holds it, put the two together in one table."
    if missing != ["time"]:
        return InputError(cause)
    cause += " Or give the `sample_period` in seconds."
    if period := _period_by_counter(columns):
        cause += f" Its counter suggests sample_period = {period:g}."
    return Unclear(cause, {"sample_period": period or UNKNOWN})


def _required(columns: Columns, options: Options) -> dict[str, Array]:
    """Any clock, then the current or a duty's power, then the voltage unless a profile has none."""
    named, body = columns.named, columns.table.body
    check_memory(rows=len(body))
    if body.dropna(how="all").empty:
        raise InputError("it has a header but no data rows.")
    wants_power = "power" in named and "current" not in named
    if wants_power and not options.profile:
        raise InputError("only a profile to simulate may have a power in place of its current.")
    is_a_duty = options.profile and "power" in columns and (wants_power or "current" not in columns)
    wanted = ["power" if is_a_duty else "current"]
    if "voltage" in columns or not options.profile:
        wanted.append("voltage")
    if options.sample_period is None:
        is_a_schedule = "duration" in columns and "voltage" not in columns and "time" not in named
        by_steps = is_a_schedule and ("duration" in named or columns.clock not in columns)
        wanted.insert(0, "duration" if by_steps else columns.clock)
    if missing := [quantity for quantity in wanted if quantity not in columns]:
        raise _missing(columns, missing)
    values = {quantity: columns.values(quantity) for quantity in wanted}
    return {q: _without_fillers(v) if q in ("current", "power") else v for q, v in values.items()}


def _summary_rows(table: Table, rows: Indices, voltage: Array | None) -> list[int]:
    """The closing rows that sum up the others: by their label, or by an impossible voltage."""
    last = rows[1:][-_LAST_ROWS:]
    texts = ([c.strip() for c in row if isinstance(c, str)] for row in table.body.iloc[last].values)
    labelled = [any(map(_SUMMARY.fullmatch, cells)) for cells in texts]
    if voltage is not None and np.isfinite(voltage[last[-1:]]).any():
        # A sum of voltages is far too high. A reading of zero is a dropout, and is filled in.
        readings = voltage[rows]
        labelled[-1] |= is_impossible(readings)[-1] and readings[-1] > np.nanmedian(readings)
    if found := last[np.array(labelled, bool)].tolist():
        numbers = listed(table.body.index[found])
        table.notes.append(f"Dropped row {numbers}, which is a total and not a sample.")
    return found


def _bridged(columns: Columns, quantity: str, partial: Indices) -> str:
    """The note that a few `partial` rows are dropped. With more of them, it raises."""
    body, cell = columns.table.body, columns.raw(quantity).iloc[partial[0]]
    what = "no value" if pd.isna(cell) else f"{str(cell)[:40]!r}, not a number,"
    fault = f"row {body.index[partial[0]]} has {what} in column {columns.header(quantity)!r} "
    fault += f"({plural(partial.size, 'such row')})."
    if partial.size <= _DROPPABLE_SHARE * len(body):
        return f"Passed over a few rows: {fault} The next whole row stands in for each."
    if partial.size <= _MENDABLE * len(body):
        raise InputError(f"{fault} Fill or delete them.")
    raise InputError(
        f"{fault} That is too many to bridge, so this column may not be the {quantity}, or be in a "
        "form that is not read. Choose another with the `columns` option, or export plain numbers."
    )


def _without_fillers(current: Array) -> Array:
    """NaN for the largest 16-bit number at any scale, where it lies far beyond all other values."""
    digits = np.abs(current) / 10 ** np.floor(np.log10(np.abs(current)))
    is_filler = np.isin(digits.round(6), _FILLERS)
    others = np.abs(current[~is_filler & np.isfinite(current)]).max(initial=0)
    return np.where(is_filler & (np.abs(current) > 2 * others) & (others > 0), np.nan, current)


def _data_rows(table: Table, columns: Columns, values: Mapping[str, Array]) -> Mask:
    """Which rows hold data. One with no number is a comment, and a few with a gap are bridged."""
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
        lacking = list(values)[np.argmin(known[:, partial[0]])]
        table.notes.append(_bridged(columns, lacking, partial))
        rows[partial] = False
    if skipped := int((~known.any(axis=0) & table.body.notna().any(axis=1).to_numpy()).sum()):
        table.notes.append(f"Dropped {plural(skipped, 'row')} with no time, current or voltage.")
    if rows.sum() < 2:
        raise InputError("it has fewer than two rows of data.")
    return rows


def _without_copies(table: Table, rows: Indices, values: Mapping[str, Array]) -> Indices:
    """Without the rows that were written twice. Under a slow clock, alike ones are all kept."""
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
            cause = f"{header!r} may be a clock, or each step's duration."
            cure = f'Give columns = {{ duration = "{header}" }} or {{ step_time = "{header}" }}.'
            raise Unclear(f"{cause} {cure}", {"columns": {"duration": header}})
    if period is not None:
        table.notes.insert(0, f"Time: a sample every {period:g} s, as given.")
        return period * np.arange(len(rows), dtype=float), load, rows
    time, kept = time_axis(columns, clock, values[clock][rows], load, rows)
    if len(kept) < 2:
        raise InputError(f"its time in {columns.header(clock)!r} never advances. {ANOTHER_CLOCK}")
    return time, load[kept], rows[kept]


def read_log(parsed: Table, options: Options) -> Record:
    table, named, units = parsed.copy(), dict(options.columns or {}), options.units or {}
    if only_for_tables := named.keys() & names.TABLE_QUANTITIES:
        raise InputError(f"only an OCV table has a {only_for_tables.pop()!r} column.")
    monitors.name_the_dates(table, named)
    monitors.move_units_to_the_headers(table)
    monitors.spread_named_signals(table, named)
    monitors.stack_pauses(table, named)
    monitors.net_of_both_ways(table, named)
    in_series = with_mean_cell(table, named, units, options.cells_in_series)
    columns = of_one_channel(Columns(table, named, units), options.channel)
    is_timed, notes = options.sample_period is None, table.notes
    if is_timed:
        put_oldest_first(columns)
        monitors.merge_signals(columns)

    values = _required(columns, options)
    notes[:0] = [columns.describe(quantity) for quantity in values]
    time, load, rows = _timed(columns, values, options.sample_period)
    voltage = cell_voltage(columns, rows) / in_series if "voltage" in values else np.empty(0)
    if in_series > 1:
        notes.append(f"The record is of the mean of {in_series} cells in series.")
    temperature, ambient = temperatures(columns, rows, time)
    if "power" in values:  # which is checked as the current that it stands for
        load = load / (in_series * (voltage.clip(1.0) if voltage.size else 1.0))
    record = Record(time, load, voltage, temperature, ambient=ambient, notes=tuple(notes))
    record = cross_checked(record, columns, rows, options.sign or table.sign, is_timed)
    if "power" in values:
        power = record.current * (record.voltage if record.has_voltage else 1.0)
        record = replace(record, current=np.empty(0), sampled_current=None, power=power)
    record = record.noting(*about_the_string(table))
    for option in ("current", "curve", "nominal_capacity"):
        if getattr(options, option) is not None:
            record = record.noting(f"It is a log and no curve, so `{option}` was not used.")
    return replace(record, clock_starts=clock_starts(columns))
