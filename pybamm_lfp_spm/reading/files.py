"""The tables in a file of any format. Each file is parsed once."""

import gzip
import io
import json
import re
import tempfile
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd

from ..errors import InputError, unknown
from . import headers as names
from .joining import joined_tables
from .matlab import structs
from .objects import from_columns, from_object
from .table import HEADER_ROWS, MOST_BYTES, Named, Table, check_memory, find_header
from .text import decoded, read_text

NO_DATA = {".md", ".rst", ".pdf", ".doc", ".docx", ".html", ".png", ".jpg", ".jpeg", ".svg"}
NO_DATA |= {".json", ".toml", ".yaml", ".yml", ".py", ".m", ".ipynb", ".sha256"}
NO_CYCLERS_FILE = "it is not a cycler's file."
RECORD_SEPARATOR = "::"  # in `record`, between an archive's file and that file's own record
_HEAD_ROWS = 4  # of a sheet, in which the name of a temperature is looked for
_ZIP = b"PK\x03\x04"
_JSON = re.compile(rb'[\xbb-\xff]{0,3}[\s\0]*(\[[\s\0]*)?\{[\s\0]*"')  # in any encoding
_SUMMARY_SHEET = re.compile(r"stat|summary|^(step|cycle)s?$|^info", re.IGNORECASE)


def _best_of(
    tables: dict[str, Table], option: str, wanted: str | None, named: Named
) -> list[Table]:
    """The `wanted` sheet or record, or those that name most. Steps of one test are joined."""
    if wanted is not None:
        ends = {name: (name, name.rpartition(".")[2], name.partition("(")[0]) for name in tables}
        fitting = [name for name in tables if wanted in ends[name]]
        if not fitting:
            raise unknown(option, wanted, tables)
    else:
        scores = {name: names.score(table.headers, named) for name, table in tables.items()}
        fitting = [name for name, score in scores.items() if score == max(scores.values())]
    if not fitting:
        raise InputError(f"no {option} has a table with time, current and voltage.")
    if whole := joined_tables({name: tables[name] for name in fitting}, named):
        return [whole]
    fitting = [name for name in fitting if len(tables[name].body) > 1] or fitting[:1]
    for name in fitting:
        tables[name].notes.append(f"Read {option} {name!r}.")
        tables[name].choice = {option: name} if len(fitting) > 1 else {}
    return [tables[name] for name in fitting]


def _sheet(rows: list[list[Any]], named: Named) -> Table | None:
    check_memory(rows=len(rows) - HEADER_ROWS)
    header = find_header(len(rows), lambda row: [str(cell).strip() for cell in rows[row]], named)
    if header is None:
        return None
    body = pd.DataFrame(
        rows[header.first_data_row :], columns=range(len(header.cells)), dtype=object
    )
    body.index += header.first_data_row + 1
    preamble = " ".join(str(cell) for row in rows[: header.row] for cell in row)
    above = [str(cell).strip() for cell in rows[header.row - 1]] if header.row else []
    return Table(header.cells, body.mask(body == "").infer_objects(), preamble, above)


def _continues(name: str, table: Table, later_name: str, later: Table) -> bool:
    """Whether a sheet continues another: its name has another suffix, and its row numbers go on."""
    stem = re.sub(r"_+\d+$", "", later_name)
    if later.headers != table.headers or stem not in (name, re.sub(r"_+\d+$", "", name)):
        return False
    ends = pd.concat([table.body[0].tail(1), later.body[0].head(1)])
    return bool(pd.to_numeric(ends, errors="coerce").diff().gt(0).any())


def _workbook(data: bytes, named: Named, wanted: str | None) -> list[Table]:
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
        table = _sheet(rows, named) if is_read else None
        is_aside = table is None or names.score(table.headers, named) < names.OF_A_LOG
        labels = [name, *(str(cell) for row in rows[:_HEAD_ROWS] for cell in row)]
        if is_aside and len(rows) > _HEAD_ROWS and any(map(names.looks_like_temperature, labels)):
            with_temperature.append(f"sheet {name!r}")
        if table is None:
            continue
        if first := next((t for n, t in tables.items() if _continues(n, t, name, table)), None):
            first.body = pd.concat([first.body, table.body])
            first.notes.append(f"Continued on sheet {name!r}.")
        else:
            tables[name] = table
    records = {name: table for name, table in tables.items() if not _SUMMARY_SHEET.search(name)}
    has_a_log = any(names.score(t.headers, named) == names.OF_A_LOG for t in records.values())
    found = _best_of(records if has_a_log else tables, "sheet", None, named)
    return (
        [replace(t, temperatures_elsewhere=with_temperature) for t in found] if has_a_log else found
    )


