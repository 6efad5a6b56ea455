"""The curves in a table: in pairs of columns, on a shared axis, or one below another."""

import re
from collections.abc import Iterator, Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Array, Indices
from ..errors import InputError, Unclear
from ..records.pack import ABOVE_ANY_CELL, PLATEAU_VOLTS
from . import headers as names
from .cells import in_celsius, numbers
from .headers import CHARGE, OCV, SOC_HEADER
from .labels import Current, Label, current_in
from .ocv_table import FEWEST_POINTS, Column, in_volts, named_column, nearest_axis
from .options import Options
from .table import Table

_SAME_CURRENT = 0.05  # the share within which a column's readings are of one curve
_SAME_CELSIUS = 4.0  # [K] between a column's readings, beyond which another curve begins
_MOST_CELLS = 280  # in series, above which a voltage is more likely in mV
_STARTS_AGAIN = 0.5  # of an axis, by which it must jump back for another curve to begin


class Abscissa(Enum):
    """What a voltage is drawn against."""

    CHARGE = "charge"
    SHARE = "share of the capacity"
    UNNAMED = "unnamed"
    TIME = "time"


class TableCurve(NamedTuple):
    """One curve as its table has it."""

    label: str  # that tells it from the others
    axis: Column
    kind: Abscissa
    voltage: Column
    current: Current | None = None  # by a column
    celsius: float | None = None  # likewise
    left_out: int = 0  # rows that lack one of its numbers


def _kind(header: str) -> Abscissa | None:
    key, meanings = names.key(header), [m.quantity for m in names.meanings(header[:80])]
    if set(meanings) & {"current", "temperature", "ambient"} - {"time"}:
        return None
    if SOC_HEADER.search(key) or re.search("%|percent", header.lower()):
        return Abscissa.SHARE
    if CHARGE.search(key) or {"ah", "mah"} & set(names.words(header)):
        return Abscissa.CHARGE
    if set(meanings) & set(names.CLOCKS):
        return Abscissa.TIME
    return Abscissa.UNNAMED if re.fullmatch(r"x?\d*|column\d+", key) else None


def _is_a_voltage(column: Column) -> bool:
    """By its values, since its header may hold no more than the curve's current or temperature."""
    header = column.header
    is_labelled = Label.of(header) != Label()
    is_another = not is_labelled and {m.quantity for m in names.meanings(header[:80])} - {"voltage"}
    is_free = _kind(header) in (None, Abscissa.UNNAMED) and not (is_another or _is_a_rate(header))
    return is_free and not OCV.search(column.key) and in_volts(column) is not None


def _pairs(columns: Sequence[Column], options: Options) -> list[tuple[Column, Abscissa, Column]]:
    """Each voltage with its axis."""
    given = {q: named_column(columns, name) for q, name in (options.columns or {}).items() if name}
    kinds = {column.position: _kind(column.header) for column in columns}
    voltages = [given["voltage"]] if "voltage" in given else list(filter(_is_a_voltage, columns))
    others = [c for c in columns if not any(c is voltage for voltage in voltages)]
    axes = [given[q] for q in ("counter", "soc") if q in given]
    for kind in Abscissa:
        axes = axes or [c for c in others if kinds[c.position] is kind]
    # With two rows of headers, an axis may bear only its curve's label.
    axes = axes if len(axes) in (1, len(voltages)) or len(others) != len(voltages) else others
    if len(axes) == len(voltages):
        found = list(zip(axes, voltages, strict=True))
    elif len(voltages) == 1 and not re.search(r"\d", voltages[0].header):
        found = [(axis, voltages[0]) for axis in axes]
    else:
        found = [(nearest_axis(axes, voltage), voltage) for voltage in voltages if axes]
    return [(axis, kinds[axis.position] or Abscissa.UNNAMED, voltage) for axis, voltage in found]


def _is_a_rate(header: str) -> bool:
    return bool(re.fullmatch(r"(discharge|charge)?c?rate(c)?|c", names.key(header)))


def _in_steps(values: Array, step: float) -> Array:
    """Each value as the median of those from which no gap wider than `step` parts it."""
    known = pd.Series(values)[np.isfinite(values)].sort_values()
    medians = known.groupby((known.diff() > step).cumsum()).transform("median")
    return medians.reindex(range(len(values))).to_numpy()


