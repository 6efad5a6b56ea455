"""A table of several channels or batteries, told by a header or by the rows themselves."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..errors import InputError, Unclear, listed, unknown
from . import headers as names
from .columns import Columns

_MOST_CHANNELS, _FEWEST_ROWS = 32, 5  # the second for each
_OF_A_TEST = re.compile("test|cell|batt|sample|serial|barcode|device|^id$|name|file")
_ROUGHER = 3.0  # times, that a signal is from row to row than within each channel


def may_name_channels(cells: Sequence[object]) -> bool:
    """Whether some cells of a column are a few labels, each of which comes many times."""
    labels = set(map(str, cells))
    is_whole = not any("." in s.removesuffix(".0") and names.is_numeric(s) for s in labels)
    return is_whole and 2 <= len(labels) <= min(_MOST_CHANNELS, len(cells) / _FEWEST_ROWS)


def _separates(columns: Columns, header: str, labels: pd.Series) -> bool:
    """Whether the rows under each label are a log of their own, over the same time."""
    if not may_name_channels(labels.iloc[:: max(len(labels) // 997, 1) * 2 - 1].tolist()):
        return False
    signals = pd.DataFrame({q: columns.values(q) for q in (columns.clock, "current", "voltage")})
    groups = signals.groupby(labels.to_numpy())
    times = groups[columns.clock].agg(["min", "max"])
    if times["min"].max() > times["max"].min():
        return False
    if np.mean(labels.to_numpy()[1:] != labels.to_numpy()[:-1]) < 0.5:  # one below another
        # Any clock but the date may start again with each step, so the header must tell.
        is_of_cells = columns.clock == "date" or _OF_A_TEST.search(header.lower())
        return bool(is_of_cells and (signals[columns.clock].diff() < 0).any())
    across, within = (steps.abs().mean().iloc[1:] for steps in (signals.diff(), groups.diff()))
    return bool((across > _ROUGHER * within).any())


def _channel_column(columns: Columns) -> pd.Series | None:
    """The one that is named so, or else one that parts the rows into logs."""
    table = columns.table
    if "channel" in columns:
        return columns.raw("channel").replace(columns.header("channel"), None)
    has_a_log = all(quantity in columns for quantity in (columns.clock, "current", "voltage"))
    for position in table.body if has_a_log and "channel" not in columns.named else ():
        header, labels = table.headers[position], table.body[position]
        if header and not names.meanings(header) and _separates(columns, header, labels):
            table.notes.append(f"Column {header!r} tells several batteries or channels apart.")
            return labels
    return None


def of_one_channel(columns: Columns, wanted: str | int | None) -> Columns:
    """The columns, once the rows of all other channels are dropped from their table."""
    if (column := _channel_column(columns)) is None:
        if wanted is None:
            return columns
        cure = 'Name it with columns = { channel = "..." }.'
        raise InputError(f"it has no column of channels. {cure}")
    codes, cells = pd.factorize(column.ffill().bfill())
    *labels, chosen = (str(cell).strip().removesuffix(".0") for cell in (*cells, wanted))
    channels, table = list(dict.fromkeys(labels)), columns.table
    if wanted is not None and chosen not in channels:
        raise unknown("channel", wanted, channels)
    if len(channels) < 2:
        return columns
    if wanted is None:
        cause, first = f"it holds the channels {listed(channels)}.", channels[0]
        guess = {"channel": int(first) if first.isdigit() else first}
        raise Unclear(f"{cause} Choose one with the `channel` option.", guess)
    table.body = table.body[(np.array(labels) == chosen)[codes]]
    table.notes.append(f"Read channel {wanted}, of {listed(channels)}.")
    return Columns(table, columns.named, columns.units)
