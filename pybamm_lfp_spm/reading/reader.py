"""`read`: from any supported source to a checked record."""

import hashlib
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, unknown, unopened
from ..records.record import Record, is_number
from . import headers as names
from .assembly import assemble
from .columns import Columns
from .signs import SIGNS
from .sources import from_file, from_object
from .table import check_size


def read(
    source: Any,
    *,
    columns: Mapping[str, str | int] | None = None,
    units: Mapping[str, str] | None = None,
    sign: str | None = None,
    sheet: str | None = None,
    record: str | None = None,
    time_range: Sequence[float] | None = None,
    temperature: float | None = None,
    initial_soc: float | None = None,
    weight: float = 1.0,
    name: str | None = None,
    profile: bool = False,
) -> Record:
    """Read a cycler's export. Every option overrides a guess; `Record.notes` lists the guesses.

    Parameters
    ----------
    source
        A path, a pandas or polars data frame, a mapping of columns, or a PyBaMM solution.
    columns
        Header or number (from 1) for any of `time`, `step_time`, `date`, `current`, `voltage`,
        `temperature` and `direction`.
    units
        For any of `time`, `current`, `voltage` and `temperature`, such as `{"current": "mA"}`.
    sign
        The source's convention: "discharge-positive" or "charge-positive".
    sheet, record
        The sheet of a workbook, or the struct of a MAT-file.
    time_range : (float, float) [s]
        The part to keep, counted from the source's first sample.
    temperature : float [°C]
        The cell's temperature throughout, in place of any column.
    initial_soc : float
        From 0 to 1, at the first sample kept. Needed where the test starts on the plateau.
    weight : float
        Multiplies the record's share in a fit.
    name
        The record's key in results. By default, the file's stem.
    profile : bool
        Whether to accept a source with no voltage.

    Raises
    ------
    InputError
        With the source, the row where there is one, and the cure.
    """
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    label = str(path or name or "data")
    try:
        _check_options(columns, units, sign, time_range, temperature, (sheet, record, name))
        checksum = ""
        if path:
            data = _contents(path)
            checksum = hashlib.sha256(data).hexdigest()
            table = from_file(path, data, columns or {}, sheet, record)
        else:
            table = from_object(source)
            sign = sign or ("discharge-positive" if hasattr(source, "all_models") else None)
        with np.errstate(all="ignore"):
            whole = assemble(table, Columns(table, columns or {}, units or {}), sign, profile)
        if time_range is not None:
            first, end = (
                np.searchsorted(whole.time, time_range[0]),
                np.searchsorted(whole.time, time_range[1], "right"),
            )
            if end - first < 2:
                raise InputError(f"time_range leaves no data: it lasts {whole.time[-1]:.6g} s.")
            whole = whole.cut(int(first), int(end) - 1, "the given time range")
    except InputError as error:
        raise InputError(f"{label}: {error}") from error.__cause__
    return replace(
        whole,
        temperature=whole.temperature if temperature is None else np.full(len(whole), temperature),
        name=name or (path.stem if path else "data"),
        initial_soc=initial_soc,
        weight=weight,
        checksum=checksum,
    )


def _check_options(
    columns: Any, units: Any, sign: Any, time_range: Any, temperature: Any, texts: Sequence[Any]
) -> None:
    for option, mapping, kinds in (("columns", columns, str | int), ("units", units, str)):
        if mapping is None:
            continue
        if not isinstance(mapping, Mapping) or not all(
            isinstance(v, kinds) for v in mapping.values()
        ):
            raise InputError(
                f'`{option}` must map quantities to text, as in {{ current = "..." }}.'
            )
        for quantity in mapping:
            if quantity not in names.QUANTITIES:
                raise unknown(f"key in `{option}`:", quantity, names.QUANTITIES)
    for quantity, unit in (units or {}).items():
        if names.key(unit) not in names.units_of(quantity):
            raise unknown(f"unit of {quantity}:", unit, names.units_of(quantity))
    if sign is not None and sign not in tuple(SIGNS):
        raise unknown("sign", sign, SIGNS)
    if time_range is not None and not (
        isinstance(time_range, list | tuple)
        and len(time_range) == 2
        and all(is_number(t) or t == np.inf for t in time_range)
    ):
        raise InputError("`time_range` must be two numbers: the start and the end in seconds.")
    if temperature is not None and not (is_number(temperature) and -60 < temperature < 150):
        raise InputError(f"`temperature` must be a number in °C, not {temperature!r}.")
    if not all(text is None or isinstance(text, str) for text in texts):
        raise InputError("`sheet`, `record` and `name` must be text.")


def _contents(path: Path) -> bytes:
    try:
        check_size(size=path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        raise unopened(error) from error
