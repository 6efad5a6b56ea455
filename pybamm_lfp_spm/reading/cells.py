"""Numbers, durations and dates from a column's cells. What cannot be read becomes NaN."""

import datetime
import re
import warnings

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from ..arrays import Array
from ..records.record import ZERO_CELSIUS
from .headers import is_numeric, units_of

_GROUPING = "'’ \u00a0\u2009\u202f"  # apostrophes, and spaces of each width
_DURATION = (
    r"^(?:(\d+)\s*(?:days?\.?|d)\s*|(\d+)[.-](?=\d+:\d+:))?"  # days, as `3d `, `3.` or `3-`
    r"(?:(\d+):)?(\d+):(\d+(?:\.\d*)?)(?::(\d{3}))?$"  # h:m:s or m:s, then perhaps `:ms`
)
_SERIAL_DAYS = (3e4, 6e4)  # by which a spreadsheet counts the years from 1982 to 2064
_DOTTED_CLOCK = r"(?<=\d)([ T]\d\d?)\.(\d\d)\.(\d\d)(?!\d)"  # after a date, as `09.58.00`


def numbers(column: pd.Series, decimal: str) -> Array:
    if column.dtype.kind in "fiub":
        return column.to_numpy(float, na_value=np.nan)
    if column.dtype == object:
        # A workbook's true numbers must not be read under the decimal mark of its text cells.
        typed = column.map(lambda cell: isinstance(cell, int | float)).to_numpy(bool)
        if typed.any() and not typed.all():
            values = column.where(typed).to_numpy(float, copy=True)
            values[~typed] = numbers(column[~typed], decimal)
            return values
    text = column.astype(str).str.strip().str.replace("−", "-").str.lstrip("'")
    if decimal == "." and not text.str.contains(".", regex=False).any():
        # Text cells of a workbook or a frame have had no decimal mark chosen for them.
        decimal = "," if text.str.fullmatch(r"-?(0,\d+|\d+,(\d{1,2}|\d{4,}))").any() else "."
    group = f"[{',' if decimal == '.' else '.'}{_GROUPING}]"
    grouped = text.str.fullmatch(rf"[-+]?[1-9]\d{{0,2}}({group}\d{{3}})+(\{decimal}\d*)?", na=False)
    text = text.mask(grouped, text[grouped].str.replace(group, "", regex=True))
    found = pd.to_numeric(text.str.replace(decimal, "."), errors="coerce")
    return found.to_numpy(float, na_value=np.nan)


def in_celsius(values: Array, unit: str) -> Array:
    """Temperatures in °C. Those too high for that are in kelvin."""
    if unit in ("f", "degf"):
        return (values - 32) / 1.8
    values = values * units_of("temperature").get(unit, 1)
    return values - ZERO_CELSIUS * (values > 200)


def _durations(text: pd.Series) -> Array:
    parts = text.str.replace(",", ".")  # a decimal comma, or the one in `1 day, 0:00:00`
    fields = parts.str.extract(_DURATION).astype(float).to_numpy()
    seconds = np.nan_to_num(fields) @ [86400, 86400, 3600, 60, 1, 1e-3]
    return np.where(np.isnan(fields[:, 4]), np.nan, seconds)


def _since_first(stamps: pd.Series) -> Array:
    known = stamps.dropna()
    if known.empty:
        return np.full(len(stamps), np.nan)
    return (stamps - known.iloc[0]).dt.total_seconds().to_numpy(float, na_value=np.nan)


def _dates(text: pd.Series) -> Array:
    """Dates as seconds: day-first or month-first, whichever parses most and then jumps least."""
    if "," in text.dropna().iloc[0]:
        text = text.str.replace(r"(:\d\d),", r"\1.", regex=True)
    if re.search(_DOTTED_CLOCK, text.dropna().iloc[0]):
        text = text.str.replace(_DOTTED_CLOCK, r"\1:\2:\3", regex=True)
    first = text.dropna().iloc[0]
    readings = []
    with warnings.catch_warnings(action="ignore"):
        for day_first in (False,) if first[:4].isdigit() else (False, True):
            form = "ISO8601" if first[4:5] == "-" else guess_datetime_format(first, day_first)
            options = {"errors": "coerce", "utc": True, "dayfirst": day_first}
            stamps = pd.to_datetime(text, format=form or "mixed", **options)
            if 0 < (missed := stamps.isna() & text.notna()).sum() < len(text) / 2:
                stamps[missed] = pd.to_datetime(text[missed], format="mixed", **options)
            readings.append(_since_first(stamps))
    return min(readings, key=lambda t: (np.isnan(t).sum(), np.nansum(np.abs(np.diff(t)))))


