"""The files to which the user gave a role. Each is one test, and is not cut."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ...cell.cell import Cell
from ...errors import InputError, Unclear
from ...reading.curves import SeveralCurves
from ...records.curve import OcvTable
from ...records.record import Record
from ..chemistry import check_lfp
from .sources import Reader, Source, sources, with_defaults


class Given(NamedTuple):
    """Where there are `doubts`, its source holds a guess or a blank for each answer."""

    role: str
    source: Source | Cell
    content: Record | OcvTable | Cell | None  # None if it cannot be read
    doubts: tuple[InputError, ...] = ()

    @property
    def name(self) -> str:
        paths = self.source.paths if isinstance(self.source, Source) else []
        return paths[0].name if paths else "a table"


def _read(role: str, source: Source, reader: Reader) -> Given:
    try:
        content = (reader.ocv if role == "ocv" else reader.record)(source.provisional)
        if isinstance(content, Record):
            check_lfp(content)
            source = with_defaults(source, reader.defaults)
        return Given(role, source, content)
    except InputError as doubt:
        guessed = source.guessing(doubt.options) if isinstance(doubt, Unclear) else source
        found = Given(role, source, None) if guessed == source else _read(role, guessed, reader)
        return found._replace(doubts=(doubt, *found.doubts))


def _each_curve(role: str, source: Source, reader: Reader) -> list[Source]:
    """A file of several curves gives each of them its role."""
    try:
        (reader.ocv if role == "ocv" else reader.record)(source.provisional)
    except SeveralCurves as several:
        return [source.having(curve=label) for label in several.names]
    except InputError:
        pass  # it is met again, and told, when the source is read
    return [source]


def read_given(items: Iterable[object], role: str, reader: Reader) -> Iterator[Given]:
    items = list(items)
    if read := [item for item in items if isinstance(item, Given)]:  # by `fit_ocv`
        yield from read
        return
    for source in sources(items, role):
        if isinstance(source, Cell):
            yield Given(role, source, source)
        else:
            yield from (_read(role, each, reader) for each in _each_curve(role, source, reader))
