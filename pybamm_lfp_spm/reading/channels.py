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
    is_whole = not any(
        "." in label.removesuffix(".0") and names.is_numeric(label) for label in labels
    )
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


def name_the_channels(columns: Columns) -> bool:
    """Heads as the channel a column that parts the rows into logs. It returns whether one does."""
    table = columns.table
    has_a_log = all(quantity in columns for quantity in (columns.clock, "current", "voltage"))
    if "channel" in columns or "channel" in columns.named or not has_a_log:
        return False
    for position in table.body:
        header = table.headers[position]
        if (
            header
            and not names.meanings(header[:80])
            and _separates(columns, header, table.body[position])
        ):
            table.notes.append(f"Column {header!r} tells several batteries or channels apart.")
            table.headers[position] = "Channel"
            return True
    return False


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
