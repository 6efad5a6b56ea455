"""A monitor's export, reshaped so that each row is one sample and each column one signal."""

from collections.abc import Callable
from os.path import commonprefix

import numpy as np
import pandas as pd

from ..arrays import Array, Indices, Mask
from ..errors import InputError
from . import headers as names
from .cells import clock, is_when_summer_time_begins, numbers
from .columns import Columns
from .labels import says_charging
from .table import Named, Table

_FACTORS = {"m": 1e-3, "k": 1e3, "µ": 1e-6}
_MOSTLY = 0.9  # of the rows, since a logger may now and then write two signals at once
_UNEVEN = 5  # times the usual interval, for which a signal that is sampled is never silent
_HOUR, _BRIEF = 3600.0, 120.0  # [s]; the second for which a load may be taken to go on unseen
_MOST_SIGNALS = 500  # beyond which a column holds no names of signals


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
    kept, dropped = (match.position for match in matches)
    factors = [names.units_of(quantity).get(match.unit, 1) for match in matches]
    ours, twins = (np.abs(table.numbers(position)) for position in (kept, dropped))
    signed = np.array([ours, -twins * factors[1] / factors[0]]) * (-1 if ways[0] else 1)
    table.body[kept] = np.where(np.isnan(signed).all(axis=0), np.nan, np.nansum(signed, axis=0))
    table.notes.append(f"The {quantity} is the net of {table.headers[kept]!r} and its twin.")
    table.headers[dropped], table.sign = "", "discharge-positive"


def _is_logged_on_change(table: Table, current: Array, times: Array, voltage_times: Array) -> bool:
    """Whether a header says so, or the current has no row through many readings of the voltage."""
    if any(names.key(header) == "lastchanged" for header in table.headers):
        return bool(np.mean(np.diff(current) == 0) <= 0.5)  # or it is written at every reading
    intervals = np.diff(times)
    readings = np.diff(np.searchsorted(voltage_times, times))
    is_uneven = readings.max() > _UNEVEN and intervals.max() > 2 * intervals.min()
    return bool(is_uneven and np.mean(readings > 1) > 0.5)


def _on_an_even_clock(columns: Columns, time: Array, *signals: Indices) -> Array:
    """The time without the hour that summer time repeats or skips. It is put into the table."""
    steps = np.diff(time[signals[-1]])
    usual = np.percentile(np.abs(steps), 99)
    repeats = (steps < 0) & (steps >= -_HOUR)
    skips = np.zeros(len(steps), bool)
    for k in np.flatnonzero((steps > _HOUR) & (steps < _HOUR + 3 * usual) & (usual < _HOUR / 6)):
        skips[k] = is_when_summer_time_begins(columns.raw(columns.clock).iloc[signals[-1][k]])
    for k in np.flatnonzero(repeats & (steps < -_HOUR / 2) | skips):
        row, later = signals[-1][k], signals[-1][k + 1]
        if skips[k]:
            time = time - _HOUR * (time >= time[row] + _HOUR)
        elif all(rows[0] < row < rows[-1] for rows in signals):
            first = row + 1 + np.argmax(np.diff(time[row : later + 1]) < 0)
            time = time + _HOUR * (np.arange(len(time)) >= first)
        else:
            cause = f"its clock steps back at row {columns.table.body.index[later]}, as when summer"
            raise InputError(f"{cause} time ends, so the signals do not match. Export it in UTC.")
        columns.table.body[columns.raw(columns.clock).name] = pd.to_timedelta(time, "s")
        columns.table.notes.append("The hour of a change to or from summer time was allowed for.")
    return time


def _at_rows(table: Table, time: Array, rows: Indices, pick: Callable[[Array], Indices]) -> None:
    """Keeps only `rows`. From a signal's own times, `pick` chooses its reading for each of them."""
    merged = table.body.iloc[rows].copy()
    for position in table.body:
        own = np.flatnonzero(table.body[position].notna().to_numpy() & np.isfinite(time))
        if own.size and not np.isin(rows, own).all():
            own = own[np.argsort(time[own], kind="stable")]
            merged[position] = table.body[position].to_numpy()[own[pick(time[own])]]
    table.body = merged


def _hold_signals(table: Table, time: Array, changes: Indices, voltages: Indices) -> None:
    """Holds each signal until its next row. Where the current changes, a row ends the old one."""
    # The first row of each needs the other's, and a change needs a reading before it.
    begins = max(time[changes].min(), time[voltages].min())
    changes, voltages = changes[time[changes] > begins], voltages[time[voltages] >= begins]
    rows = np.r_[changes, voltages]
    order = np.argsort(time[rows], kind="stable")
    rows, is_a_change = rows[order], order < len(changes)
    until = np.where(is_a_change, np.nextafter(time[rows], -np.inf), time[rows])
    _at_rows(table, time, rows, lambda own: (np.searchsorted(own, until, "right") - 1).clip(0))
    table.is_logged_on_change = table.has_a_row_at_each_step = True
    table.notes.append("Each signal is logged when it changes, and holds until its next row.")


