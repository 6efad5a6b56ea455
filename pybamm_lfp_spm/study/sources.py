"""A study's files, frames and cells, read."""

import glob
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..campaign.ocv_input import OcvSource
from ..cell import shipped
from ..cell.cell import Cell, load
from ..errors import InputError
from ..reading.ocv_table import read_ocv_table
from ..reading.options import Options
from ..reading.reader import read_quietly
from ..records.record import Record


@dataclass(frozen=True)
class Source:
    """A file, frame or solution that is yet to be read."""

    content: Any
    options: Options


def matching(pattern: str | os.PathLike[str]) -> list[Path]:
    """The files that a pattern such as `tests/*.csv` names. Windows leaves that to the program."""
    if os.path.lexists(pattern) or "\0" in str(pattern):
        return [Path(pattern)]
    # Brackets are common in the names of folders, so only * and ? are special.
    found = glob.glob(os.fspath(pattern).replace("[", "[[]"))  # noqa: PTH207
    return sorted(map(Path, found)) or [Path(pattern)]


def sources(items: Iterable[Any], role: str) -> Iterator[Source | Record | Cell]:
    for number, item in enumerate(items, 1):
        if role == "ocv" and shipped.is_shipped(item):
            yield load(item)
        elif isinstance(item, Record) or (role == "ocv" and isinstance(item, Cell)):
            yield item
        else:
            source = item if isinstance(item, Source) else Source(item, Options())
            if isinstance(source.content, str | os.PathLike):
                yield from (replace(source, content=path) for path in matching(source.content))
            else:
                yield Source(item, Options(name=f"{role}_{number}"))


def records(items: Iterable[Any], role: str) -> list[Record]:
    return [
        read_quietly(item.content, item.options) if isinstance(item, Source) else item  # type: ignore[misc]
        for item in sources(items, role)
    ]


def _ocv(source: Source) -> OcvSource:
    if isinstance(source.content, Path) and source.content.suffix.lower() == ".json":
        if source.options != Options():
            raise InputError(f"{source.content} is a cell, so it takes no options.")
        return load(source.content)
    try:
        return read_quietly(source.content, source.options)
    except InputError:
        if table := read_ocv_table(source.content, source.options):
            return table
        raise


def ocv_sources(items: Iterable[Any]) -> list[OcvSource]:
    return [_ocv(item) if isinstance(item, Source) else item for item in sources(items, "ocv")]
