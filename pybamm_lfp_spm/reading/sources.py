"""Tables from files of each format."""

import gzip
import io
import re
import tempfile
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import InputError, listed, unknown
from .archives import NO_DATA, RECORD_SEPARATOR, is_an_archive, member
from .headerless import no_header
from .headers import looks_like_temperature
from .joining import joined_tables
from .json_files import is_json, read_json
from .matlab import structs
from .objects import from_columns, from_object
from .silence import silenced
from .table import (
    COMPLETE,
    HEADER_ROWS,
    MOST_BYTES,
    Search,
    SeveralTables,
    Table,
    check_memory,
    find_header,
)
from .text import read_text

_HEAD_ROWS = 4  # of a sheet, in which the name of a temperature is looked for
_ZIP = b"PK\x03\x04"
_SUMMARY_SHEET = re.compile(r"stat|summary|^(step|cycle)s?$|^info", re.IGNORECASE)


def _no_table(tables: Mapping[str, Table], option: str) -> InputError:
    bare = {n: t for n, t in tables.items() if t.headers[:1] == ["column 1"] and len(t.headers) > 2}
    if not bare:
        return InputError(f"no {option} has a table with time, current and voltage.")
    first = max(bare.values(), key=lambda table: len(table.body))
    cause = f"it holds only numbers with no header, in {listed(bare)}."
    return no_header(cause, [first.body[k].to_numpy() for k in first.body])


def _one_of(tables: dict[str, Table], option: str, wanted: str | None, search: Search) -> Table:
    if wanted is not None:
        ends = {name: (name, name.rpartition(".")[2], name.partition("(")[0]) for name in tables}
        fitting = [name for name in tables if wanted in ends[name]]
        if not fitting:
            raise unknown(option, wanted, tables)
    else:
        scores = {name: search.score(table.headers) for name, table in tables.items()}
        best = max(scores.values(), default=0)
        fitting = [name for name, score in scores.items() if score == best]
        if not fitting or not (best or search.headerless):
            raise _no_table(tables, option)
    if len(fitting) == 1:
        tables[fitting[0]].notes.append(f"Read {option} {fitting[0]!r}.")
        return tables[fitting[0]]
    if whole := joined_tables({name: tables[name] for name in fitting}, search.named):
        return whole
    if len(long := [name for name in fitting if len(tables[name].body) > 1]) == 1:
        return _one_of(tables, option, long[0], search)  # the others hold settings
    cause = f"it holds {len(fitting)} tables that do not continue one another: {listed(fitting)}."
    raise SeveralTables.among(cause, option, fitting)


def _sheet(rows: list[list[Any]], search: Search) -> Table | None:
    check_memory(rows=len(rows) - HEADER_ROWS)
    header = find_header(len(rows), lambda row: [str(cell).strip() for cell in rows[row]], search)
    if header is None:
        return None
    body = pd.DataFrame(
        rows[header.first_data_row :], columns=range(len(header.cells)), dtype=object
    )
    body.index += header.first_data_row + 1
    preamble = " ".join(str(cell) for row in rows[: header.row] for cell in row)
    return Table(header.cells, body.mask(body == "").infer_objects(), preamble)


def _continues(name: str, table: Table, later_name: str, later: Table) -> bool:
    """Whether a sheet continues another: its name has another suffix, and its row numbers go on."""
    stem = re.sub(r"_+\d+$", "", later_name)
    if later.headers != table.headers or stem not in (name, re.sub(r"_+\d+$", "", name)):
        return False
    ends = pd.concat([table.body[0].tail(1), later.body[0].head(1)])
    return bool(pd.to_numeric(ends, errors="coerce").diff().gt(0).any())


def _workbook(data: bytes, search: Search, wanted: str | None) -> Table:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    if wanted is not None and wanted not in book.sheet_names:
        raise unknown("sheet", wanted, book.sheet_names)
    tables: dict[str, Table] = {}
    with_temperature = []
    for name in book.sheet_names:
        is_read = wanted in (None, name)
        sheet = book.get_sheet_by_name(name)
        rows = sheet.to_python(skip_empty_area=False, nrows=None if is_read else _HEAD_ROWS + 1)
        table = _sheet(rows, search) if is_read else None
        is_log = len(rows) > _HEAD_ROWS and (
            table is None or search.score(table.headers) < COMPLETE
        )
        labels = [
            name,
            *(cell for row in rows[:_HEAD_ROWS] for cell in row if isinstance(cell, str)),
        ]
        if is_log and any(map(looks_like_temperature, labels)):
            with_temperature.append(f"sheet {name!r}")
        if table is None:
            continue
        if first := next((t for n, t in tables.items() if _continues(n, t, name, table)), None):
            first.body = pd.concat([first.body, table.body])
            first.notes.append(f"Continued on sheet {name!r}.")
        else:
            tables[name] = table
    records = {name: table for name, table in tables.items() if not _SUMMARY_SHEET.search(name)}
    whole = any(search.score(table.headers) == COMPLETE for table in records.values())
    found = _one_of(records if whole else tables, "sheet", None, search)
    if search.score(found.headers) == COMPLETE:
        found.temperatures_elsewhere = with_temperature
    return found


