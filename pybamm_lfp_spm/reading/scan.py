"""`scan`: all that a source holds, as values. What it cannot tell, it returns as a question."""

import hashlib
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, Unclear, unopened
from ..records.ocv import OcvTable
from ..records.record import Record
from . import headers as names
from .assembly import read_log
from .cells import numbers
from .curves import CurveSet
from .files import tables_in
from .ocv_table import read_ocv_table
from .options import Options
from .table import Table, check_memory, from_object

_OF_A_CYCLE = ("cap", "efficiency", "energy", "soh", "ah", "容量")


class Parsed(NamedTuple):
    stem: str
    tables: list[Table]
    checksum: str = ""


class Part(NamedTuple):
    """One log or curve of a source.

    `options` pick it, and hold a guess or a blank for each of the `questions`. `record` is as those
    guesses give it. It is None if the last of the questions has no answer that would mend it.
    """

    label: str  # empty if it is the source's only one
    options: Options
    record: Record | None
    questions: tuple[InputError, ...] = ()
    ocv: OcvTable | InputError | None = None  # its table as one of the OCV, or why it is none


def parse(source: Any, options: Options) -> Parsed:
    """It depends on no option but `columns`, `sheet` and `record`."""
    if not isinstance(source, str | os.PathLike):
        if options.sheet or options.record:
            raise InputError("it is not a file, so it has no `sheet` or `record` to choose.")
        return Parsed(options.name or "data", [from_object(source)])
    path = Path(source)
    try:
        check_memory(size=path.stat().st_size)
        data = path.read_bytes()
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise unopened(error) from error
    tables = tables_in(data, path.suffix.lower(), options)
    return Parsed(path.stem, tables, hashlib.sha256(data).hexdigest())


def _why_no_test(table: Table, options: Options) -> str:
    """The cause, if a table can hold neither a log nor a curve."""
    keys = {k: names.key(table.headers[k]) for k in table.body}
    frequency = next((k for k in keys if keys[k].startswith(("freq", "fhz"))), None)
    cycle = next((k for k in keys if keys[k].startswith(("cyc", "循"))), None)
    if frequency is not None and np.mean(table.numbers(frequency) > 0) > 0.5:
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


def _is_a_log(table: Table, options: Options) -> bool:
    """If not, it may hold voltage against charge: curves, or the OCV."""
    if table.is_bare and options.current is None and isinstance(_no_header(table), Unclear):
        return True
    found = names.candidates(table.headers).keys() | (options.columns or {}).keys()
    has_a_clock = bool(found & {*names.CLOCKS, "duration"} or options.sample_period)
    return has_a_clock and (bool(found & {"current", "power"}) or options.current is None)


def _no_header(table: Table) -> InputError:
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


def _part(label: str, options: Options, read: Callable[[Options], Record]) -> Part:
    """Goes on past each question with its guess, so that all of them can be asked at once."""
    questions: list[InputError] = []
    while True:
        try:
            return Part(label, options, read(options.provisional), tuple(questions))
        except InputError as question:
            questions.append(question)
            guessed = options.guessing(question.options if isinstance(question, Unclear) else {})
            if guessed == options:
                return Part(label, options, None, tuple(questions))
            options = guessed


def _parts_of(table: Table, parsed: Parsed, options: Options, capacity: float | None) -> list[Part]:
    label, stem = " ".join(table.choice.values()), table.stem or parsed.stem
    options = replace(options, **table.choice)  # type: ignore[arg-type]
    curves = CurveSet(table, stem, capacity)
    ocv: OcvTable | InputError | None = None
    labels: list[str] = []
    if cause := _why_no_test(table, options):
        return [Part(label, options, None, (InputError(cause),))]
    if not _is_a_log(table, options):
        labels = curves.labels(options)
        try:
            ocv = read_ocv_table(table, options, options.name or stem, parsed.checksum)
        except InputError as error:
            ocv = error
    if isinstance(ocv, OcvTable) and not labels:
        cause = "it is an OCV table, not a test. Give it as `ocv`."
        return [Part(label, options, None, (InputError(cause),), ocv)]

    def read(options: Options) -> Record:
        if table.is_bare and not (labels or options.columns):
            raise _no_header(table)
        record = curves.read(options) if labels else replace(read_log(table, options), name=stem)
        return replace(record, name=options.name or record.name, checksum=parsed.checksum)

    if len(labels) < 2 or options.curve is not None:
        return [_part(label, options, read)._replace(ocv=ocv)]
    parts = (_part(f"{label} {c}".strip(), replace(options, curve=c), read) for c in labels)
    return [part._replace(ocv=ocv) for part in parts]


@np.errstate(all="ignore")
def scan(parsed: Parsed, options: Options, capacity: float | None = None) -> list[Part]:
    """Each log and curve, whole. A curve may need the cell's `capacity` [Ah]."""
    return [part for table in parsed.tables for part in _parts_of(table, parsed, options, capacity)]
