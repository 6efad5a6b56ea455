"""Curves and OCV tables: voltage against charge in pairs, on a shared axis, or stacked."""

import re
from collections.abc import Iterator, Sequence
from enum import Enum
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Array, Indices
from ..errors import InputError, Unclear
from ..records.pack import ABOVE_ANY_CELL, PLATEAU_VOLTS
from . import headers as names
from .cells import in_celsius, numbers
from .headers import OCV, SOC_HEADER
from .labels import Current, Label, current_in
from .options import Options
from .table import Table

_SAME_CURRENT = 0.05  # the share within which a column's readings are of one curve
_SAME_CELSIUS = 4.0  # [K] between a column's readings, beyond which another curve begins
_MOST_CELLS = 280  # in series, above which a voltage is more likely in mV
_STARTS_AGAIN = 0.5  # of an axis, by which it must jump back for another curve to begin
FEWEST_POINTS = 5  # for both ends and the two plateaus


class Abscissa(Enum):
    """What a voltage is drawn against."""

    CHARGE = "charge"
    SHARE = "share of the capacity"
    UNNAMED = "unnamed"
    TIME = "time"


def _is_a_rate(header: str) -> bool:
    return bool(re.fullmatch(r"(discharge|charge)?c?rate(c)?|c", names.key(header)))


class Column(NamedTuple):
    position: int
    header: str
    values: Array

    @classmethod
    def all_of(cls, table: Table) -> "list[Column]":
        """Those with enough numbers for a curve."""
        return [
            cls(k, table.headers[k], np.where(np.isfinite(values), values, np.nan))
            for k in table.body
            if np.isfinite(values := table.numbers(k)).sum() >= FEWEST_POINTS
        ]

    @property
    def key(self) -> str:
        return names.key(self.header)

    @property
    def kind(self) -> Abscissa | None:
        """None if its header is that of no axis."""
        header, meanings = self.header, names.candidates([self.header]).keys()
        if meanings & {"current", "temperature", "ambient"}:
            return None
        if SOC_HEADER.search(self.key) or re.search("%|percent", header.lower()):
            return Abscissa.SHARE
        if names.is_an_axis(header):
            return Abscissa.CHARGE
        if meanings & set(names.CLOCKS):
            return Abscissa.TIME
        return Abscissa.UNNAMED if re.fullmatch(r"x?\d*|column\d+", self.key) else None

    @property
    def volts(self) -> Array | None:
        """Its values, if they can be a cell's voltage in V or mV."""
        in_each_unit = (self.values, self.values / 1000)
        return next((v for v in in_each_unit if 1 < np.nanmin(v) < np.nanmax(v) < 5), None)

    def is_a_voltage(self, at_rest: bool = False) -> bool:
        """By its values, since its header may hold no more than a current or a temperature."""
        header = self.header
        is_another = Label.of(header) == Label() and names.candidates([header]).keys() - {"voltage"}
        is_free = self.kind in (None, Abscissa.UNNAMED) and not (is_another or _is_a_rate(header))
        return is_free and (at_rest or not OCV.search(self.key)) and self.volts is not None


class TableCurve(NamedTuple):
    """One curve as its table has it."""

    label: str  # that tells it from the others
    axis: Column
    voltage: Column
    rows: Indices
    left_out: int  # rows that lack one of its numbers
    current: Current | None  # by a column
    celsius: float | None  # likewise


def nearest_axis(axes: Sequence[Column], voltage: Column) -> Column:
    """The nearest to its left, since each curve may have its own."""
    place = voltage.position
    return min(axes, key=lambda axis: (axis.position > place, abs(axis.position - place)))


