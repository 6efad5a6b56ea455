"""What a study's files and folders hold: each log once, with its parts joined."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from ..cell.cell import Cell, load
from ..errors import UNKNOWN, InputError, Unclear
from ..reading.files import NO_CYCLERS_FILE, NO_DATA
from ..reading.labels import spelt_out_celsius
from ..reading.matlab import natural_order
from ..reading.options import Options
from ..reading.reader import as_told, naming, only_one
from ..reading.scan import Part
from ..records.ends import State, state_at_rest
from ..records.ocv import OcvTable
from ..records.record import Record
from .chemistry import check_lfp
from .sources import Reader, Source, sources

NO_ROLE = "tests"
# What our commands write, and so may lie in a folder that is given again.
_OUR_OWN = {"cell.json", "results.json", "report.html", "ageing.csv", "ageing.html", "study_data"}
_PAUSE = 600.0  # [s] between two records, as a cycler takes to open its next file
_SAME_VOLTAGE, _NEAR_VOLTAGE = 0.01, 0.3  # [V] across a joint: with no clock to tell, and with one
Passed = list[tuple[str, str]]  # each name, and why


class Input(NamedTuple):
    """A log, a curve, an OCV table or a cell. A log with no role may hold many tests."""

    role: str
    name: str
    source: Source | Cell
    content: Record | OcvTable | Cell | None  # None if it cannot be read
    questions: tuple[InputError, ...] = ()  # for each, its source holds a guess or a blank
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


def path_order(path: Path) -> list[object]:
    return natural_order(path.as_posix().lower())


def files_in(folder: Path) -> list[Path]:
    """All files below a folder and its links, in order, but for hidden ones and our own."""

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


def _label(source: Source) -> str:
    content = source.content
    own = content.name if isinstance(content, Record | Path) else "data"
    return source.options.name or (source.paths[0].name if source.paths else own)


def _as_a_table(name: str, source: Source, part: Part) -> Input | None:
    whole = source.having(sheet=part.options.sheet, record=part.options.record)
    return Input("ocv", name, whole, part.ocv) if isinstance(part.ocv, OcvTable) else None


def _with_a_role(role: str, source: Source, reader: Reader) -> list[Input]:
    """One test, or each of a file's curves. In the role of the OCV, also a table or a cell."""
    name, options, content = _label(source), source.options, source.content
    if role == "ocv" and isinstance(content, Path) and content.suffix.lower() == ".json":
        if options != Options():
            raise InputError(f"{content} is a cell, so it takes no options.")
        return [Input(role, name, source, load(content))]
    parts = reader.parts(source)
    if len({(part.options.sheet, part.options.record) for part in parts}) > 1:
        try:
            parts = [only_one(parts)]
        except Unclear as question:
            guessed = replace(source, options=options.guessing(question.options))
            first = _with_a_role(role, guessed, reader)[0]
            return [first._replace(questions=(question, *first.questions))]
    if role == "ocv" and options.current is None and options.curve is None:
        if table := _as_a_table(name, source, parts[0]):
            return [table]
        if isinstance(parts[0].ocv, InputError) and parts[0].questions:
            return [Input(role, name, source, None, (parts[0].ocv,))]
    return [_as_a_test(role, name, source, part) for part in parts]


def read_given(items: Sequence[object], role: str, reader: Reader) -> Iterator[Input]:
    """The files to which the user gave a role. Each is one test, and is not cut."""
    yield from (item for item in items if isinstance(item, Input))  # which `fit_ocv` has read
    for source in sources((item for item in items if not isinstance(item, Input)), role):
        if isinstance(source, Cell):
            yield Input(role, source.name, source, source)
            continue
        where = source.content.name if isinstance(source.content, Record) else source.content
        for found in _with_a_role(role, source, reader):
            questions = (naming(question, where, source.options) for question in found.questions)
            yield found._replace(questions=tuple(questions))


