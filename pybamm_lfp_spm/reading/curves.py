"""A curve of voltage against charge, as a record: its steady current gives it a clock."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import UNKNOWN, InputError, Unclear, plural, unknown
from ..records.ends import is_the_plateau_of_a_charge
from ..records.record import Record
from . import headers as names
from .curve_conditions import CurveConditions, are_rates, conditions_of
from .curve_layouts import Abscissa, TableCurve, of_one_cell, points_in
from .labels import says_charging
from .ocv_table import FEWEST_POINTS, in_volts
from .options import PERCENT, Options
from .table import Table

_IN_ORDER = 0.6  # the rank correlation of voltage with charge, which a noisy plateau lowers
_LEAST_FALL = 0.1  # [V] over a curve that shows more than a plateau
# [V] within which a charger holds, for this share of the charge.
_HOLD_TOLERANCE, _LONG_HOLD = 0.005, 0.01
_MOST_AH = 400.0  # of any one cell, so that a larger number with no unit is in mAh
_NEAR = 0.7  # e-foldings, within which two readings of a charge suit a capacity alike
_OF_A_LOG = ("sign", "sample_period", "channel")


class _Trace(NamedTuple):
    """Points in the order in which they were passed. `moved` is in the unit of their axis."""

    points: TableCurve
    moved: Array
    voltage: Array
    is_charging: bool

    @classmethod
    def of(cls, points: TableCurve, says: bool | None) -> "_Trace | None":
        """None if the points are no curve. `says` is whether words call it a charge."""
        axis, volts = points.axis.values, in_volts(points.voltage)
        axis = -axis if axis.mean() < 0 else axis
        if volts is None or len(np.unique(axis)) < FEWEST_POINTS or np.ptp(volts) < _LEAST_FALL:
            return None
        trend = np.corrcoef(axis.argsort().argsort(), volts.argsort().argsort())[0, 1]
        if abs(trend) < _IN_ORDER:
            return None
        middle = float(
            np.interp(axis.min() + np.ptp(axis) / 2, np.sort(axis), volts[axis.argsort()])
        )
        is_charging = is_the_plateau_of_a_charge(middle) if says is None else says
        if (trend > 0) == is_charging:
            moved = axis - axis.min() * (axis.min() > np.ptp(axis))  # a count that never restarts
        else:
            is_a_share = points.kind is Abscissa.SHARE and axis.max() <= 100
            moved = ((100 if axis.max() > 1.5 else 1) if is_a_share else axis.max()) - axis
        # Where a curve is vertical, its points follow one another by their voltage.
        order = np.lexsort((volts if is_charging else -volts, moved))
        return cls(points, np.maximum(moved[order], 0.0), volts[order], is_charging)

    @property
    def drop(self) -> float:
        """How far [V] its load has taken it, but for a constant, a fifth of the way along."""
        volts = np.interp(0.2 * self.moved[-1], self.moved, self.voltage)
        return float(volts if self.is_charging else -volts)


def _labels(table: Table, found: Sequence[TableCurve]) -> list[str]:
    """A distinct label for each curve: from the row above the headers, if that has one for each."""
    above = [cell for cell in table.above if cell]
    if len(above) == 1:  # as a table of spaces is split
        above = re.split(r"(?<=[CA]) +(?=[-\d])", above[0])
    return _numbered(above if len(above) == len(found) > 1 else [each.label for each in found])


def _numbered(labels: Sequence[str]) -> list[str]:
    return [
        label if labels.count(label) == 1 else f"{label} #{labels[: k + 1].count(label)}"
        for k, label in enumerate(labels)
    ]


def _unit(curve: _Trace, options: Options, capacity: float | None) -> str:
    """That of a curve's axis. If it states none, its size must leave no doubt."""
    axis, top = curve.points.axis, float(curve.moved.max())
    if given := (options.units or {}).get("counter"):
        return PERCENT if given == PERCENT else names.key(given)
    if curve.points.kind is Abscissa.TIME:
        return (options.units or {}).get("time") or names.unit_in(axis.header, "time") or "s"
    if curve.points.kind is Abscissa.SHARE:
        return PERCENT
    if stated := re.search(r"(?<![a-z])(m?) ?a[ .·]?h|(m?)ah$|(m?)amp.?h", axis.header.lower()):
        return f"{''.join(filter(None, stated.groups()))}ah"
    if capacity:
        sizes = {"ah": top, "mah": top / 1000, PERCENT: top / (100 if top > 1.5 else 1) * capacity}
        return min(sizes, key=lambda unit: round(abs(np.log(sizes[unit] / capacity)) / _NEAR))
    if 90 < top < 115:
        raise Unclear(
            'its charge has no unit, and may be in Ah or in %. Give units = { counter = "Ah" }, '
            'or "%" with the `nominal_capacity`.',
            {"units": {"counter": UNKNOWN}},
        )
    return "mah" if top > _MOST_AH else "ah"