def _conditions(table: Table, options: Options, voltages: Sequence[int]) -> pd.DataFrame:
    """For each row, what its other columns say of the curve that it belongs to."""
    others = ["" if k in voltages else header for k, header in enumerate(table.headers)]
    found, chosen = pd.DataFrame(index=table.body.index), names.candidates(others)
    keys = [names.key(header) for header in table.headers]

    def position(*quantities: str) -> int | None:
        name = (options.columns or {}).get(quantities[0])
        if isinstance(name, int):
            return name - 1 if name else None
        if name is not None:
            return keys.index(names.key(name))
        return next((chosen[q][0].position for q in quantities if q in chosen), None)

    def filled(k: int) -> Array:
        return numbers(table.body[k].ffill(), table.decimal)

    rate = next((k for k in table.body if _is_a_rate(table.headers[k])), None)
    k = rate if position("current") is None else position("current")
    if k is not None and np.isfinite(sizes := np.abs(filled(k))).any():
        unit = (options.units or {}).get("current") or names.unit_in(table.headers[k], "current")
        sizes = sizes * names.units_of("current").get(names.key(unit), 1)
        sizes = np.exp(_in_steps(np.log(np.maximum(sizes, 1e-12)), _SAME_CURRENT)).round(9)
        is_a_rate = k == rate or unit == "c"
        currents = [Current(s, is_a_rate) if np.isfinite(s) else None for s in sizes.tolist()]
        found["current"] = pd.Series(currents, found.index, object)
        if (signs := np.sign(filled(k))).min(initial=0) < 0 < signs.max(initial=0):
            found["sign"] = np.where(signs < 0, "negative", "positive")
    k = position("temperature", "ambient")
    if k is not None and np.isfinite(celsius := filled(k)).any():
        unit = (options.units or {}).get("temperature") or names.unit_in(
            table.headers[k], "temperature"
        )
        found["celsius"] = _in_steps(in_celsius(celsius, names.key(unit)).round(2), _SAME_CELSIUS)
    for k in table.body:
        is_text = table.body[k].notna().any() and np.isnan(filled(k)).all()
        if is_text or k == position("cycle"):
            words = table.body[k].ffill().bfill().astype(str).str.removesuffix(".0")
            found[k] = words if is_text else "cycle " + words
    return found


def _word(condition: object) -> str:
    if isinstance(condition, Current):
        return f"{condition.size:g}{'C' if condition.is_a_rate else ' A'}"
    return f"{condition:zg} °C" if isinstance(condition, float) else str(condition)


def _runs(axis: Array, rows: Indices) -> list[Indices]:
    """The rows of each curve, where one follows another with nothing to label it."""
    steps = np.diff(axis[rows])
    starts = np.flatnonzero(steps * np.sign(np.median(steps)) < -_STARTS_AGAIN * np.ptp(axis[rows]))
    runs = np.split(rows, starts + 1)
    is_ordered = all(
        len(run) >= FEWEST_POINTS and abs(np.sign(np.diff(axis[run])).mean()) > 0.7 for run in runs
    )
    return runs if is_ordered else [rows]


def _label(axis: Column, voltage: Column) -> str:
    """Of the two headers, the one that says which curve it is."""
    tells = [c.header for c in (voltage, axis) if current_in(c.header) or re.search(r"\d", c.key)]
    return (tells or [voltage.header or f"column {voltage.position + 1}"])[0]


def points_in(table: Table, options: Options) -> Iterator[TableCurve]:
    columns = Column.all_of(table)
    pairs = _pairs(columns, options)
    conditions = _conditions(table, options, [voltage.position for *_, voltage in pairs])
    groups: dict[tuple[object, ...], list[int]] = {}
    is_labelled = conditions.notna().all(axis=1).to_numpy()
    for row, (_, *condition) in enumerate(conditions.itertuples()):
        if is_labelled[row]:
            groups.setdefault(tuple(condition), []).append(row)
    for axis, kind, voltage in pairs:
        is_known = np.isfinite(axis.values) & np.isfinite(voltage.values)
        # On a shared axis, a curve that has ended leaves its cells empty.
        is_meant = np.isfinite(voltage.values) | table.body[voltage.position].notna().to_numpy()
        is_meant |= np.isfinite(axis.values) & (len(pairs) == 1)
        left_out = int((is_meant & ~(is_known & is_labelled)).sum())
        for condition, members in groups.items():
            rows = np.array(members)[is_known[members]]
            if not rows.size:
                continue
            runs = _runs(axis.values, rows) if len(rows) > 1 else [rows]
            own = dict(zip(conditions.columns, condition, strict=True))
            for number, run in enumerate(runs, 1):
                words = [*map(_word, condition)]
                if len(pairs) > 1 or not condition:
                    words.insert(0, _label(axis, voltage))
                if len(runs) > 1:
                    words.append(f"part {number}")
                yield TableCurve(
                    " ".join(words),
                    axis._replace(values=axis.values[run]),
                    kind,
                    voltage._replace(values=voltage.values[run]),
                    own.get("current"),  # type: ignore[arg-type]
                    own.get("celsius"),  # type: ignore[arg-type]
                    left_out,
                )


def of_one_cell(table: Table, in_series: int | None) -> None:
    """Divides each of a pack's voltages by its cells. If their number is not given, it asks."""
    packs = [
        column
        for column in Column.all_of(table)
        if _kind(column.header) in (None, Abscissa.UNNAMED)
        and np.nanmin(column.values) > ABOVE_ANY_CELL
        and (cells := in_series or round(np.nanmedian(column.values) / PLATEAU_VOLTS))
        <= _MOST_CELLS
        and _is_a_voltage(column._replace(values=column.values / cells))
    ]
    if in_series:
        for column in packs:
            table.body[column.position] = column.values / in_series
        if packs:
            table.notes.append(f"The voltage is the mean of {in_series} cells in series.")
        elif in_series > 1:
            raise InputError(
                f"it has no voltage of {in_series} cells in series. Check that number."
            )
    elif packs and not any(map(_is_a_voltage, Column.all_of(table))):
        volts = float(np.nanmedian(packs[0].values))
        raise Unclear(
            f"{volts:.3g} V is the voltage of a pack. For its mean cell, give `cells_in_series`.",
            {"cells_in_series": round(volts / PLATEAU_VOLTS)},
        )
