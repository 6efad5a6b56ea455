"""Tables from data frames, mappings of columns and PyBaMM solutions."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from .table import Table

_OF_A_SOLUTION = ("Time [s]", "Current [A]", "Voltage [V]")
_TEMPERATURES = {"Temperature [K]": "cell", "Ambient temperature [K]": "ambient"}


def from_columns(columns: Mapping[Any, Any]) -> Table:
    try:
        body = pd.DataFrame({k: np.asarray(values) for k, values in enumerate(columns.values())})
    except ValueError as error:
        raise InputError("its columns must be sequences of one length.") from error
    body.index += 1
    return Table([str(name) for name in columns], body)


def from_object(source: Any) -> Table:
    """The table in a pandas or polars frame, a mapping of columns, or a PyBaMM solution."""
    if hasattr(source, "all_models"):
        known = source.all_models[0].variables
        found = {name: name for name in _OF_A_SOLUTION if name in known}
        for header, whose in _TEMPERATURES.items():
            for name in (whose.capitalize(), f"Volume-averaged {whose}"):
                if f"{name} temperature [K]" in known:
                    found[header] = f"{name} temperature [K]"
        columns = {header: source[name].entries for header, name in found.items()}
        return replace(from_columns(columns), sign="discharge-positive")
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
    raise InputError(f"a {type(source).__name__} is not a path, data frame or PyBaMM solution.")
