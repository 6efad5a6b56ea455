"""A look-up table as CSV, or as a MAT-file of breakpoints and matrices."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.io import savemat

from ..errors import InputError
from ..records.record import ZERO_CELSIUS
from .tables import csv_text

_AXES = ("soc", "temperature_C", "seconds")
_OF_A_PULSE = ("_resistance_Ohm", "_current_A", "_power_W")
_OF_THE_CELL = ("capacity_Ah", "hysteresis_charge_rate", "hysteresis_discharge_rate")


def _matlab(table: pd.DataFrame) -> bytes:
    """A matrix has a row for each SoC, a column for each temperature, and a page for each pulse."""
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
