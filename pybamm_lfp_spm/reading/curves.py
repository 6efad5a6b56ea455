"""A curve of voltage against charge, as a record: its steady current gives it a clock."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import UNKNOWN, InputError, Unclear, listed, plural, unknown
from ..records.ends import is_the_plateau_of_a_charge
from ..records.notes import WARNING
from ..records.record import Record
from . import headers as names
from .curve_conditions import CurveConditions, are_rates, conditions_of
from .curve_layouts import Abscissa, TableCurve, header_score, of_one_cell, points_in
from .labels import says_charging
from .ocv_table import FEWEST_POINTS, in_volts
from .opening import Opened
from .options import PERCENT, Options
from .table import Search, SeveralTables, Table

_IN_ORDER = 0.6  # the rank correlation of voltage with charge, which a noisy plateau lowers
_LEAST_FALL = 0.1  # [V] over a curve that shows more than a plateau
# [V] within which a charger holds, for this share of the charge.
_HOLD_TOLERANCE, _LONG_HOLD = 0.005, 0.01
_MOST_AH = 400.0  # of any one cell, so that a larger number with no unit is in mAh
_OF_A_LOG = ("sign", "sample_period", "channel")


class SeveralCurves(SeveralTables):
    """Unlike a workbook's sheets, they are all meant."""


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


def _table(opened: Opened, options: Options) -> Table | None:
    for headerless in (False, True):
        try:
            table = opened.table(Search({}, header_score, True, headerless))
        except SeveralTables:
            raise
        except InputError:
            continue
        has_a_clock = any(clock in names.candidates(table.headers) for clock in names.CLOCKS)
        is_a_log = has_a_clock and (
            options.current is None or "current" in names.candidates(table.headers)
        )
        return None if is_a_log else table
    return None


def _labels(table: Table, found: Sequence[TableCurve]) -> list[str]:
    """A distinct label for each curve: from the row above the headers, if that has one for each."""
    separators, row = r'[;\t"]' + "|," * (table.decimal != ","), table.preamble.split("\n")[-1]
    splits = (re.split(between, row) for between in (separators, r"(?<=[CA]) +(?=[-\d])"))
    above = ([cell.strip() for cell in cells if cell.strip()] for cells in splits)
    own = [points.label for points in found]
    labels = next((cells for cells in above if len(cells) == len(found) > 1), own)
    return [
        label if labels.count(label) == 1 else f"{label} #{labels[: k + 1].count(label)}"
        for k, label in enumerate(labels)
    ]


def _unit(curve: _Trace, options: Options, capacity: float | None) -> tuple[str, list[str]]:
    """That of a curve's axis, and a warning if it is a guess."""
    axis, top = curve.points.axis, float(curve.moved.max())
    if given := (options.units or {}).get("counter"):
        return (PERCENT if given == PERCENT else names.key(given)), []
    if curve.points.kind is Abscissa.TIME:
        return (options.units or {}).get("time") or names.unit_in(axis.header, "time") or "s", []
    if curve.points.kind is Abscissa.SHARE:
        return PERCENT, []
    if stated := re.search(r"(?<![a-z])(m?) ?a[ .·]?h|(m?)ah$|(m?)amp.?h", axis.header.lower()):
        return f"{''.join(filter(None, stated.groups()))}ah", []
    sizes = {"Ah": top, "mAh": top / 1000, PERCENT: top / 100 * (capacity or 0)}
    if capacity:
        guess = min(sizes, key=lambda unit: abs(np.log(sizes[unit] / capacity)))
    else:
        guess = "mAh" if top > _MOST_AH else PERCENT if 90 < top < 115 else "Ah"
    warning = (
        f"{WARNING}its charge has no unit, and was taken as {guess}. If that is wrong, give "
        'units = { counter = "Ah" }, or "mAh" or "%".'
    )
    return guess if guess == PERCENT else guess.lower(), [warning]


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
    rows = np.r_[[0] * bool(seconds[0]), np.arange(len(seconds))].astype(int)
    return Record(
        np.r_[0.0, seconds[rows[1:]]],
        np.full(len(rows), -amperes if curve.is_charging else amperes),
        curve.voltage[rows],
        ambient=None if celsius is None else np.full(len(rows), celsius),
        initial_soc=float(not curve.is_charging),
        is_a_curve=True,
    )