def _ampere_hours(curve: _Trace, unit: str, capacity: float | None) -> Array:
    if unit != PERCENT:
        return curve.moved * names.units_of("counter")[unit]
    return curve.moved / (100 if curve.moved.max() > 1.5 else 1) * _needed(capacity)


def _needed(capacity: float | None) -> float:
    if not capacity:
        raise Unclear(
            "it is a curve with no charge in Ah, so the cell's size is needed. Give "
            "`nominal_capacity` in Ah: in the study, in Python, or as --nominal-capacity.",
            {"nominal_capacity": UNKNOWN},
        )
    return capacity


def _before_the_hold(curve: _Trace) -> _Trace:
    """A CC-CV charge up to the end of its constant current, which alone is known."""
    last = int(np.argmax(curve.voltage >= curve.voltage.max() - _HOLD_TOLERANCE))
    if not curve.is_charging or curve.moved[last] > (1 - _LONG_HOLD) * curve.moved[-1]:
        return curve
    return curve._replace(moved=curve.moved[: last + 1], voltage=curve.voltage[: last + 1])


def _record(curve: _Trace, seconds: Array, amperes: float, celsius: float | None) -> Record:
    """It opens at full or empty. If its first point lies later, that voltage stands in there."""
    rows = np.arange(-1 if seconds[0] else 0, len(seconds)).clip(0)
    return Record(
        np.r_[0.0, seconds[rows[1:]]],
        np.full(len(rows), -amperes if curve.is_charging else amperes),
        curve.voltage[rows],
        ambient=None if celsius is None else np.full(len(rows), celsius),
        initial_soc=float(not curve.is_charging),
        is_a_curve=True,
    )


def _chosen(labels: Sequence[str], by_header: Sequence[str], wanted: str | int | None) -> int:
    if wanted is None:
        return 0
    for known in (labels, by_header):
        if wanted in known:
            return known.index(wanted)
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(labels):
        return int(wanted) - 1
    raise unknown("curve", wanted, labels)


def _timed(curve: _Trace, every: Sequence[_Trace], at: CurveConditions, options: Options) -> Record:
    """One of a table's curves as a record, with notes of all that was assumed."""
    capacity = options.nominal_capacity
    unit, steady = _unit(curve, options, capacity), _before_the_hold(curve)
    if curve.points.kind is Abscissa.TIME:
        amperes = at.current.amperes(_needed(capacity) if at.current.is_a_rate else 0.0)
        seconds = steady.moved * names.units_of("time").get(names.key(unit), 1)
    else:
        capacity = capacity or max(_ampere_hours(c, unit, capacity)[-1] for c in every)
        amperes = at.current.amperes(capacity)
        seconds = 3600 * _ampere_hours(steady, unit, capacity) / amperes
    way, end = ("charge", "empty") if curve.is_charging else ("discharge", "full")
    held, lacking = len(curve.moved) - len(steady.moved), curve.points.left_out
    notes = [
        f"A curve of {plural(len(curve.moved), 'point')} with no clock, of "
        f"{curve.points.voltage.header!r} against {curve.points.axis.header!r}, in {unit}.",
        f"It is taken as a {way} from {end} at {amperes:.4g} A, {at.why}"
        + (f", with 1C as {capacity:.4g} A." if at.current.is_a_rate else "."),
        "It states no temperature." if at.celsius is None else f"It is at {at.celsius:z.3g} °C.",
        *at.notes,
    ]
    if held:
        notes.append(f"Dropped {plural(held, 'point')} at a held voltage, of unknown current.")
    if lacking:
        notes.append(f"Left out {plural(lacking, 'row')} with a number missing.")
    return _record(steady, seconds, amperes, at.celsius).noting(*notes)


