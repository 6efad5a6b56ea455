"""What a study's files and folders hold, each with its role, and what was passed over."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from ...cell.cell import Cell, load
from ...errors import UNKNOWN, InputError, Unclear
from ...reading.files import NO_CYCLERS_FILE, NO_DATA
from ...reading.labels import spelt_out_celsius
from ...reading.matlab import natural_order
from ...reading.options import Options
from ...reading.reader import as_told, naming, only_one
from ...reading.scan import Part
from ...records.curve import OcvTable
from ...records.record import Record
from ..chemistry import check_lfp
from .sources import Reader, Source, sources

NO_ROLE = "tests"
# What our commands write, and so may lie in a folder that is given again.
_OUR_OWN = {"cell.json", "results.json", "report.html", "ageing.csv", "ageing.html", "study_data"}


class Input(NamedTuple):
    """A log, a curve, an OCV table or a cell. A log with no role may hold many tests.

    Where there are `questions`, its source holds a guess or a blank for each answer.
    """

    role: str
    name: str
    source: Source | Cell
    content: Record | OcvTable | Cell | None  # None if it cannot be read
    questions: tuple[InputError, ...] = ()
    is_named: bool = True  # whether the user named its file, and not only a folder

    @property
    def record(self) -> Record:
        assert isinstance(self.content, Record)
        return self.content

    @property
    def file(self) -> Source:
        assert isinstance(self.source, Source)
        return self.source

    @property
    def question(self) -> str:
        return " ".join(map(str, self.questions))


@dataclass
class Found:
    logs: list[Input] = field(default_factory=list)
    tables: list[Input] = field(default_factory=list)  # of the OCV
    passed_over: list[tuple[str, str]] = field(default_factory=list)  # a name, and why


def path_order(path: Path) -> list[object]:
    return natural_order(path.as_posix().lower())


def files_in(folder: Path) -> list[Path]:
    """All files below a folder, with numbers in their order, but for hidden ones and our own.

    A linked folder is followed, unless it has been seen or lies above this one.
    """

    def is_theirs(name: str) -> bool:
        return not (name.startswith((".", "~$")) or name in _OUR_OWN)

    found, seen = [], {folder.resolve(), *folder.resolve().parents}
    for parent, folders, files in os.walk(folder, followlinks=True):
        listed, folders[:] = sorted(filter(is_theirs, folders)), []
        for name in listed:
            if (target := Path(parent, name).resolve()) not in seen:
                seen.add(target)
                folders.append(name)
        found += [Path(parent, name) for name in filter(is_theirs, files)]
    return sorted(filter(Path.is_file, found), key=path_order)


def _as_a_test(role: str, name: str, source: Source, part: Part) -> Input:
    found = Input(role, name, replace(source, options=part.options), None, part.questions)
    if part.record is None:
        return found
    try:
        record = as_told(part.record, part.options)
        check_lfp(record)
    except InputError as error:
        cause = InputError(str(error).removeprefix(f"{part.options.name or part.record.name}: "))
        return found._replace(questions=(*part.questions, cause))
    return found._replace(content=record)


def _as_a_table(name: str, source: Source, part: Part) -> Input | None:
    """The part's whole table as one of the OCV, if it is no curve with a current of its own."""
    if not isinstance(part.ocv, OcvTable):
        return None
    options = replace(source.options, sheet=part.options.sheet, record=part.options.record)
    return Input("ocv", name, replace(source, options=options), part.ocv)


def _label(source: Source) -> str:
    content = source.content
    own = content.name if isinstance(content, Record | Path) else "data"
    return source.options.name or (source.paths[0].name if source.paths else own)


def _with_a_role(role: str, source: Source, reader: Reader) -> Iterator[Input]:
    """One test, or each of a file's curves. In the role of the OCV, also a table or a cell."""
    name, options = _label(source), source.options
    if (
        role == "ocv"
        and isinstance(source.content, Path)
        and source.content.suffix.lower() == ".json"
    ):
        if options != Options():
            raise InputError(f"{source.content} is a cell, so it takes no options.")
        yield Input(role, name, source, load(source.content))
        return
    parts = reader.parts(source)
    if len({(part.options.sheet, part.options.record) for part in parts}) > 1:
        try:
            parts = [only_one(parts)]
        except Unclear as question:
            first, *_ = _with_a_role(
                role, replace(source, options=options.guessing(question.options)), reader
            )
            yield first._replace(questions=(question, *first.questions))
            return
    if role == "ocv" and options.current is None and options.curve is None:
        if table := _as_a_table(name, source, parts[0]):
            yield table
            return
        if isinstance(parts[0].ocv, InputError) and parts[0].questions:
            yield Input(role, name, source, None, (parts[0].ocv,))
            return
    yield from (_as_a_test(role, name, source, part) for part in parts)


def read_given(items: Iterable[object], role: str, reader: Reader) -> Iterator[Input]:
    """The files to which the user gave a role. Each is one test, and is not cut."""
    items = list(items)
    if read := [item for item in items if isinstance(item, Input)]:  # by `fit_ocv`
        yield from read
        return
    for source in sources(items, role):
        if isinstance(source, Cell):
            yield Input(role, source.name, source, source)
            continue
        where = source.content.name if isinstance(source.content, Record) else source.content
        options = Options(name=where) if isinstance(where, str) else source.options
        for found in _with_a_role(role, source, reader):
            yield found._replace(
                questions=tuple(naming(q, where, options) for q in found.questions)
            )


def _files(items: Iterable[object]) -> Iterator[tuple[str, Source, bool]]:
    """Each source with its name, and whether the user named it rather than its folder."""
    for source in sources(items, NO_ROLE):
        assert isinstance(source, Source)
        if isinstance(folder := source.content, Path) and folder.is_dir():
            for path in files_in(folder):
                yield path.relative_to(folder).as_posix(), Source(path, source.options), False
        else:
            yield _label(source), source, True


def find_logs(items: Iterable[object], reader: Reader) -> Found:
    """Every log and curve of an LFP cell. Only a file that does not exist is an error."""
    found, without_a_current = Found(), []
    for file, source, is_named in _files(items):
        if not is_named and source.paths[0].suffix.lower() in NO_DATA:
            found.passed_over.append((file, NO_CYCLERS_FILE))
            continue
        is_an_archive = file.lower().endswith(".zip")
        for part in reader.parts(source):
            name = (part.label or file) if is_an_archive else f"{file} {part.label}".strip()
            celsius, record = spelt_out_celsius(name), part.record
            is_stated = part.options.temperature is not None or part.options.ambient is not None
            if record and record.temperature is None and record.ambient is None and not is_stated:
                part = part._replace(options=replace(part.options, temperature=celsius))
            log = _as_a_test(NO_ROLE, name, source, part)
            log = log._replace(is_named=is_named and not (is_an_archive and part.label))
            table = _as_a_table(name if log.content is None else file, source, part)
            if log.content is not None:
                found.logs.append(log)
                if table and part.options.current == UNKNOWN:
                    without_a_current.append((log, table))
            elif not all(path.exists() for path in source.paths):
                raise naming(log.questions[-1], source.content, source.options)
            elif table:
                found.tables.append(table)
            else:
                found.passed_over.append((name, str(log.questions[-1])))
    # Beside other tests, voltage against charge with no current is the OCV.
    if any(not log.questions for log in found.logs):
        found.logs = [log for log in found.logs if not any(log is x for x, _ in without_a_current)]
        found.tables += [table for _, table in without_a_current]
    found.tables = list({id(table.content): table for table in found.tables}.values())
    return found
