"""A study's files, frames and cells, read."""

import glob
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from itertools import compress
from pathlib import Path
from typing import Any

from ..cell import shipped
from ..cell.cell import Cell, load
from ..errors import UNKNOWN, InputError, listed, unknown
from ..reading.options import Options
from ..reading.reader import naming, only_one, record_of
from ..reading.scan import Parsed, Part, parse, scan
from ..records.record import Record, end_to_end

AFTER_READING = ("time_range", "temperature", "ambient", "initial_soc", "weight", "name")
_FILE_KEYS = ["file", "join", *(key.name for key in fields(Options) if key.name != "profile")]


@dataclass(frozen=True)
class Source:
    """A file, frame, solution or record with its options. A tuple of sources is joined."""

    content: Any
    options: Options = Options()

    def having(self, **options: Any) -> "Source":
        return replace(self, options=replace(self.options, **options))

    @property
    def paths(self) -> list[Path]:
        if isinstance(self.content, tuple):
            return [path for part in self.content for path in part.paths]
        return [Path(self.content)] if isinstance(self.content, str | os.PathLike) else []


def matching(pattern: str | os.PathLike[str]) -> list[Path]:
    """The files that a pattern such as `tests/*.csv` names. Windows leaves that to the program."""
    if os.path.lexists(pattern) or "\0" in str(pattern):
        return [Path(pattern)]
    # Brackets are common in the names of folders, so only * and ? are special.
    found = glob.glob(os.fspath(pattern).replace("[", "[[]"))  # noqa: PTH207
    return sorted(map(Path, found)) or [Path(pattern)]


def check_filled_in(table: Mapping[str, Any], where: str) -> None:
    values = (v.values() if isinstance(v, Mapping) else [v] for v in table.values())
    is_blank = (any(isinstance(v, str) and v == UNKNOWN for v in each) for each in values)
    if blanks := [key for key in compress(table, is_blank) if key != "name"]:
        raise InputError(f'`{blanks[0]}`{where} is still "{UNKNOWN}". Fill it in, or delete it.')


def source_of(entry: Any, role: str, folder: Path = Path()) -> Source:
    """From a path, or from a table of a `file` or a `join` with its options."""
    options = dict(entry) if isinstance(entry, Mapping) else {"file": entry}
    for key in options:
        if key not in _FILE_KEYS:
            raise unknown(f"key for a file in `{role}`:", key, _FILE_KEYS)
    file, parts = options.pop("file", None), options.pop("join", None)
    is_a_path = isinstance(file, str | os.PathLike)
    check_filled_in(options, f" of {listed([file])}" if is_a_path else "")
    if parts is not None:
        if file is not None or not (isinstance(parts, list | tuple) and parts):
            raise InputError("`join` is a list of files, and stands in place of `file`.")
        if misplaced := options.keys() - set(AFTER_READING):
            raise InputError(f"`{misplaced.pop()}` belongs to each file of a `join`.")
        Options(**options).check()
        return Source(tuple(source_of(part, "join", folder) for part in parts), Options(**options))
    if not (is_a_path or isinstance(file, Record) or hasattr(file, "columns")):
        raise InputError(f'Each entry of `{role}` is a path, or a table with file = "path".')
    return Source(folder / file if is_a_path else file, Options(**options))


def sources(items: Iterable[Any], role: str) -> Iterator[Source | Cell]:
    """Each item as a source, with patterns expanded. Only the OCV input may be a cell."""
    for number, item in enumerate(items, 1):
        if role == "ocv" and (shipped.is_shipped(item) or isinstance(item, Cell)):
            yield item if isinstance(item, Cell) else load(item)
            continue
        if isinstance(item, Mapping) and item.keys() & {"file", "join"}:
            item = source_of(item, role)
        source = item if isinstance(item, Source) else Source(item)
        if isinstance(source.content, str | os.PathLike):
            yield from (replace(source, content=path) for path in matching(source.content))
        elif isinstance(source.content, Record | tuple) or source.options.name:
            yield source
        else:
            yield source.having(name=f"{role}_{number}")


class Reader:
    """Parses each file only once. `capacity` [Ah] is what 1C and 100 % mean in a curve."""

    def __init__(self, defaults: Options = Options(), capacity: float | None = None) -> None:  # noqa: B008
        self.defaults, self.capacity = defaults, capacity
        self._parsed: dict[str, tuple[Any, Parsed]] = {}  # with the content, whose id is in the key
        self._scanned: dict[str, list[Part]] = {}

    def _scan(self, content: Any, options: Options) -> list[Part]:
        where = content.absolute() if isinstance(content, Path) else id(content)
        key = f"{where} {options.columns} {options.sheet} {options.record}"
        if key not in self._parsed:
            self._parsed[key] = content, parse(content, options)
        parsed, key = self._parsed[key][1], f"{key} {options} {self.capacity}"
        if key not in self._scanned:
            self._scanned[key] = scan(parsed, options, self.capacity)
        return self._scanned[key]

    def parts(self, source: Source) -> list[Part]:
        """Each log and curve of a source, with the options that act after reading still to act."""
        content, options = source.content, source.options
        if isinstance(content, tuple):
            content = end_to_end([self.record(part) for part in content])
        if isinstance(content, Record):
            if not content.has_current:
                raise InputError(f"{content.name} is a duty in watts, and no measured test.")
            options.check()
            return [Part("", options, content)]
        options = replace(self.defaults, **options.given())
        later = {key: value for key, value in options.given().items() if key in AFTER_READING}
        try:
            options.check()
            whole = Options(**{k: v for k, v in options.given().items() if k not in later})
            found = self._scan(content, whole)
        except InputError as error:
            return [Part("", options, None, (error,))]
        return [part._replace(options=replace(part.options, **later)) for part in found]

    def record(self, source: Source) -> Record:
        try:
            return record_of(only_one(self.parts(source)))
        except InputError as error:
            raise naming(error, source.content, source.options) from None