def _pairs(table: Table, options: Options, at_rest: bool) -> list[tuple[Column, Column]]:
    """Each axis with its voltage. The OCV goes by the SoC if it can, and a load by the charge."""
    columns = Column.all_of(table)
    places = {q: table.position_of(name) for q, name in (options.columns or {}).items()}
    given = {q: column for column in columns for q in places if places[q] == column.position}
    voltages = [given[q] for q in ("voltage", "charge_voltage") if q in given]
    voltages = voltages or [column for column in columns if column.is_a_voltage(at_rest)]
    others = [c for c in columns if not any(c is voltage for voltage in voltages)]
    axes = [given[q] for q in ("counter", "soc") if q in given]
    for kind in (Abscissa.SHARE, Abscissa.CHARGE, Abscissa.UNNAMED) if at_rest else Abscissa:
        axes = axes or [column for column in others if column.kind is kind]
    # With two rows of headers, an axis may bear only its curve's label.
    if len(axes) != 1 and len(others) == len(voltages) and not at_rest:
        axes = others
    if len(axes) == len(voltages):
        return list(zip(axes, voltages, strict=True))
    if len(voltages) == 1 and not (at_rest or re.search(r"\d", voltages[0].header)):
        return [(axis, voltages[0]) for axis in axes]
    return [(nearest_axis(axes, voltage), voltage) for voltage in voltages if axes]


def _in_steps(values: Array, step: float) -> Array:
    """Each value as the median of those from which no gap wider than `step` parts it."""
    known = pd.Series(values)[np.isfinite(values)].sort_values()
    medians = known.groupby((known.diff() > step).cumsum()).transform("median")
    return medians.reindex(range(len(values))).to_numpy()


def _conditions(table: Table, options: Options, voltages: Sequence[int]) -> pd.DataFrame:
    """For each row, what its other columns say of the curve that it belongs to."""
    others = ["" if k in voltages else header for k, header in enumerate(table.headers)]
    chosen: dict[str, int | None] = {**names.positions(others)}
    chosen |= {q: table.position_of(name) for q, name in (options.columns or {}).items()}
    found = pd.DataFrame(index=table.body.index)

    def filled(k: int) -> Array:
        return numbers(table.body[k].ffill(), table.decimal)

    def unit_of(quantity: str, k: int) -> str:
        given = (options.units or {}).get(quantity)
        return names.key(given or names.unit_in(table.headers[k], quantity))

    rate = next((k for k in table.body if _is_a_rate(table.headers[k])), None)
    k = rate if chosen.get("current") is None else chosen["current"]
    if k is not None and np.isfinite(sizes := np.abs(filled(k))).any():
        sizes = sizes * names.units_of("current").get(unit_of("current", k), 1)
        sizes = np.exp(_in_steps(np.log(np.maximum(sizes, 1e-12)), _SAME_CURRENT)).round(9)
        is_a_rate = k == rate or unit_of("current", k) == "c"
        currents = [Current(s, is_a_rate) if np.isfinite(s) else None for s in sizes.tolist()]
        found["current"] = pd.Series(currents, found.index, object)
        if (signs := np.sign(filled(k))).min(initial=0) < 0 < signs.max(initial=0):
            found["sign"] = np.where(signs < 0, "negative", "positive")
    k = chosen.get("temperature", chosen.get("ambient"))
    if k is not None and np.isfinite(celsius := filled(k)).any():
        celsius = in_celsius(celsius, unit_of("temperature", k))
        found["celsius"] = _in_steps(celsius.round(2), _SAME_CELSIUS)
    for k in table.body:
        is_text = table.body[k].notna().any() and np.isnan(filled(k)).all()
        if is_text or k == chosen.get("cycle"):
            words = table.body[k].ffill().bfill().astype(str).str.removesuffix(".0")
            found[k] = words if is_text else "cycle " + words
    return found


def _word(condition: object) -> str:
    if isinstance(condition, Current):
        return f"{condition.size:g}{'C' if condition.is_a_rate else ' A'}"
    return f"{condition:zg} °C" if isinstance(condition, float) else str(condition)


