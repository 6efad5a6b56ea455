"""`scan`: all that a source holds, as values. What it cannot tell, it returns as a question."""

import hashlib
import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, Unclear, unopened
from ..records.curve import OcvTable
from ..records.record import Record
from .assembly import read_log
from .curves import CurveSet
from .files import tables_in
from .kinds import is_a_log, why_no_test
from .objects import from_object
from .ocv_table import read_ocv_table
from .options import Options
from .table import Table, check_memory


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
    named = options.columns or {}
    tables = tables_in(data, path.suffix.lower(), named, options.sheet, options.record)
    return Parsed(path.stem, tables, hashlib.sha256(data).hexdigest())


def _part(label: str, options: Options, read: Callable[[Options], Record]) -> Part:
    """Goes on past each question with its guess, so that all of them can be asked at once."""
    questions: list[InputError] = []
    while True:
        try:
            return Part(label, options, read(options.provisional), tuple(questions))
        except InputError as question:
            questions.append(question)
            guessed = (
                options.guessing(question.options) if isinstance(question, Unclear) else options
            )
            if guessed == options:
                return Part(label, options, None, tuple(questions))
            options = guessed


def _ocv_in(
    table: Table, options: Options, name: str, checksum: str
) -> OcvTable | InputError | None:
    try:
        return read_ocv_table(table, options, name, checksum)
    except InputError as error:
        return error


def _parts_of(
    table: Table, options: Options, stem: str, checksum: str, capacity: float | None
) -> Iterator[Part]:
    label, name = " ".join(table.choice.values()), options.name or stem
    options = replace(options, **table.choice)  # type: ignore[arg-type]

    def named(read: Callable[[Options], Record], options: Options) -> Record:
        record = read(options)
        own = record.name if record.is_a_curve else stem
        return replace(record, name=options.name or own, checksum=checksum)

    cause, ocv = why_no_test(table, options), None
    if not cause and not is_a_log(table, options):
        ocv, curves = _ocv_in(table, options, name, checksum), CurveSet(table, stem, capacity)
        if labels := curves.labels(options):
            for curve in labels if len(labels) > 1 and options.curve is None else [""]:
                chosen = replace(options, curve=curve or options.curve)
                read = partial(named, curves.read)
                yield _part(f"{label} {curve}".strip(), chosen, read)._replace(ocv=ocv)
            return
    if isinstance(ocv, OcvTable):
        cause = "it is an OCV table, not a test. Give it as `ocv`."
    if cause:
        yield Part(label, options, None, (InputError(cause),), ocv)
    else:
        yield _part(label, options, partial(named, partial(read_log, table)))._replace(ocv=ocv)


@np.errstate(all="ignore")
def scan(parsed: Parsed, options: Options, capacity: float | None = None) -> list[Part]:
    """Each log and curve, whole. A curve may need the cell's `capacity` [Ah]."""
    return [
        part
        for table in parsed.tables
        for part in _parts_of(table, options, table.stem or parsed.stem, parsed.checksum, capacity)
    ]