def merge_signals(columns: Columns) -> None:
    """If each signal has rows of its own, gives each voltage the nearest of the others."""
    if not all(quantity in columns for quantity in (columns.clock, "current", "voltage")):
        return
    has_current, has_voltage = (np.isfinite(columns.values(q)) for q in ("current", "voltage"))
    if np.sum(has_current != has_voltage) <= _MOSTLY * np.sum(has_current | has_voltage):
        return
    time, table = columns.values(columns.clock), columns.table
    changes, kept = (np.flatnonzero(has & np.isfinite(time)) for has in (has_current, has_voltage))
    if min(len(changes), len(kept)) < 2:
        return
    time = _on_an_even_clock(columns, time, changes, kept)
    current = columns.values("current", changes)
    if _is_logged_on_change(table, current, np.sort(time[changes]), np.sort(time[kept])):
        _hold_signals(table, time, changes, kept)
    else:
        _at_rows(table, time, kept, lambda t: np.searchsorted((t[1:] + t[:-1]) / 2, time[kept]))
        table.notes.append("Each signal has rows of its own. Each voltage got the others' nearest.")


def _holds_units(column: pd.Series) -> bool:
    labels = [] if column.dtype.kind in "fiub" else column.dropna().unique()[:_MOST_SIGNALS]
    return sum(names.key(str(label)) in names.UNITS for label in labels) >= max(len(labels) / 3, 1)


def _off_in_outages(table: Table, load: pd.Series, is_own: Mask, timer: int | None) -> pd.Series:
    """The load, with none from where its sensor was unavailable for long."""
    if timer is None or load[is_own].notna().all():
        return load
    time = pd.Series(clock(table.body[timer], table.decimal)[0], load.index)[is_own].sort_values()
    is_known = load[time.index].notna()
    lengths = time.where(is_known).bfill().fillna(time.max()) - time
    outages = lengths[~is_known & is_known.shift(fill_value=False) & (lengths > _BRIEF)]
    table.outages |= outages.to_dict()
    return load.astype(object).mask(load.index.isin(outages.index), 0.0)


def spread_named_signals(table: Table, named: Named) -> None:
    """If each row holds a signal's name and its value, gives each signal a column of its own."""
    found = names.positions(table.headers)
    if not {"signal", "value"} <= found.keys() or {"current", "voltage"} <= found.keys():
        return
    options = (table.body[m.position] for m in names.candidates(table.headers)["signal"])
    signals = max(options, key=lambda column: (not _holds_units(column), column.nunique()))
    units = next((table.body[k] for k in table.body if _holds_units(table.body[k])), None)
    values = table.body[found["value"]]
    values = values.where(~values.isin(("unavailable", "unknown")))
    if signals.nunique() > _MOST_SIGNALS:
        return
    # The names of one device's signals share its own name, which says nothing of any of them.
    device = len(commonprefix([names.words(str(s)) for s in signals.dropna().unique()]))
    wanted = {names.key(name) for name in named.values() if isinstance(name, str)}
    for signal in signals.dropna().unique():
        rows = signals == signal
        unit = [] if units is None else units[rows].dropna()
        header = names.with_units([str(signal)], [str(u) for u in unit[:1]])[0]
        if device and not names.meanings(header):
            header = " ".join(names.words(header)[device:])
        header = str(signal) if names.key(str(signal)) in wanted else header
        is_read = names.meanings(header) or names.key(header) in wanted
        own = values.where(rows & bool(is_read))
        if names.candidates([header]).keys() & {"current", "power"}:
            own = _off_in_outages(table, own, rows.to_numpy(), names.clock_among(found))
        table.body[len(table.headers)] = own
        table.headers.append(header)
    table.headers[found["value"]], table.is_of_named_signals = "", True


def stack_pauses(table: Table, named: Named) -> None:
    """If a row holds a reading under load and then one in a pause, gives each a row of its own."""
    half, odd = divmod(len(table.headers), 2)
    first, second = (names.candidates(table.headers[k : k + half]) for k in (0, half))
    found = names.positions(table.headers[:half])
    if odd or named or first != second or "current" not in found:
        return
    if (timer := names.clock_among(found)) is None:
        return
    began, paused, current = map(table.numbers, (timer, timer + half, found["current"] + half))
    lies_between = (began[:-1] <= paused[:-1]) & (paused[:-1] < began[1:])
    if len(began) < 2 or min(np.mean(lies_between), np.mean(current == 0)) < _MOSTLY:
        return
    positions = sorted({match.position for matches in first.values() for match in matches})
    pauses = table.body[[k + half for k in positions]].set_axis(positions, axis=1)
    table.body = pd.concat([table.body[positions], pauses]).sort_index(kind="stable")
    table.headers, table.has_a_row_at_each_step = table.headers[:half], True
    table.notes.append("Each row holds two readings, of which the second is in a pause.")