def _neware(data: bytes, suffix: str) -> Table:
    try:
        import fastnda
    except ImportError:
        raise InputError(
            "reading .nda and .ndax needs the `neware` extra: pip install fastnda."
        ) from None
    with tempfile.TemporaryDirectory() as folder:  # it reads only paths, and this may be zipped
        path = Path(folder, f"data{suffix}")
        path.write_bytes(data)
        return from_object(fastnda.read(path))


def _in_an_archive(data: bytes, search: Search, sheet: str | None, record: str | None) -> Table:
    wanted, _, its_record = (record or "").partition(RECORD_SEPARATOR)
    name, content = member(data, wanted or None)
    if Path(name).suffix.lower() in NO_DATA and not is_json(content):
        raise InputError("it is not a cycler's file.")
    try:
        table = from_file(Path(name), content, search, sheet, its_record or None, is_zipped=True)
    except SeveralTables as several:
        if several.option != "record":
            raise
        names = [f"{name}{RECORD_SEPARATOR}{part}" for part in several.names]
        raise SeveralTables.among(f"{name} holds {len(names)} tables.", "record", names) from None
    table.notes.append(f"Read {name!r} from the archive.")
    return table


def _parquet(data: bytes) -> Table:
    try:
        from pyarrow import parquet
    except ImportError:
        raise InputError(
            "reading Parquet needs the `parquet` extra: pip install pyarrow."
        ) from None
    file = parquet.ParquetFile(io.BytesIO(data))
    rows, groups = file.metadata.num_rows, range(file.num_row_groups)
    packed = sum(file.metadata.row_group(group).total_byte_size for group in groups)
    check_memory(rows=rows, size=max(packed, 8 * rows * file.metadata.num_columns))
    return from_object(file.read().to_pandas())


def _unzipped(data: bytes) -> bytes:
    if data.startswith(b"\x1f\x8b"):
        check_memory(size=int.from_bytes(data[-4:], "little"))
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MOST_BYTES + 1)
        check_memory(size=len(data))
    if data.startswith(_ZIP):
        parts = zipfile.ZipFile(io.BytesIO(data)).infolist()
        check_memory(size=sum(part.file_size for part in parts))
    return data


def _format(data: bytes, suffix: str) -> str:
    """The kind of a file, by its first bytes where they tell, and else by its suffix."""
    if data.startswith(b"BIO-LOGIC") or suffix == ".mpr":
        raise InputError(
            "BioLogic's binary .mpr is not read. In EC-Lab or BT-Lab choose Experiment > Export "
            "as Text, with time, Ecell (or Ewe) and I, and give the .mpt or .txt file."
        )
    if suffix in (".nda", ".ndax"):
        return "Neware file"
    if data.startswith(_ZIP) and is_an_archive(data):
        return "zip archive"
    if is_json(data):
        return "JSON file"
    if data.startswith((_ZIP, b"\xd0\xcf\x11\xe0")):
        return "workbook"
    if data.startswith(b"PAR1"):
        return "Parquet file"
    return "MAT-file" if data.startswith(b"MATLAB") or suffix == ".mat" else "text file"


def from_file(
    path: Path,
    data: bytes,
    search: Search,
    sheet: str | None,
    record: str | None,
    is_zipped: bool = False,
) -> Table:
    """The table in a file, whose content is `data`."""
    kind = "file"
    try:
        data = _unzipped(data)
        kind = _format(data, path.suffix.lower())
        if kind == "zip archive":
            if is_zipped:  # whose size could not be limited
                raise InputError("it is an archive within an archive. Unpack it first.")
            return _in_an_archive(data, search, sheet, record)
        for option, given, owner in (("sheet", sheet, "workbook"), ("record", record, "MAT-file")):
            if given is not None and kind != owner:
                raise InputError(f"it is a {kind}, so it has no `{option}` to choose.")
        if kind == "text file":
            return read_text(data, search)
        if kind == "JSON file":
            return read_json(data)
        if kind == "MAT-file":
            tables = {name: from_columns(vectors) for name, vectors in structs(data).items()}
            found = _one_of(tables, "record", record, search)
            found.temperatures_elsewhere = [
                f"record {name!r}"
                for name, table in tables.items()
                if len(table.body) > _HEAD_ROWS and search.score(table.headers) < COMPLETE
                if any(map(looks_like_temperature, [name, *table.headers]))
            ]
            return found
        with silenced():
            if kind == "workbook":
                return _workbook(data, search, sheet)
            return _neware(data, path.suffix.lower()) if kind == "Neware file" else _parquet(data)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except MemoryError:
        raise InputError(
            "it is too large for this machine's memory. Export only the part needed."
        ) from None
    except BaseException as error:  # each library has its own errors, and a Rust one panics
        cause = " ".join(str(error).split())[:150]
        raise InputError(
            f"it is a damaged {kind}, or of a kind that is not read ({cause})."
        ) from error
