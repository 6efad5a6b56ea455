"""Tables whose rows are not one sample each: of several channels, of one signal, or of two."""

import numpy as np
import pandas as pd

from ..errors import InputError, Unclear, listed, unknown
from . import headers as names
from .cells import numbers
from .columns import Columns
from .table import Named, Table

_MOSTLY = 0.9  # of the rows, since a logger may now and then write two signals at once
_MOST_SIGNALS = 500  # beyond which a column holds no names of signals


def _label(cell: object) -> str:
    return str(cell).strip().removesuffix(".0")


def keep_one_channel(columns: Columns, wanted: str | int | None) -> bool:
    """Drops the rows of all other channels from the table. It returns whether there were any."""
    if "channel" not in columns:
        if wanted is not None:
            raise InputError(
                'it has no column of channels. Name it with columns = { channel = "..." }.'
            )
        return False
    codes, cells = pd.factorize(columns.raw("channel").ffill().bfill())
    labels = [_label(cell) for cell in cells]
    channels = [c for c in dict.fromkeys(labels) if c != columns.header("channel")]
    if wanted is not None and _label(wanted) not in channels:
        raise unknown("channel", wanted, channels)
    if len(channels) < 2:
        return False
    if wanted is None:
        raise Unclear(
            f"it holds the channels {listed(channels)}. Choose one with the `channel` option.",
            {"channel": int(channels[0]) if channels[0].isdigit() else channels[0]},
        )
    table = columns.table
    table.body = table.body[(np.array(labels) == _label(wanted))[codes]]
    table.notes.append(f"Read channel {wanted}, of {listed(channels)}.")
    return True


def merge_signals(columns: Columns) -> None:
    """If each signal has rows of its own, gives each voltage the nearest of the others."""
    if not all(quantity in columns for quantity in (columns.clock, "current", "voltage")):
        return
    has_current, has_voltage = (columns.raw(q).notna().to_numpy() for q in ("current", "voltage"))
    if np.sum(has_current != has_voltage) <= _MOSTLY * np.sum(has_current | has_voltage):
        return
    time, table = columns.values(columns.clock), columns.table
    is_timed = np.isfinite(time)
    if min(np.sum(has_current & is_timed), np.sum(has_voltage & is_timed)) < 2:
        return
    kept = np.flatnonzero(has_voltage & is_timed)
    merged = table.body.iloc[kept].copy()
    for position in table.body:
        rows = np.flatnonzero(table.body[position].notna().to_numpy() & is_timed)
        if rows.size and not np.isin(kept, rows).all():
            rows = rows[np.argsort(time[rows], kind="stable")]
            nearest = np.searchsorted((time[rows][1:] + time[rows][:-1]) / 2, time[kept])
            merged[position] = table.body[position].to_numpy()[rows[nearest]]
    table.body = merged
    table.notes.append("Each signal has rows of its own. Each voltage got the others' nearest.")


def spread_named_signals(table: Table, named: Named) -> None:
    """If each row holds a signal's name and its value, gives each signal a column of its own."""
    found = {q: matches[0].position for q, matches in names.candidates(table.headers).items()}
    if not {"signal", "value"} <= found.keys() or {"current", "voltage"} <= found.keys():
        return
    signals, values = (table.body[found[q]] for q in ("signal", "value"))
    if signals.nunique() > _MOST_SIGNALS:
        return
    wanted = {names.key(name) for name in named.values() if isinstance(name, str)}
    for signal in signals.dropna().unique():
        rows = signals == signal
        unit = table.body[found["unit"]][rows].dropna() if "unit" in found else []
        header = names.with_units([str(signal)], [str(u) for u in unit[:1]])[0]
        header = str(signal) if names.key(str(signal)) in wanted else header
        is_read = names.meanings(header[:80]) or names.key(header) in wanted
        table.body[len(table.headers)] = values.where(rows & bool(is_read))
        table.headers.append(header)
    table.headers[found["value"]] = ""


def stack_pauses(table: Table, named: Named) -> None:
    """If a row holds a reading under load and then one in a pause, gives each a row of its own."""
    half, odd = divmod(len(table.headers), 2)
    first, second = (names.candidates(table.headers[k : k + half]) for k in (0, half))
    clock = next((quantity for quantity in names.CLOCKS if quantity in first), None)
    if odd or named or first != second or clock is None or "current" not in first:
        return
    (began, paused), (_, current) = (
        [numbers(table.body[first[q][0].position + k], table.decimal) for k in (0, half)]
        for q in (clock, "current")
    )
    lies_between = (began[:-1] <= paused[:-1]) & (paused[:-1] < began[1:])
    if len(began) < 2 or min(np.mean(lies_between), np.mean(current == 0)) < _MOSTLY:
        return
    positions = sorted({match.position for matches in first.values() for match in matches})
    pauses = table.body[[k + half for k in positions]].set_axis(positions, axis=1)
    table.body = pd.concat([table.body[positions], pauses]).sort_index(kind="stable")
    table.headers, table.has_a_row_at_each_step = table.headers[:half], True
    table.notes.append("Each row holds two readings, of which the second is in a pause.")