def _as_duration(cell: object) -> object:
    """A workbook's cell. Excel holds a duration past one day as a date early in 1900."""
    if isinstance(cell, datetime.date):
        stamp = pd.Timestamp(cell)
        if stamp.year <= 1900:
            leap_day = stamp >= pd.Timestamp(1900, 3, 1)  # Excel counts a 29 February in that year
            return (stamp - pd.Timestamp(1899, 12, 31 - leap_day)).to_pytimedelta()
        return stamp
    return cell


def clock(column: pd.Series, decimal: str) -> tuple[Array, bool]:
    """A time column, and whether it is already in seconds because it held durations or dates."""
    if column.dtype.kind == "m":
        return column.dt.total_seconds().to_numpy(float), True
    if column.dtype.kind == "M":
        return _since_first(column), True
    filled = column.dropna()
    if column.dtype.kind in "fiub" or filled.empty:
        return numbers(column, decimal), False
    sample = [str(cell).strip() for cell in filled.iloc[:: max(len(filled) // 20, 1)]]
    if sum(is_numeric(cell.lstrip("'")) for cell in sample) > len(sample) / 2:
        return numbers(column, decimal), False
    if isinstance(filled.iloc[0], datetime.time | datetime.date | datetime.timedelta):
        column = column.map(lambda cell: str(_as_duration(cell)), na_action="ignore")
        sample = column.dropna().iloc[:: max(len(filled) // 20, 1)].tolist()
    text = column.astype(str).str.strip().where(column.notna())
    if np.isfinite(_durations(pd.Series(sample, dtype=object))).mean() > 0.5:
        return _durations(text), True
    try:
        return _dates(text), True
    except (ValueError, OverflowError, TypeError):
        return np.full(len(column), np.nan), True


def may_be_hours_and_minutes(column: pd.Series) -> bool:
    """Whether a clock reads like `14:35`, which may as well be minutes and seconds."""
    if column.dtype.kind in "fiubmM":
        return False
    text, form = column.dropna().astype(str), r"\s*([01]?\d|2[0-4]):[0-5]\d\s*"
    return bool(text.head(20).str.fullmatch(form).any() and text.str.fullmatch(form).mean() > 0.9)


def dates_in_numbers(values: Array) -> Array | None:
    """Seconds, if plain numbers can only be dates: since 1970, as digits, or as serial days."""
    known = values[np.isfinite(values)]
    if len(known) < 2:
        return None
    for tick in (1e-3, 1e-6, 1e-9):
        if 3e8 < known[0] * tick < 5e9:
            return values * tick
    for size, form in ((1e10, "%Y%m%d%H%M%S"), (1e8, "%Y%m%d%H%M")):
        if 1970 < known[0] / size < 2100:
            digits = pd.Series(np.floor(values)).astype("Int64").astype(str)
            return _since_first(pd.to_datetime(digits, format=form, errors="coerce")) + values % 1
    step = np.median(np.abs(np.diff(known)))
    is_in_milliseconds = abs(1000 * step - round(1000 * step)) < 1e-4 < step
    is_serial = _SERIAL_DAYS[0] < known[0] < _SERIAL_DAYS[1] and 0 < step < 0.05
    return values * 86400 if is_serial and not is_in_milliseconds else None


def _stamp(cell: object, day_first: bool = False) -> pd.Timestamp | None:
    text = re.sub(_DOTTED_CLOCK, r"\1:\2:\3", str(cell))
    with warnings.catch_warnings(action="ignore"):
        stamp = pd.to_datetime(text, errors="coerce", dayfirst=day_first)
    return None if pd.isna(stamp) else stamp


def seconds_since_1970(cell: object) -> float | None:
    """A cell's date in seconds, if it holds one with a year."""
    has_a_year = re.search(r"(19|20)\d\d[-/.]\d\d?[-/.]|\d[-/.]\d\d?[-/.](19|20)\d\d", str(cell))
    return stamp.timestamp() if has_a_year and (stamp := _stamp(cell)) else None


def is_when_summer_time_begins(cell: object) -> bool:
    """Whether a local date is in the small hours of a Sunday in either hemisphere's spring."""
    local = (s for day_first in (False, True) if (s := _stamp(cell, day_first)) and not s.tz)
    return any(s.month in (3, 9, 10) and s.dayofweek == 6 and s.hour < 3 for s in local)
