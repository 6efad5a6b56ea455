"""Tables whose rows are not one sample each: of several channels, or of one signal at a time."""

import numpy as np
import pandas as pd

from ..errors import InputError, Unclear, listed, unknown
from .columns import Columns

_MOSTLY = 0.9  # of the rows, since a logger may now and then write two signals at once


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
