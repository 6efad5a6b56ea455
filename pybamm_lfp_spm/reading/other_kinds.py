"""What a source is, if it could not be read as a log, and what can be done with it."""

import os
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
_TEXT = (".csv", ".txt")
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


def is_an_impedance_sweep(table: Table) -> bool:
    k = _position(table.headers, _FREQUENCY)
    return k in table.body and bool(np.mean(numbers(table.body[k], table.decimal) > 0) > 0.5)


def _kind(table: Table) -> str | None:
    if is_an_impedance_sweep(table):
        return IMPEDANCE
    cycle = _position(table.headers, _CYCLE)
    if cycle is not None and any(w in names.key(h) for h in table.headers for w in _OF_A_CYCLE):
        cycles = table.body[cycle].dropna()
        return _SUMMARY if len(cycles) > 1 and cycles.is_unique else None
    return None


def is_small(source: Any) -> bool:
    """Whether a source that is no log is worth reading again, as something else."""
    if not isinstance(source, str | os.PathLike):
        return True
    try:
        return Path(source).stat().st_size <= _SMALL and Path(source).suffix.lower() != ".mat"
    except (OSError, ValueError):
        return False


def what_it_is(source: Any, options: Options) -> str | None:
    """Words for a small source that is an impedance sweep or a summary of cycles."""
    search = Search(
        {},
        lambda cells: COMPLETE * (_position(cells, _FREQUENCY + _CYCLE) is not None),
        every_column=True,
        headerless=False,
    )
    try:
        return _kind(Opened(source, options).table(search)) if is_small(source) else None
    except InputError:
        return None  # it has neither's header


def is_an_ocv_table(source: Any) -> bool:
    is_text = isinstance(source, str | os.PathLike) and Path(source).suffix.lower() in _TEXT
    try:
        return is_text and is_small(source) and read_ocv_table(source, Options()) is not None
    except InputError:
        return False
