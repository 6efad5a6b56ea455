"""Columns as CSV."""

import csv
import io
from collections.abc import Mapping
from typing import Any

import numpy as np


def inert(value: Any) -> Any:
    """The value, with a leading apostrophe if a spreadsheet would run it as a formula."""
    if not isinstance(value, str):
        return value
    value = " ".join(value.split())
    return f"'{value}" if value.startswith(("=", "+", "-", "@")) else value


def _cells(column: Any, float_format: str) -> list[Any]:
    values = np.asarray(column)
    if values.dtype.kind != "f":
        return values.tolist()
    cells = list(map(float_format.__mod__, values.tolist()))
    return [cell.replace("nan", "") for cell in cells] if np.isnan(values).any() else cells


def csv_text(columns: Mapping[str, Any], float_format: str = "%.12g") -> str:
    """With "%r", every number reads back exactly. This is several times as fast as pandas."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*(_cells(c, float_format) for c in columns.values()), strict=True))
    return text.getvalue()