def _says_charging(points: TableCurve, label: str, name: str) -> bool | None:
    axis = re.sub("(?i)^charge", "", points.axis.header)  # which may name only the quantity
    return next((way for way in map(says_charging, (label, axis, name)) if way is not None), None)


class _Layout(NamedTuple):
    table: Table
    labels: list[str]
    curves: list[_Trace | None]  # None for points that are no curve


class CurveSet:
    """The curves in one table. `capacity` [Ah] is the cell's, if that is known."""

    def __init__(self, table: Table, stem: str, capacity: float | None) -> None:
        self._table, self._stem, self._capacity = table, stem, capacity
        self._layouts: dict[int | None, _Layout] = {}  # by the number of cells in series

    def _title(self, options: Options) -> str:
        return f"{self._stem} {options.sheet or ''}"

    def _layout(self, options: Options) -> _Layout:
        if options.cells_in_series not in self._layouts:
            table, name = self._table.copy(), self._title(options)
            of_one_cell(table, options.cells_in_series)
            found = list(points_in(table, options))
            labels = _labels(table, found)
            pairs = list(zip(found, labels, strict=True))
            curves = [_Trace.of(points, _says_charging(points, s, name)) for points, s in pairs]
            # A log with no clock has rests and holds, which are no curves.
            is_a_log = any(c is None and p.current for c, p in zip(curves, found, strict=True))
            labels = labels if any(curves) and not is_a_log else []
            self._layouts[options.cells_in_series] = _Layout(table, labels, curves)
        return self._layouts[options.cells_in_series]

    def labels(self, options: Options) -> list[str]:
        """A table that raises a question stands for one curve, whose reading will ask it."""
        try:
            return self._layout(options).labels
        except Unclear as question:
            return self._layout(options.guessing(question.options)).labels
        except InputError:
            return [""] if options.cells_in_series or options.current else []

    def read(self, options: Options) -> Record:
        table, labels, curves = self._layout(options)
        by_header = _numbered([curve.points.label if curve else "" for curve in curves])
        k = _chosen(labels, by_header, options.curve)
        if (curve := curves[k]) is None:
            raise InputError(
                f"{labels[k]!r} is no curve: it needs {FEWEST_POINTS} or more points, whose "
                "voltage falls or rises with the charge."
            )
        if misplaced := [option for option in _OF_A_LOG if getattr(options, option) is not None]:
            raise InputError(f"`{misplaced[0]}` is an option of a log, and this is a curve.")
        if re.search(r"ah ?(/|per) ?(k?g|cm)|ah ?(k?g|cm)", curve.points.axis.header.lower()):
            raise InputError(
                f"{curve.points.axis.header!r} is a material's charge for its mass or area, and no "
                "cell's. Multiply it to Ah."
            )
        is_a_rate = are_rates(labels, [c.drop if c else np.nan for c in curves])
        title = "" if labels[k] in table.preamble else table.preamble
        at = conditions_of(curve.points, labels[k], is_a_rate, self._title(options), title, options)
        options = replace(options, nominal_capacity=options.nominal_capacity or self._capacity)
        record = _timed(curve, [each for each in curves if each], at, options)
        name = self._stem if len(labels) == 1 else f"{self._stem} {labels[k]}"
        return replace(record, name=name, notes=(*table.notes, *record.notes))
