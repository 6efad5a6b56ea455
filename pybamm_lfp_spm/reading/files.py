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

from ..errors import InputError, extra, unknown
from .options import Options
from .sheets import matlab_tables, workbook_tables
from .table import MOST_BYTES, Table, check_memory, from_columns, from_object
from .text import decoded, read_text

NO_DATA = {".md", ".rst", ".pdf", ".doc", ".docx", ".html", ".png", ".jpg", ".jpeg", ".svg"}
NO_DATA |= {".json", ".toml", ".yaml", ".yml", ".py", ".m", ".ipynb", ".sha256"}
NO_CYCLERS_FILE = "it is not a cycler's file."
RECORD_SEPARATOR = "::"  # in `record`, between an archive's file and that file's own record
_ZIP = b"PK\x03\x04"
_JSON = re.compile(rb'[\xbb-\xff]{0,3}[\s\0]*(\[[\s\0]*)?\{[\s\0]*"')  # in any encoding
_OF_A_WORKBOOK = re.compile(r"\[Content_Types\].xml|mimetype$|xl/")


def _from_a_path(read: Callable[[Path], Any], data: bytes, suffix: str) -> Any:
    """For a library that reads only paths, since the file may have been zipped."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"data{suffix}")
        path.write_bytes(data)
        return read(path)


def _parquet(data: bytes) -> Table:
    file = extra("pyarrow.parquet", "reading Parquet", "parquet").ParquetFile(io.BytesIO(data))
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
    forms = "a list of samples, a list for each column, or a sample on each line"
    raise InputError(f"it is JSON, and holds no samples. JSON is read as {forms}.")


def _archive(data: bytes, options: Options) -> Iterator[Table]:
    """The tables of the files in it, as if it were a folder. Nothing is unpacked to disk."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    files = [n for n in archive.namelist() if not re.search(r"(^|/)(\.|~\$)[^/]*$|/$", n)]
    wanted, _, its_record = (options.record or "").partition(RECORD_SEPARATOR)
    if wanted and wanted not in files:
        raise unknown("file in the archive:", wanted, files)
    if not files:
        raise InputError("it is a zip archive with no data file in it.")
    for name in [wanted] if wanted else files:
        content, suffix = archive.read(name), PurePosixPath(name).suffix.lower()
        try:
            if suffix in NO_DATA and not _JSON.match(content):
                raise InputError(NO_CYCLERS_FILE)
            tables = tables_in(content, suffix, replace(options, record=its_record or None), True)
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
        return "workbook" if any(map(_OF_A_WORKBOOK.match, parts)) else "zip archive"
    if _JSON.match(data):
        return "JSON file"
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return "workbook"
    if data.startswith(b"PAR1"):
        return "Parquet file"
    return "MAT-file" if data.startswith(b"MATLAB") or suffix == ".mat" else "text file"


def tables_in(data: bytes, suffix: str, options: Options, is_zipped: bool = False) -> list[Table]:
    """Each table in a file's `data` that may be a log, a curve or an OCV table."""
    kind, named, sheet, record = "file", options.columns or {}, options.sheet, options.record
    try:
        data = _unzipped(data)
        kind = _format(data, suffix)
        if kind == "zip archive":
            if is_zipped:  # whose size could not be limited
                raise InputError("it is an archive within an archive. Unpack it first.")
            return list(_archive(data, options))
        for option, given, owner in (("sheet", sheet, "workbook"), ("record", record, "MAT-file")):
            if given is not None and kind != owner:
                raise InputError(f"it is a {kind}, so it has no `{option}` to choose.")
        with warnings.catch_warnings(action="ignore"):
            if kind == "MAT-file":
                return _from_a_path(lambda path: matlab_tables(path, named, record), data, ".mat")
            if kind == "Neware file":
                fastnda = extra("fastnda", "reading .nda and .ndax", "neware")
                return [from_object(_from_a_path(fastnda.read, data, suffix))]
            if kind == "workbook":
                return workbook_tables(data, named, sheet)
            read = {"JSON file": _json, "Parquet file": _parquet}.get(kind)
            return [read(data) if read else read_text(data, named)]
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except MemoryError:
        raise InputError("it is too large for this machine's memory. Export a part.") from None
    except BaseException as error:  # each library has its own errors, and a Rust one panics
        cause = " ".join(str(error).split())[:150]
        raise InputError(f"it is a damaged {kind}, or of a kind not read ({cause}).") from error