def _runs(axis: Array, rows: Indices) -> list[Indices]:
    """The rows of each curve, where one starts again or turns back with nothing to label it."""
    x, steps, far = axis[rows], np.diff(axis[rows]), _STARTS_AGAIN * np.ptp(axis[rows])
    ends = np.flatnonzero(steps * np.sign(np.median(steps)) < -far)
    turn = np.argmax(np.abs(x - x[0]), keepdims=True)
    runs = np.split(rows, 1 + (turn if not ends.size and abs(x[-1] - x[turn]) > far else ends))
    ways = (len(run) >= FEWEST_POINTS and np.sign(np.diff(axis[run])).mean() for run in runs)
    return runs if all(abs(way) > 0.7 for way in ways) else [rows]


def _label(axis: Column, voltage: Column) -> str:
    """Of the two headers, the one that says which curve it is."""
    tells = [c.header for c in (voltage, axis) if current_in(c.header) or re.search(r"\d", c.key)]
    return (tells or [voltage.header or f"column {voltage.position + 1}"])[0]


def points_in(table: Table, options: Options, at_rest: bool = False) -> Iterator[TableCurve]:
    """Each curve under load, or if `at_rest` each branch of the OCV."""
    pairs = _pairs(table, options, at_rest)
    conditions = _conditions(table, options, [voltage.position for _, voltage in pairs])
    conditions = conditions.filter(["celsius"]) if at_rest else conditions
    groups: dict[tuple[object, ...], list[int]] = {}
    is_labelled = conditions.notna().all(axis=1).to_numpy()
    for row, (_, *condition) in enumerate(conditions.itertuples()):
        if is_labelled[row]:
            groups.setdefault(tuple(condition), []).append(row)
    for axis, voltage in pairs:
        is_known = np.isfinite(axis.values) & np.isfinite(voltage.values)
        # On a shared axis, a curve that has ended leaves its cells empty.
        is_meant = np.isfinite(voltage.values) | table.body[voltage.position].notna().to_numpy()
        is_meant |= np.isfinite(axis.values) & (len(pairs) == 1)
        left_out = int((is_meant & ~(is_known & is_labelled)).sum())
        for condition, members in groups.items():
            rows = np.array(members)[is_known[members]]
            runs = _runs(axis.values, rows) if len(rows) > 1 else [rows] * len(rows)
            own: dict[Any, Any] = dict(zip(conditions.columns, condition, strict=True))
            words = [*map(_word, condition)]
            if len(pairs) > 1 or not condition:
                words.insert(0, _label(axis, voltage))
            for number, run in enumerate(runs, 1):
                label = " ".join([*words, f"part {number}"] if len(runs) > 1 else words)
                x, y = (column._replace(values=column.values[run]) for column in (axis, voltage))
                yield TableCurve(label, x, y, run, left_out, own.get("current"), own.get("celsius"))


def of_one_cell(table: Table, in_series: int | None) -> None:
    """Divides each of a pack's voltages by its cells. If their number is not given, it asks."""
    columns, packs = Column.all_of(table), []
    for column in (c for c in columns if np.nanmin(c.values) > ABOVE_ANY_CELL):
        cells = in_series or round(np.nanmedian(column.values) / PLATEAU_VOLTS)
        if cells <= _MOST_CELLS and column._replace(values=column.values / cells).is_a_voltage():
            packs.append(column)
    if in_series and packs:
        for column in packs:
            table.body[column.position] = column.values / in_series
        table.notes.append(f"The voltage is the mean of {in_series} cells in series.")
    elif in_series and in_series > 1:
        raise InputError(f"it has no voltage of {in_series} cells in series. Check that number.")
    elif packs and not any(column.is_a_voltage() for column in columns):
        volts = float(np.nanmedian(packs[0].values))
        cause = f"{volts:.3g} V is the voltage of a pack."
        cure = "For its mean cell, give `cells_in_series`."
        raise Unclear(f"{cause} {cure}", {"cells_in_series": round(volts / PLATEAU_VOLTS)})
