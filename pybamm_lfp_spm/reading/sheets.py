"""The tables of a workbook or a MAT-file: which hold measurements, and which are one series."""

import io
import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..errors import InputError, listed, unknown
from . import headers as names
from .columns import Columns
from .matlab import structs
from .table import HEADER_ROWS, Named, Table, check_memory, find_header, from_columns

_LARGEST_JUMP = 0.25  # of the voltage, from one step to the next; a new test begins further off
_HEAD_ROWS = 4  # of a sheet, in which the name of a temperature is looked for
_SUMMARY_SHEET = re.compile(r"stat|summary|^(step|cycle)s?$|^info", re.IGNORECASE)


def _are_steps(current: list[Array], voltage: list[Array]) -> bool:
    """Whether each part is one rest, charge or discharge, which begins where the last one ended."""
    floor = 0.02 * max(np.nanmax(np.abs(part)) for part in current)
    ways = [frozenset(np.sign(part[np.abs(part) > floor])) for part in current]
    jumps = [abs(after[0] / before[-1] - 1) for before, after in pairwise(voltage)]
    return max(map(len, ways)) <= 1 and len(set(ways)) > 1 and bool(np.max(jumps) < _LARGEST_JUMP)


def _joined(tables: Mapping[str, Table], named: Named) -> Table | None:
    """The tables end to end; None if they may be separate tests."""
    if len(parts := [table for table in tables.values() if len(table.body)]) < 2:
        return None
    shared = [h for h in parts[0].headers if all(h in part.headers for part in parts)]
    bodies = [part.body[list(map(part.headers.index, shared))] for part in parts]
    bodies = [body.set_axis(range(len(shared)), axis=1) for body in bodies]
    whole = Table(shared, pd.concat(bodies), parts[0].preamble)
    columns = Columns(whole, named, {})
    if columns.clock not in columns or "current" not in columns:
        return None
    joints = np.cumsum([len(body) for body in bodies])[:-1]
    time = [part[np.isfinite(part)] for part in np.split(columns.values(columns.clock), joints)]
    whole.notes.append(f"Joined {len(parts)} parts: {listed(tables, 3)}.")
    if all(map(len, time)) and all(after[0] >= before[-1] for before, after in pairwise(time)):
        return whole
    if "voltage" not in columns:
        return None
    current, voltage = (np.split(columns.values(q), joints) for q in ("current", "voltage"))
    return replace(whole, restarts=joints.tolist()) if _are_steps(current, voltage) else None


def _best(tables: dict[str, Table], option: str, wanted: str | None, named: Named) -> list[Table]:
    """The `wanted` sheet or record, or those that name most. Steps of one test are joined."""
    if wanted is not None:
        ends = {name: (name, name.rpartition(".")[2], name.partition("(")[0]) for name in tables}
        if not (fitting := [name for name in tables if wanted in ends[name]]):
            raise unknown(option, wanted, tables)
    else:
        scores = {name: names.score(table.headers, named) for name, table in tables.items()}
        fitting = [name for name, score in scores.items() if score == max(scores.values())]
    if not fitting:
        raise InputError(f"no {option} has a table with time, current and voltage.")
    if whole := _joined({name: tables[name] for name in fitting}, named):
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
    first, width = header.first_data_row, len(header.cells)
    body = pd.DataFrame(rows[first:], range(first + 1, len(rows) + 1), range(width), object)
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


def workbook_tables(data: bytes, named: Named, wanted: str | None) -> list[Table]:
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
    if not has_a_log:
        return _best(tables, "sheet", None, named)
    found = _best(records, "sheet", None, named)
    return [replace(table, temperatures_elsewhere=with_temperature) for table in found]


def matlab_tables(path: Path, named: Named, wanted: str | None) -> list[Table]:
    tables = {k: from_columns(v) for k, v in structs(path).items()}
    asides = {k: t for k, t in tables.items() if names.score(t.headers, named) < names.OF_A_LOG}
    labels = {k: [k, *t.headers] for k, t in asides.items() if len(t.body) > _HEAD_ROWS}
    warm = [f"record {k!r}" for k in labels if any(map(names.looks_like_temperature, labels[k]))]
    found = _best(tables, "record", wanted, named)
    return [replace(table, temperatures_elsewhere=warm) for table in found]
