"""`read`: from any supported source to a checked record."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, ModelWarning
from ..records.notes import WARNING
from ..records.record import Record
from .assembly import assemble
from .channels import keep_one_channel, name_the_channels
from .clocks import clock_starts
from .columns import Columns
from .curves import read_curve
from .dashboards import move_units_to_the_headers, name_the_dates
from .headers import TABLE_QUANTITIES
from .opening import Opened
from .options import Options
from .other_kinds import is_an_ocv_table, is_small, what_it_is
from .rows import merge_signals, spread_named_signals, stack_pauses
from .strings import about_the_string, with_mean_cell
from .table import Search, SeveralTables


class Reading(NamedTuple):
    record: Record
    clock_starts: dict[str, float]  # [s] at its first row, by each clock that the source has


_ROUNDING = 1e-7  # [s] by which a time as it is written may differ from its sample's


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
    """Read a cycler's export. Every option overrides a guess; `Record.notes` lists the guesses.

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
        The cell's temperature throughout, in place of any column.
    initial_soc : float
        From 0 to 1, at the first sample kept. Needed if the test never reaches full or empty.
    weight : float
        Multiplies the record's share in a fit.
    name
        The record's key in results. By default, the file's stem.
    profile : bool
        Whether to accept a source with no voltage, and one with a power in place of the current.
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
        Where the source's evidence conflicts, or a value was filled in.
    """
    given = {option: value for option, value in locals().items() if option != "source"}
    found = read_quietly(source, Options(**given))
    for message in found.warnings:
        warnings.warn(message, ModelWarning, stacklevel=2)
    return found


def _within(record: Record, start: float, end: float) -> Record:
    first, past = np.searchsorted(record.time, [start - _ROUNDING, end + _ROUNDING])
    if past - first < 2:
        raise InputError(
            f"{record.name}: time_range leaves no data: it lasts {record.time[-1]:.6g} s."
        )
    return record.cut(int(first), int(past) - 1, "the given time range")


def read_quietly(source: Any, options: Options, capacity: float | None = None) -> Record:
    """As `read`, for a caller that passes on the record's warnings itself."""
    return as_told(read_whole(source, options, capacity).record, options)


def read_whole(source: Any, options: Options, capacity: float | None = None) -> Reading:
    """All of a source, before `as_told`. A curve may need the cell's `capacity` [Ah]."""
    with Opened(source, options) as opened:
        options.check()
        try:
            return _log(opened, source, options)
        except SeveralTables:
            raise
        except InputError as error:
            if kind := what_it_is(source, options):
                raise InputError(kind) from error
            is_meant = options.current is not None or options.curve is not None
            if (is_meant or is_small(source)) and (curve := read_curve(opened, options, capacity)):
                return Reading(curve, {})
            if is_an_ocv_table(source):
                raise InputError("it is an OCV table, not a test. Give it as `ocv`.") from error
            raise


def _log(opened: Opened, source: Any, options: Options) -> Reading:
    named, units = options.columns or {}, options.units or {}
    if only_for_tables := set(named) & set(TABLE_QUANTITIES):
        raise InputError(f"only an OCV table has a {only_for_tables.pop()!r} column.")
    table = opened.table(Search.for_a_series(named))
    name_the_dates(table, named)
    move_units_to_the_headers(table)
    spread_named_signals(table, named)
    stack_pauses(table, named)
    string = with_mean_cell(table, named, units, options.cells_in_series)
    columns = Columns(table, named, units)
    if name_the_channels(columns):
        columns = Columns(table, named, units)
    if keep_one_channel(columns, options.channel):
        columns = Columns(table, named, units)
    merge_signals(columns)
    sign = options.sign or ("discharge-positive" if hasattr(source, "all_models") else None)
    record = assemble(columns, sign, options.profile, options.sample_period, string.in_series)
    record = record.noting(*about_the_string(table, string))
    for option in ("current", "curve", "nominal_capacity"):
        if getattr(options, option) is not None:
            record = record.noting(
                f"{WARNING}it is a log and no curve, so `{option}` was not used."
            )
    return Reading(
        replace(record, name=opened.name, checksum=opened.checksum), clock_starts(columns)
    )


def as_told(record: Record, options: Options) -> Record:
    """The record with the options that act after reading: its range, name, start and the like."""
    record = replace(record, name=options.name or record.name)
    if options.time_range is not None:
        record = _within(record, *options.time_range)
    steady = {"temperature": options.temperature, "ambient": options.ambient}
    given: dict[str, Any] = {k: np.full(len(record), v) for k, v in steady.items() if v is not None}
    if options.initial_soc is not None:
        given["initial_soc"] = options.initial_soc
    if options.weight != 1 or isinstance(options.weight, bool):
        given["weight"] = options.weight
    return replace(record, **given)
