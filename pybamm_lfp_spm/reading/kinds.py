"""What kind of table a source holds, by its headers."""

from enum import Enum, auto

import numpy as np

from ..errors import InputError, Unclear
from . import headers as names
from .cells import numbers
from .headerless import no_header
from .options import Options
from .table import Table

_OF_A_CYCLE = ("cap", "efficiency", "energy", "soh", "ah", "容量")


class Kind(Enum):
    LOG = auto()
    POINTS = auto()  # perhaps of voltage against charge: curves, or the OCV
    IMPEDANCE = auto()
    SUMMARY = auto()
    UNREAD = auto()


_REFUSALS = {
    Kind.IMPEDANCE: "it is an impedance sweep, not a log of current and voltage against time. The "
    "models are fitted to logs alone, so leave it out, and give a pulse test for the resistances.",
    Kind.SUMMARY: "it is a summary with a row for each cycle, and has no curves. Export the "
    "cycler's records in place of its statistics. `lfp-spm age --each-cycle` follows a cell's life "
    "from those.",
}


def _position(table: Table, *starts: str) -> int | None:
    found = (k for k in table.body if names.key(table.headers[k]).startswith(starts))
    return next(found, None)


def kind_of(table: Table, options: Options) -> Kind:
    if table.refusal:
        return Kind.UNREAD
    frequency, cycle = _position(table, "freq", "fhz"), _position(table, "cyc", "循")
    if frequency is not None and np.mean(numbers(table.body[frequency], table.decimal) > 0) > 0.5:
        return Kind.IMPEDANCE
    found = names.candidates(table.headers).keys() | (options.columns or {}).keys()
    has_a_clock = bool(found & {*names.CLOCKS, "duration"} or options.sample_period)
    if cycle is not None and any(w in names.key(h) for h in table.headers for w in _OF_A_CYCLE):
        cycles = table.body[cycle].dropna()
        if len(cycles) > 1 and cycles.is_unique and not options.columns:
            return Kind.SUMMARY
    if table.is_bare and options.current is None and isinstance(no_header(table), Unclear):
        return Kind.LOG  # its values suggest a time, a current and a voltage
    has_a_load = bool(found & {"current", "power"})
    return Kind.LOG if has_a_clock and (has_a_load or options.current is None) else Kind.POINTS


def refusal_of(table: Table, kind: Kind, has_an_ocv: bool) -> InputError | None:
    """Why a table that holds no curve is no log either, if its kind says so."""
    if has_an_ocv:
        return InputError("it is an OCV table, not a test. Give it as `ocv`.")
    cause = table.refusal or _REFUSALS.get(kind)
    return InputError(cause) if cause else None
