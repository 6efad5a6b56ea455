"""Tables from files, workbooks, MATLAB structs, Neware binaries, data frames and solutions."""

import gzip
import io
import re
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError, unknown
from . import headers as names
from .matlab import structs
from .table import HEADER_ROWS, MOST_BYTES, Named, Table, check_size, find_header
from .text import read_text

_SUMMARY_SHEET = re.compile(r"stat|summary|^step|^cycle|^info", re.IGNORECASE)


def from_columns(columns: Mapping[Any, Any]) -> Table:
    try:
        body = pd.DataFrame({k: np.asarray(values) for k, values in enumerate(columns.values())})
    except ValueError as error:
        raise InputError("its columns must be sequences of one length.") from error
    body.index += 1
    return Table([str(name) for name in columns], body)


def from_object(source: Any) -> Table:
    """A pandas or polars frame, a mapping of columns, or a PyBaMM solution."""
    if hasattr(source, "all_models"):
        variables = ("Time [s]", "Current [A]", "Voltage [V]")
        return from_columns({name: source[name].entries for name in variables})
    if isinstance(source, pd.DataFrame):
        clock = isinstance(source.index, pd.DatetimeIndex | pd.TimedeltaIndex)
        if (clock or source.index.name) and source.index.name not in source.columns:
            source = source.reset_index(names=source.index.name or "Timestamp")
        body = source.set_axis(range(source.shape[1]), axis=1).set_axis(range(1, len(source) + 1))
        return Table([str(name) for name in source.columns], body)
    if hasattr(source, "collect"):
        source = source.collect()
    if hasattr(source, "get_columns"):
        return from_columns({column.name: column.to_numpy() for column in source.get_columns()})
    if isinstance(source, Mapping):
        return from_columns(source)
    raise InputError(f"a {type(source).__name__} is no path, data frame or PyBaMM solution.")


def _one_of(tables: dict[str, Table], option: str, wanted: str | None, named: Named) -> Table:
    if wanted is not None:
        fitting = [name for name in tables if wanted in (name, name.rpartition(".")[2])]
        if not fitting:
            raise unknown(option, wanted, tables)
    else:
        scores = {name: names.completeness(table.headers, named) for name, table in tables.items()}
        fitting = [name for name, score in scores.items() if score == max(scores.values())]
    if not fitting:
        raise InputError(f"no {option} has a table with time, current and voltage.")
    if len(fitting) > 1:
        raise InputError(
            f"it holds {len(fitting)} time series: {', '.join(fitting)}. "
            f'Choose one with the `{option}` option, such as {option} = "{fitting[0]}".'
        )
    tables[fitting[0]].notes.append(f"Read {option} {fitting[0]!r}.")
    return tables[fitting[0]]


def _sheet(rows: list[list[Any]], named: Named) -> Table | None:
    check_size(rows=len(rows) - HEADER_ROWS)
    header = find_header(len(rows), lambda row: [[str(cell).strip() for cell in rows[row]]], named)
    if header is None:
        return None
    body = pd.DataFrame(
        rows[header.first_data_row :], columns=range(len(header.cells)), dtype=object
    )
    body.index += header.first_data_row + 1
    preamble = " ".join(str(cell) for row in rows[: header.row] for cell in row)
    return Table(header.cells, body.mask(body == "").infer_objects(), preamble)


def _continues(name: str, table: Table, later_name: str, later: Table) -> bool:
    """Cyclers continue a full sheet on one with another suffix, and go on numbering the rows."""
    stem = re.sub(r"_+\d+$", "", later_name)
    if later.headers != table.headers or stem not in (name, re.sub(r"_+\d+$", "", name)):
        return False
    ends = pd.concat([table.body[0].tail(1), later.body[0].head(1)])
    return bool(pd.to_numeric(ends, errors="coerce").diff().gt(0).any())


def _workbook(data: bytes, named: Named, wanted: str | None) -> Table:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    if wanted is not None and wanted not in book.sheet_names:
        raise unknown("sheet", wanted, book.sheet_names)
    tables: dict[str, Table] = {}
    for name in book.sheet_names if wanted is None else [wanted]:
        table = _sheet(book.get_sheet_by_name(name).to_python(skip_empty_area=False), named)
        if table is None:
            continue
        if first := next((t for n, t in tables.items() if _continues(n, t, name, table)), None):
            first.body = pd.concat([first.body, table.body])
            first.notes.append(f"Continued on sheet {name!r}.")
        else:
            tables[name] = table
    records = {name: table for name, table in tables.items() if not _SUMMARY_SHEET.search(name)}
    whole = any(names.completeness(table.headers, named) == 3 for table in records.values())
    return _one_of(records if whole else tables, "sheet", None, named)


def _neware(path: Path) -> Table:
    try:
        import fastnda
    except ImportError:
        raise InputError(
            "reading .nda and .ndax needs the `neware` extra: pip install fastnda."
        ) from None
    return from_object(fastnda.read(path))


def from_file(
    path: Path, data: bytes, named: Named, sheet: str | None, record: str | None
) -> Table:
    """`data` is the file's content. Its first bytes decide the format, where they can."""
    suffix = path.suffix.lower()
    if data.startswith(b"BIO-LOGIC") or suffix == ".mpr":
        raise InputError(
            "BioLogic's binary .mpr is not read. In EC-Lab or BT-Lab choose Experiment > Export "
            "as Text, with time, Ecell (or Ewe) and I, and give the .mpt or .txt file."
        )
    if data.startswith(b"PAR1"):
        raise InputError("Parquet is not read directly. Pass `pandas.read_parquet(path)` instead.")
    try:
        if data.startswith(b"\x1f\x8b"):
            check_size(size=int.from_bytes(data[-4:], "little"))
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MOST_BYTES + 1)
            check_size(size=len(data))
        zipped = data.startswith(b"PK\x03\x04")
        if zipped:
            check_size(
                size=sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
            )
        if suffix in (".nda", ".ndax"):
            return _neware(path)
        if zipped or data.startswith(b"\xd0\xcf\x11\xe0"):
            return _workbook(data, named, sheet)
        if data.startswith(b"MATLAB") or suffix == ".mat":
            tables = {name: from_columns(vectors) for name, vectors in structs(data).items()}
            return _one_of(tables, "record", record, named)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # each library has its own errors, and a Rust one panics
        raise InputError(f"it is damaged, or of a kind that is not read ({error}).") from error
    if sheet or record:
        raise InputError("it is a text file, so it has no `sheet` or `record` to choose.")
    return read_text(data, named)
