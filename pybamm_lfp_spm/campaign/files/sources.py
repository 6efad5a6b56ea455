"""A study's files, frames and cells, read."""

import glob
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from itertools import compress
from pathlib import Path
from typing import Any

from ...cell import shipped
from ...cell.cell import Cell, load
from ...errors import UNKNOWN, InputError, listed, unknown
from ...reading.ocv_table import read_ocv_table
from ...reading.opening import Opened
from ...reading.options import Options
from ...reading.reader import Reading, as_told, read_whole
from ...records.curve import OcvTable
from ...records.joining import end_to_end
from ...records.record import Record

AFTER_READING = ("time_range", "temperature", "ambient", "initial_soc", "weight", "name")


_FILE_KEYS = ["file", "join", *(key.name for key in fields(Options) if key.name != "profile")]
# With these in place of an answer, a file can be read far enough to find what else it lacks.
_STAND_INS = {
    "sample_period": 1.0,
    "sign": "discharge-positive",
    "current": "1C",
    "nominal_capacity": 1.0,
}


@dataclass(frozen=True)
class Source:
    """A file, frame, solution or record with its options. A tuple of sources is joined."""

    content: Any
    options: Options = Options()

    def having(self, **options: Any) -> "Source":
        return replace(self, options=replace(self.options, **options))

    def guessing(self, guesses: Mapping[str, Any]) -> "Source":
        """The source with further options. Those that it has already go first."""
        own = self.options.given()
        merged = {
            k: v | own.get(k, {}) if isinstance(v, dict) else own.get(k, v)
            for k, v in guesses.items()
        }
        return self.having(**merged)

    @property
    def provisional(self) -> "Source":
        """The source with a stand-in for each option that the user has yet to fill in."""
        blanks = [key for key, value in self.options.given().items() if value == UNKNOWN]
        return self.having(**{key: _STAND_INS[key] for key in blanks if key in _STAND_INS})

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
    is_blank = (isinstance(value, str) and value == UNKNOWN for value in table.values())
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
            raise InputError(
                f"`{misplaced.pop()}` belongs to each file of a `join`, not the whole."
            )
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


def with_defaults(source: Source, defaults: Options) -> Source:
    """The source with each option of `defaults` that it has none of its own for."""
    if isinstance(source.content, Record | tuple):
        return source
    return source.having(**defaults.given() | source.options.given())


class Reader:
    """Reads sources, and each file only once, however many tests are cut from it.

    `capacity` [Ah] is what 1C and 100 % mean in a curve, if that is known.
    """

    def __init__(self, defaults: Options = Options(), capacity: float | None = None) -> None:  # noqa: B008
        self.defaults, self.capacity = defaults, capacity
        self._read: dict[str, tuple[Any, Reading]] = {}  # with the content, so its id stays its own

    def whole(self, source: Source) -> Reading:
        content = source.content
        if isinstance(content, Record):
            if not content.has_current:
                raise InputError(f"{content.name} is a duty in watts, and no measured test.")
            return Reading(content, {})
        if isinstance(content, tuple):
            return Reading(end_to_end([self.record(part) for part in content]), {})
        source = with_defaults(source, self.defaults)
        with Opened(content, source.options):  # which names the source in any error
            source.options.check()
        options = {k: v for k, v in source.options.given().items() if k not in AFTER_READING}
        key = f"{content.absolute() if isinstance(content, Path) else id(content)} {options}"
        if key not in self._read:
            name = None if isinstance(content, Path) else source.options.name
            self._read[key] = (
                content,
                read_whole(content, Options(**options, name=name), self.capacity),
            )
        return self._read[key][1]

    def record(self, source: Source) -> Record:
        return as_told(self.whole(source).record, with_defaults(source, self.defaults).options)

    def ocv(self, source: Source | Cell) -> Record | OcvTable | Cell:
        """A test, a table or a stored cell."""
        if isinstance(source, Cell):
            return source
        if isinstance(source.content, Path) and source.content.suffix.lower() == ".json":
            if source.options != Options():
                raise InputError(f"{source.content} is a cell, so it takes no options.")
            return load(source.content)
        is_raw = not isinstance(source.content, Record | tuple)
        try:
            record = self.record(source)
        except InputError:
            if is_raw and (table := read_ocv_table(source.content, source.options)):
                return table
            raise
        is_meant = source.options.current is not None or source.options.curve is not None
        if record.is_a_curve and is_raw and not is_meant:
            return read_ocv_table(source.content, source.options) or record
        return record
