"""The logs in some files and folders, and what was passed over."""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ...errors import UNKNOWN, InputError, Unclear
from ...reading.archives import NO_DATA
from ...reading.labels import spelt_out_celsius
from ...reading.ocv_table import read_ocv_table
from ...reading.table import SeveralTables
from ...records.record import Record
from ..chemistry import check_lfp
from .sources import Reader, Source, sources, with_defaults

# What our commands write, and so may lie in a folder that is given again.
_OUR_OWN = {"cell.json", "results.json", "report.html", "ageing.csv", "ageing.html", "study_data"}


class Log(NamedTuple):
    """One series as it was read. It may hold many tests.

    If there is a `question`, its source holds a guess or a blank for the answer.
    """

    name: str
    source: Source
    record: Record
    clock_starts: dict[str, float]
    question: str = ""
    is_named: bool = True  # whether the user named its file, and not only a folder


@dataclass
class Found:
    logs: list[Log] = field(default_factory=list)
    tables: list[Source] = field(default_factory=list)  # of the OCV
    passed_over: list[tuple[str, str]] = field(default_factory=list)  # a name, and why


def path_order(path: Path) -> list[object]:
    parts = re.split(r"([0-9]{1,9})", path.as_posix().lower())
    return [int(part) if k % 2 else part for k, part in enumerate(parts)]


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


def _cause(error: InputError, source: Source) -> str:
    text = str(error)
    for path in source.paths:
        text = text.removeprefix(f"{path}: ").removeprefix(f"{path.stem}: ")
    return text


def _series_in(name: str, source: Source, reader: Reader, question: str = "") -> Iterator[Log]:
    """Each series in a source. Where the source is unclear, it is read with a guess."""
    try:
        reading = reader.whole(source.provisional)
    except SeveralTables as several:
        for part in several.names:
            chosen = source.having(**{several.option: part})
            if chosen == source:
                raise
            yield from _series_in(f"{name} {part}", chosen, reader, question)
    except Unclear as unclear:
        if (guessed := source.guessing(unclear.options)) == source:
            raise
        question = f"{question} {_cause(unclear, source)}".strip()
        yield from _series_in(name, guessed, reader, question)
    else:
        record = reader.record(source.provisional)
        celsius = spelt_out_celsius(name)
        if record.temperature is None and record.ambient is None and celsius is not None:
            source = source.having(temperature=celsius)
            record = reader.record(source.provisional)
        yield Log(name, source, record, reading.clock_starts, question)


def _is_an_ocv_table(source: Source) -> bool:
    try:
        is_raw = not isinstance(source.content, Record | tuple)
        return is_raw and read_ocv_table(source.content, source.options) is not None
    except InputError:
        return False


def _unpacked(
    name: str, source: Source, is_named: bool, reader: Reader
) -> list[tuple[str, Source, bool]]:
    """A zip archive's files, as if it were a folder. Any other source stands for itself."""
    if isinstance(source.content, Path) and source.content.suffix.lower() == ".zip":
        try:
            reader.whole(source.provisional)
        except SeveralTables as several:
            if several.option == "record":
                return [(part, source.having(record=part), False) for part in several.names]
        except InputError:
            pass  # it is met again, and told, when the source is read
    return [(name, source, is_named)]


def _named_sources(items: Iterable[object]) -> Iterator[tuple[str, Source, bool]]:
    """Each source with its name, and whether the user named it rather than its folder."""
    for source in sources(items, "tests"):
        assert isinstance(source, Source)
        content = source.content
        if isinstance(content, Path) and content.is_dir():
            for path in files_in(content):
                yield path.relative_to(content).as_posix(), Source(path, source.options), False
        elif isinstance(content, Record):
            yield source.options.name or content.name, source, True
        else:
            yield source.options.name or source.paths[0].name, source, True


def find_logs(items: Iterable[object], reader: Reader) -> Found:
    """Every series of an LFP cell. Only a file that does not exist is an error."""
    found = Found()
    named = (each for item in _named_sources(items) for each in _unpacked(*item, reader))
    for name, given, is_named in named:
        if not is_named and given.paths[0].suffix.lower() in NO_DATA:
            found.passed_over.append((name, "it is not a cycler's file."))
            continue
        source = with_defaults(given, reader.defaults)
        try:
            for log in _series_in(name, source, reader):
                check_lfp(log.record)
                found.logs.append(log._replace(is_named=is_named))
        except InputError as error:
            if not all(path.exists() for path in source.paths):
                raise
            if _is_an_ocv_table(given):
                found.tables.append(given)
            else:
                found.passed_over.append((name, _cause(error, source)))
    # Beside other tests, voltage against charge with no current is the OCV.
    if any(not log.question for log in found.logs):
        for log in [log for log in found.logs if log.source.options.current == UNKNOWN]:
            table = log.source.having(current=None, curve=None, nominal_capacity=None)
            if _is_an_ocv_table(table):
                found.logs.remove(log)
                found.tables += [table] * (table not in found.tables)
    return found
