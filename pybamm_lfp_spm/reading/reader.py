"""`read`: from any supported source to a checked record."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import InputError, Unclear, listed, with_warnings
from ..records.notes import faults_in
from ..records.record import Record
from .options import Options
from .scan import Part, parse, scan

_ROUNDING = 1e-7  # [s] by which a time as it is written may differ from its sample's
_CHOICES = ("record", "sheet", "curve")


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
    sample_period: float | None = None,
    ambient: float | None = None,
    channel: str | int | None = None,
    cells_in_series: int | None = None,
    current: float | str | None = None,
    curve: str | int | None = None,
    nominal_capacity: float | None = None,
) -> Record:
    """Read a cycler's export. `Record.notes` says how, and what is ambiguous is asked for.

    Parameters
    ----------
    source
        A path, a pandas or polars data frame, a mapping of columns, or a PyBaMM solution.
    columns
        Header or number (from 1) for any of `time`, `step_time`, `date`, `current`, `voltage`,
        `power`, `temperature`, `ambient`, `direction` and `counter`. The number 0 means none.
    units
        For any of `time`, `current`, `voltage`, `power` and `temperature`, as in
        `{"current": "mA"}`.
    sign
        The source's convention: "discharge-positive" or "charge-positive". With "unsigned", each
        step's direction is taken from the voltage.
    sheet, record
        The sheet of a workbook; the struct of a MAT-file, or the file in a zip archive.
    time_range : (float, float) [s]
        The part to keep, counted from the source's first sample.
    temperature : float [°C]
        The air's temperature throughout, in place of any column. The cell warms itself from it.
    initial_soc : float
        From 0 to 1, at the first sample kept. Needed if the test never reaches full or empty.
    weight : float
        Multiplies the record's share in a fit.
    name
        The record's key in results. By default, the file's stem.
    profile : bool
        Whether to accept a source with no voltage, and one with a power in place of the current.
        With no voltage it is a schedule: each value holds from its own row until the next.
    sample_period : float [s]
        The time between rows, in place of any time column.
    ambient : float [°C]
        The temperature around the cell throughout, in place of any column.
    channel
        The one to read, of a table that holds several.
    cells_in_series : int
        The voltage and any power are those of a string of so many cells, and the record is
        its mean cell's.
    current : float [A] or str
        That of a curve of voltage against charge, which has no clock. Also a rate, such as "0.5C".
    curve
        The one to read, of a table that holds several: its label, or its number from 1.
    nominal_capacity : float [Ah]
        What 1C and 100 % mean in a curve. By default, 1C is the most charge that any curve moves.

    Raises
    ------
    InputError
        With the source, the row where there is one, and the cure.

    Warns
    -----
    ModelWarning
        Where the log has a hole, or its rows are too far apart to give its charge.
    """
    given = {option: value for option, value in locals().items() if option != "source"}
    return with_warnings(read_quietly(source, Options(**given)))


def naming(error: InputError, source: Any, options: Options) -> InputError:
    """The error, with its source's name ahead of it."""
    name = source if isinstance(source, str | os.PathLike) else options.name or "data"
    return type(error)(f"{name}: {error}", *([error.options] if isinstance(error, Unclear) else []))


def only_one(parts: Sequence[Part]) -> Part:
    """The one part that a source must hold, where it is read as a single test."""
    first, *others = [part for part in parts if part.record is not None or part.ocv] or parts[:1]
    if not others:
        return first
    differing = (k for k in _CHOICES if len({getattr(p.options, k) for p in (first, *others)}) > 1)
    choice = getattr(first.options, option := next(differing))
    what = "curves" if option == "curve" else "tables that do not continue one another"
    cause = f"it holds {len(others) + 1} {what}: {listed(part.label for part in (first, *others))}."
    cure = f'Choose one with the `{option}` option, such as {option} = "{listed([choice])}".'
    raise Unclear(f"{cause} {cure} `lfp-spm identify` takes them all.", {option: choice})


def record_of(part: Part) -> Record:
    """Raises the part's first question, if it has one."""
    if part.record is None or part.questions:
        raise part.questions[0]
    record = as_told(part.record, part.options)
    if faults := faults_in(record.notes):
        raise InputError(faults[0])
    return record


def read_quietly(source: Any, options: Options) -> Record:
    """As `read`, for a caller that passes on the record's warnings itself."""
    try:
        options.check()
        return record_of(only_one(scan(parse(source, options), options)))
    except InputError as error:
        raise naming(error, source, options) from error.__cause__


def as_told(record: Record, options: Options) -> Record:
    """The record with the options that act after reading: its range, name, start and the like."""
    record = replace(record, name=options.name or record.name)
    if options.time_range is not None:
        start, end = options.time_range
        first, past = np.searchsorted(record.time, [start - _ROUNDING, end + _ROUNDING])
        if past - first < 2:
            raise InputError(f"time_range leaves no data: it lasts {record.time[-1]:.6g} s.")
        record = record.cut(int(first), int(past) - 1, "the given time range")
    steady = {"temperature": options.temperature, "ambient": options.ambient}
    given: dict[str, Any] = {k: np.full(len(record), v) for k, v in steady.items() if v is not None}
    if options.initial_soc is not None:
        given["initial_soc"] = options.initial_soc
    if options.weight != 1 or isinstance(options.weight, bool):
        given["weight"] = options.weight
    return replace(record, **given)
