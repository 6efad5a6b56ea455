"""Columns as CSV."""

from collections.abc import Mapping
from typing import Any

import pandas as pd


def inert(value: Any) -> Any:
    """The value, with a leading apostrophe if a spreadsheet would run it as a formula."""
    if not isinstance(value, str):
        return value
    value = " ".join(value.split())
    return f"'{value}" if value.startswith(("=", "+", "-", "@")) else value


def csv_text(columns: Mapping[str, Any], float_format: str | None = "%.12g") -> str:
    """With no `float_format`, every number reads back exactly."""
    return pd.DataFrame(columns).to_csv(index=False, float_format=float_format)