def _from_a_path(read: Callable[[Path], Any], data: bytes, suffix: str) -> Any:
    """For a library that reads only paths, since the file may have been zipped."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"data{suffix}")
        path.write_bytes(data)
        return read(path)


def _matlab(data: bytes, named: Named, wanted: str | None) -> list[Table]:
    tables = {k: from_columns(v) for k, v in _from_a_path(structs, data, ".mat").items()}
    with_temperature = [
        f"record {name!r}"
        for name, table in tables.items()
        if len(table.body) > _HEAD_ROWS and names.score(table.headers, named) < names.OF_A_LOG
        if any(map(names.looks_like_temperature, [name, *table.headers]))
    ]
    found = _best_of(tables, "record", wanted, named)
    return [replace(table, temperatures_elsewhere=with_temperature) for table in found]


def _neware(data: bytes, suffix: str) -> Table:
    try:
        import fastnda
    except ImportError:
        raise InputError(
            "reading .nda and .ndax needs the `neware` extra: pip install fastnda."
        ) from None
    return from_object(_from_a_path(fastnda.read, data, suffix))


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


def _json(data: bytes) -> Table:
    """A list of samples, a list for each column, or a sample on each line."""
    check_memory(rows=data.count(b"{"))
    text = decoded(data).strip()
    if re.match(r"\{.*\}\s*\n\s*\{", text):
        *lines, last = filter(str.strip, text.splitlines())
        whole = [json.loads(line) for line in ([*lines, last] if last.endswith("}") else lines)]
    else:
        whole = json.loads(text)
    parts = whole if isinstance(whole, dict) else {"": whole}
    lists = {name: part for name, part in parts.items() if isinstance(part, list)}
    kinds = {type(item) for part in lists.values() for item in part}
    if len(lists) == 1 and kinds == {dict}:
        return from_object(pd.json_normalize(*lists.values(), sep=" "))
    if len(lists) > 1 and not kinds & {dict, list}:
        return from_columns(lists)
    raise InputError(
        "it is JSON, and holds no samples. JSON is read as a list of samples, a list for each "
        "column, or a sample on each line."
    )


def _archive(data: bytes, named: Named, sheet: str | None, record: str | None) -> Iterator[Table]:
    """The tables of the files in it, as if it were a folder. Nothing is unpacked to disk."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    files = [n for n in archive.namelist() if not re.search(r"(^|/)(\.|~\$)[^/]*$|/$", n)]
    wanted, _, its_record = (record or "").partition(RECORD_SEPARATOR)
    if wanted and wanted not in files:
        raise unknown("file in the archive:", wanted, files)
    if not files:
        raise InputError("it is a zip archive with no data file in it.")
    for name in [wanted] if wanted else files:
        content, suffix = archive.read(name), PurePosixPath(name).suffix.lower()
        try:
            if suffix in NO_DATA and not _JSON.match(content):
                raise InputError(NO_CYCLERS_FILE)
            tables = tables_in(content, suffix, named, sheet, its_record or None, is_zipped=True)
        except InputError as error:
            tables = [Table([], pd.DataFrame(), refusal=str(error))]
        for table in tables:
            table.notes.append(f"Read {name!r} from the archive.")
            table.stem = PurePosixPath(name).stem if len(files) > 1 else ""
            if "record" in table.choice:
                table.choice["record"] = f"{name}{RECORD_SEPARATOR}{table.choice['record']}"
            elif len(files) > 1 and not wanted:
                table.choice["record"] = name
            yield table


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
    if data.startswith(b"\x89HDF"):
        raise InputError("it is an HDF5 file, which is not read. Save its table as CSV or Parquet.")
    if suffix in (".nda", ".ndax"):
        return "Neware file"
    if data.startswith(_ZIP):
        parts = zipfile.ZipFile(io.BytesIO(data)).namelist()
        is_a_workbook = any(
            re.match(r"\[Content_Types\].xml|mimetype$|xl/", part) for part in parts
        )
        return "workbook" if is_a_workbook else "zip archive"
    if _JSON.match(data):
        return "JSON file"
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return "workbook"
    if data.startswith(b"PAR1"):
        return "Parquet file"
    return "MAT-file" if data.startswith(b"MATLAB") or suffix == ".mat" else "text file"


def tables_in(
    data: bytes,
    suffix: str,
    named: Named,
    sheet: str | None,
    record: str | None,
    is_zipped: bool = False,
) -> list[Table]:
    """Each table in a file's `data` that may be a log, a curve or an OCV table."""
    kind = "file"
    try:
        data = _unzipped(data)
        kind = _format(data, suffix)
        if kind == "zip archive":
            if is_zipped:  # whose size could not be limited
                raise InputError("it is an archive within an archive. Unpack it first.")
            return list(_archive(data, named, sheet, record))
        for option, given, owner in (("sheet", sheet, "workbook"), ("record", record, "MAT-file")):
            if given is not None and kind != owner:
                raise InputError(f"it is a {kind}, so it has no `{option}` to choose.")
        readers = {
            "text file": lambda: [read_text(data, named)],
            "JSON file": lambda: [_json(data)],
            "MAT-file": lambda: _matlab(data, named, record),
            "workbook": lambda: _workbook(data, named, sheet),
            "Neware file": lambda: [_neware(data, suffix)],
            "Parquet file": lambda: [_parquet(data)],
        }
        with warnings.catch_warnings(action="ignore"):
            return readers[kind]()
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
