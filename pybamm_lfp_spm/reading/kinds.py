"""What kind of table a source holds, by its headers."""

import numpy as np

from ..errors import InputError, Unclear
from . import headers as names
from .cells import numbers
from .options import Options
from .table import Table

_OF_A_CYCLE = ("cap", "efficiency", "energy", "soh", "ah", "容量")


def _position(table: Table, *starts: str) -> int | None:
    found = (k for k in table.body if names.key(table.headers[k]).startswith(starts))
    return next(found, None)


def why_no_test(table: Table, options: Options) -> str:
    """The cause, if a table can hold neither a log nor a curve."""
    frequency, cycle = _position(table, "freq", "fhz"), _position(table, "cyc", "循")
    if frequency is not None and np.mean(numbers(table.body[frequency], table.decimal) > 0) > 0.5:
        return (
            "it is an impedance sweep, not a log of current and voltage against time. The models "
            "are fitted to logs alone, so leave it out, and give a pulse test for the resistances."
        )
    if cycle is not None and any(w in names.key(h) for h in table.headers for w in _OF_A_CYCLE):
        cycles = table.body[cycle].dropna()
        if len(cycles) > 1 and cycles.is_unique and not options.columns:
            return (
                "it is a summary with a row for each cycle, and has no curves. Export the cycler's "
                "records in place of its statistics. `lfp-spm age --each-cycle` follows a cell's "
                "life from those."
            )
    return table.refusal


def is_a_log(table: Table, options: Options) -> bool:
    """If not, it may hold voltage against charge: curves, or the OCV."""
    if table.is_bare and options.current is None and isinstance(no_header(table), Unclear):
        return True
    found = names.candidates(table.headers).keys() | (options.columns or {}).keys()
    has_a_clock = bool(found & {*names.CLOCKS, "duration"} or options.sample_period)
    return has_a_clock and (bool(found & {"current", "power"}) or options.current is None)


def no_header(table: Table) -> InputError:
    """The error, with the `columns` option that the values suggest, or else an example of it."""
    found: dict[str, int] = {}
    for number, position in enumerate(table.body, 1):
        values = numbers(table.body[position].dropna(), table.decimal)
        if len(values) < 3 or not np.ptp(values):
            continue
        if (np.diff(values) >= 0).all() and (np.diff(values) > 0).mean() > 0.5:
            found.setdefault("time", number)
        elif values.min() > 1.5 and values.max() < 4.5:
            found.setdefault("voltage", number)
        elif values.min() <= 0:
            found.setdefault("current", number)
    quantities = ("time", "current", "voltage")
    told = found.keys() == set(quantities)
    numbered = ", ".join(f"{q} = {found[q] if told else k}" for k, q in enumerate(quantities, 1))
    how = "Its values suggest" if told else "Number its columns, as in"
    message = f"it holds only numbers, with no header. {how} columns = {{ {numbered} }}."
    return Unclear(message, {"columns": found}) if told else InputError(message)
