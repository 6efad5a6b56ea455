"""Columns as CSV, and a look-up table as CSV or as a MAT-file of breakpoints and matrices."""

import csv
import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..records.record import ZERO_CELSIUS

_AXES = ("soc", "temperature_C", "seconds")
_OF_A_PULSE = ("_resistance_Ohm", "_current_A", "_power_W")
_OF_THE_CELL = ("capacity_Ah", "hysteresis_charge_rate", "hysteresis_discharge_rate")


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


def _matlab(table: pd.DataFrame) -> bytes:
    """A matrix has a row for each SoC, a column for each temperature, and a page for each pulse."""
    from scipy.io import savemat  # which is slow to import

    variables = {axis: table[axis].unique() for axis in _AXES}
    shape = [len(points) for points in variables.values()]
    variables["temperature_K"] = variables["temperature_C"] + ZERO_CELSIUS
    for name in table.columns.drop(list(_AXES)):
        values = np.reshape(table[name].to_numpy(), shape)
        if not (name.endswith(_OF_A_PULSE) or name == "is_trained"):
            values = values[0, 0, 0] if name in _OF_THE_CELL else values[..., 0]
        variables[name] = values
    content = io.BytesIO()
    savemat(content, variables)
    return content.getvalue()


def look_up_file(table: pd.DataFrame, path: Path) -> str | bytes:
    if path.suffix.lower() not in (".csv", ".mat"):
        raise InputError(f"Tables are written as .csv or .mat, and {path.name} is neither.")
    return _matlab(table) if path.suffix.lower() == ".mat" else csv_text(dict(table), "%.8g")
