"""What a source is, if it could not be read as a log, and what can be done with it."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from . import headers as names
from .cells import numbers
from .ocv_table import read_ocv_table
from .opening import Opened
from .options import Options
from .table import COMPLETE, Search, Table

_SMALL = 10**6  # [bytes] of a file that is read again, so that a refusal is quick
_FREQUENCY, _CYCLE = ("freq", "fhz"), ("cyc", "循")  # how their headers begin
_OF_A_CYCLE = ("cap", "efficiency", "energy", "soh", "ah", "容量")
IMPEDANCE = (
    "it is an impedance sweep, not a log of current and voltage against time. The models are "
    "fitted to logs alone, so leave it out, and give a pulse test for the resistances."
)
_SUMMARY = (
    "it is a summary with a row for each cycle, and has no curves. Export the cycler's records in "
    "place of its statistics. `lfp-spm age --each-cycle` follows a cell's life from those."
)


def _position(headers: Sequence[str], starts: tuple[str, ...]) -> int | None:
    return next((k for k, h in enumerate(headers) if names.key(h).startswith(starts)), None)


def _kind(table: Table) -> str | None:
    frequency, cycle = _position(table.headers, _FREQUENCY), _position(table.headers, _CYCLE)
    if frequency is not None and np.mean(numbers(table.body[frequency], table.decimal) > 0) > 0.5:
        return IMPEDANCE
    if cycle is not None and any(w in names.key(h) for h in table.headers for w in _OF_A_CYCLE):
        cycles = table.body[cycle].dropna()
        return _SUMMARY if len(cycles) > 1 and cycles.is_unique else None
    return None


def what_it_is(source: Any, options: Options) -> str | None:
    """Words for a small file that is an OCV table, an impedance sweep or a summary of cycles."""
    search = Search(
        {},
        lambda cells: COMPLETE * (_position(cells, _FREQUENCY + _CYCLE) is not None),
        every_column=True,
        headerless=False,
    )
    try:
        path = Path(source)
        if path.stat().st_size > _SMALL or path.suffix.lower() == ".mat":
            return None
    except (OSError, TypeError, ValueError):
        return None
    try:
        with Opened(path, options) as opened:
            if kind := _kind(opened.table(search)):
                return kind
    except InputError:
        pass  # it has neither's header
    try:
        is_a_table = path.suffix.lower() in (".csv", ".txt") and read_ocv_table(path, Options())
    except InputError:
        return None
    return "it is an OCV table, not a test. Give it as `ocv`." if is_a_table else None