def _files(items: Iterable[object]) -> Iterator[tuple[str, Source, bool]]:
    """Each source with its name, and whether the user named it rather than its folder."""
    for source in sources(items, NO_ROLE):
        assert isinstance(source, Source)
        if isinstance(folder := source.content, Path) and folder.is_dir():
            for path in files_in(folder):
                yield path.relative_to(folder).as_posix(), Source(path, source.options), False
        else:
            yield _label(source), source, True


def _without_duplicates(logs: Sequence[Input], passed_over: Passed) -> list[Input]:
    """Of two copies, one with a temperature is preferred."""
    kept: list[Input] = []
    for log in logs:
        twins = (k for k, other in enumerate(kept) if log.record.same_data(other.record))
        if (twin := next(twins, None)) is None:
            kept.append(log)
            continue
        if kept[twin].record.temperature is None and log.record.temperature is not None:
            kept[twin], log = log, kept[twin]
        passed_over.append((log.name, f"it is a duplicate of {kept[twin].name}."))
    return kept


def find_logs(items: Iterable[object], reader: Reader) -> tuple[list[Input], list[Input], Passed]:
    """Each log and curve of an LFP cell, any tables of the OCV, and what was passed over."""
    logs, tables, passed_over, without_a_current = [], [], [], []
    for file, source, is_named in _files(items):
        if not is_named and source.paths[0].suffix.lower() in NO_DATA:
            passed_over.append((file, NO_CYCLERS_FILE))
            continue
        is_an_archive = file.lower().endswith(".zip")
        for part in reader.parts(source):
            name = (part.label or file) if is_an_archive else f"{file} {part.label}".strip()
            if part.record and part.record.celsius is None and part.options.ambient is None:
                by_its_name = {"temperature": spelt_out_celsius(name)}
                part = part._replace(options=part.options.guessing(by_its_name))
            log = _as_a_test(NO_ROLE, name, source, part)
            log = log._replace(is_named=is_named and not (is_an_archive and part.label))
            table = _as_a_table(name if log.content is None else file, source, part)
            if log.content is not None:
                logs.append(log)
                if table and part.options.current == UNKNOWN:
                    without_a_current.append((log, table))
            elif not all(path.exists() for path in source.paths):
                raise naming(log.questions[-1], source.content, source.options)
            elif table:
                tables.append(table)
            else:
                passed_over.append((name, str(log.questions[-1])))
    # Beside other tests, voltage against charge with no current is the OCV.
    if any(not log.questions for log in logs):
        logs = [log for log in logs if not any(log is other for other, _ in without_a_current)]
        tables += [table for _, table in without_a_current]
    tables = list({id(table.content): table for table in tables}.values())
    return _without_duplicates(logs, passed_over), tables, passed_over


def _continues(earlier: Input, later: Input) -> bool:
    """Whether a log takes up a test midway, where the one before it stopped."""
    a, b = earlier.record, later.record
    on_the_plateau = state_at_rest(b.voltage[0]) is State.BETWEEN
    is_midway = on_the_plateau or not b.structure.resting[0]
    jump = abs(a.voltage[-1] - b.voltage[0])
    if b.initial_soc is not None or not is_midway or jump > _NEAR_VOLTAGE:
        return False
    for clock in a.clock_starts.keys() & b.clock_starts.keys():
        pause = b.clock_starts[clock] - a.clock_starts[clock] - a.offset - a.time[-1]
        if 0 <= pause <= min(_PAUSE, a.time[-1]):
            return True
    # With clocks that start afresh, only numbered parts that meet at one voltage are joined.
    are_numbered = re.sub(r"\d+", "", earlier.name) == re.sub(r"\d+", "", later.name)
    return are_numbered and jump < _SAME_VOLTAGE and on_the_plateau


def with_parts_joined(logs: Sequence[Input], reader: Reader) -> Iterator[Input]:
    """The logs, with each run of them that continue one another as one."""
    starts = [k for k, log in enumerate(logs) if not (k and _continues(logs[k - 1], log))]
    for parts in (logs[first:past] for first, past in pairwise([*starts, len(logs)])):
        source, name = Source(tuple(p.file for p in parts)), f"{parts[0].name} to {parts[-1].name}"
        yield Input(NO_ROLE, name, source, reader.record(source)) if parts[1:] else parts[0]