def _chosen(labels: Sequence[str], wanted: str | int | None) -> int:
    if wanted is None and len(labels) > 1:
        cause = f"it holds {len(labels)} curves: {listed(labels)}."
        raise SeveralCurves.among(cause, "curve", list(labels))
    if wanted is None or wanted in labels:
        return labels.index(wanted) if wanted else 0
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(labels):
        return int(wanted) - 1
    raise unknown("curve", wanted, labels)


def _timed(curve: _Trace, every: Sequence[_Trace], at: CurveConditions, options: Options) -> Record:
    """One of a table's curves as a record, with notes of all that was assumed."""
    capacity = options.nominal_capacity
    (unit, guessed), steady = _unit(curve, options, capacity), _before_the_hold(curve)
    if curve.points.kind is Abscissa.TIME:
        amperes = at.current.amperes(_needed(capacity) if at.current.is_a_rate else 0.0)
        seconds = steady.moved * names.units_of("time").get(names.key(unit), 1)
    else:
        capacity = capacity or max(_ampere_hours(c, unit, capacity)[-1] for c in every)
        amperes = at.current.amperes(capacity)
        seconds = 3600 * _ampere_hours(steady, unit, capacity) / amperes
    way, end = ("charge", "empty") if curve.is_charging else ("discharge", "full")
    held, lacking = len(curve.moved) - len(steady.moved), curve.points.left_out
    return _record(steady, seconds, amperes, at.celsius).noting(
        f"A curve of {plural(len(curve.moved), 'point')} with no clock, of "
        f"{curve.points.voltage.header!r} against {curve.points.axis.header!r}.",
        f"It is taken as a {way} from {end} at {amperes:.4g} A, {at.why}"
        + (f", with 1C as {capacity:.4g} A." if at.current.is_a_rate else "."),
        "It states no temperature." if at.celsius is None else f"It is at {at.celsius:z.3g} °C.",
        *[f"Dropped {plural(held, 'point')} at a held voltage, of unknown current."] * bool(held),
        *[f"{WARNING}left out {plural(lacking, 'row')} with a number missing."] * bool(lacking),
        *guessed,
        *at.warnings,
    )


def _says_charging(points: TableCurve, label: str, name: str) -> bool | None:
    axis = re.sub("(?i)^charge", "", points.axis.header)  # which may name only the quantity
    return next((way for way in map(says_charging, (label, axis, name)) if way is not None), None)


def read_curve(opened: Opened, options: Options, capacity: float | None) -> Record | None:
    """The curve in a source, or None if it holds none. `capacity` [Ah] is the cell's, if known."""
    if options.sample_period or (table := _table(opened, options)) is None:
        return None
    of_one_cell(table, options.cells_in_series)
    found = list(points_in(table, options))
    labels, name = _labels(table, found), f"{opened.stem} {options.sheet or ''}"
    curves = [_Trace.of(p, _says_charging(p, s, name)) for p, s in zip(found, labels, strict=True)]
    every = [curve for curve in curves if curve]
    if not every or any(c is None and p.current for c, p in zip(curves, found, strict=True)):
        return None  # a log with no clock, whose rests and holds are no curves
    k = _chosen(labels, options.curve)
    if (curve := curves[k]) is None:
        raise InputError(
            f"{labels[k]!r} is no curve: it needs {FEWEST_POINTS} or more points, whose voltage "
            "falls or rises with the charge."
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
    at = conditions_of(curve.points, labels[k], is_a_rate, name, title, options)
    options = replace(options, nominal_capacity=options.nominal_capacity or capacity)
    record = _timed(curve, every, at, options)
    return replace(
        record,
        name=opened.name if options.name or len(found) == 1 else f"{opened.name} {labels[k]}",
        notes=(*table.notes, *record.notes),
        checksum=opened.checksum,
    )
