"""A curve of voltage against charge, as a record: its steady current gives it a clock."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from ..arrays import Array
from ..errors import UNKNOWN, InputError, Unclear, plural, unknown
from ..records.ends import is_the_plateau_of_a_charge
from ..records.notes import WARNING
from ..records.record import Record
from . import headers as names
from .curve_layouts import FEWEST_POINTS, Abscissa, TableCurve, of_one_cell, points_in
from .labels import Current, Label, bare_number, current_in, says_charging
from .options import PERCENT, Options
from .table import Table

_APART = 0.002  # [V] between two curves, that shows which lies higher
_IN_ORDER = 0.6  # the rank correlation of voltage with charge, which a noisy plateau lowers
_LEAST_FALL = 0.1  # [V] over a curve that shows more than a plateau
_HOLD_TOLERANCE, _LONG_HOLD = 0.005, 0.01  # [V] within which a charger holds; and of the charge
_MOST_AH = 400.0  # of any one cell, so that a larger number with no unit is in mAh
_NEAR = 0.7  # e-foldings, within which two readings of a charge suit a capacity alike
_OF_A_LOG = ("sign", "sample_period", "channel")
_OF_A_CURVE = f"it needs {FEWEST_POINTS} or more points, whose voltage falls or rises with charge"


class _Trace(NamedTuple):
    """Points in the order in which they were passed. `moved` is in the unit of their axis."""

    points: TableCurve
    moved: Array
    voltage: Array
    is_charging: bool

    @classmethod
    def of(cls, points: TableCurve, label: str, name: str) -> "_Trace | None":
        """None if the points are no curve. Its `label` or its file's `name` may give its way."""
        header = re.sub("(?i)^charge", "", points.axis.header)  # which may name only the quantity
        says = next((s for s in map(says_charging, (label, header, name)) if s is not None), None)
        axis, volts = points.axis.values, points.voltage.volts
        axis = -axis if axis.mean() < 0 else axis
        if volts is None or len(np.unique(axis)) < FEWEST_POINTS or np.ptp(volts) < _LEAST_FALL:
            return None
        trend = np.corrcoef(axis.argsort().argsort(), volts.argsort().argsort())[0, 1]
        if abs(trend) < _IN_ORDER:
            return None
        middle = np.interp(axis.min() + np.ptp(axis) / 2, np.sort(axis), volts[axis.argsort()])
        is_charging = is_the_plateau_of_a_charge(float(middle)) if says is None else says
        if (trend > 0) == is_charging:
            moved = axis - axis.min() * (axis.min() > np.ptp(axis))  # a count that never restarts
        else:
            is_a_share = points.axis.kind is Abscissa.SHARE and axis.max() <= 100
            moved = ((100 if axis.max() > 1.5 else 1) if is_a_share else axis.max()) - axis
        # Where a curve is vertical, its points follow one another by their voltage.
        order = np.lexsort((volts if is_charging else -volts, moved))
        return cls(points, np.maximum(moved[order], 0.0), volts[order], is_charging)

    @property
    def drop(self) -> float:
        """How far [V] its load has taken it, but for a constant, a fifth of the way along."""
        volts = np.interp(0.2 * self.moved[-1], self.moved, self.voltage)
        return float(volts if self.is_charging else -volts)


def _are_rates(labels: Sequence[str], drops: Sequence[float]) -> bool | None:
    """Whether labels such as `5C` are rates, which deepen the drop [V] as warmth does not."""
    numbers = [bare_number(label) for label in labels]
    if None in numbers or len(set(numbers)) < 2 or not np.isfinite(drops).all():
        return None
    values = np.array(numbers)
    change = drops[int(values.argmax())] - drops[int(values.argmin())]
    return False if values.min() <= 0 else None if abs(change) < _APART else bool(change > 0)


def _numbered(labels: Sequence[str]) -> list[str]:
    counts = (labels[: k + 1].count(label) for k, label in enumerate(labels))
    return [f"{x} #{n}" if labels.count(x) > 1 else x for x, n in zip(labels, counts, strict=True)]


def _unit(curve: _Trace, options: Options, capacity: float | None) -> str:
    """That of a curve's axis. If it states none, its size must leave no doubt."""
    axis, top = curve.points.axis, float(curve.moved.max())
    if given := (options.units or {}).get("counter"):
        return PERCENT if given == PERCENT else names.key(given)
    if curve.points.axis.kind is Abscissa.TIME:
        return (options.units or {}).get("time") or names.unit_in(axis.header, "time") or "s"
    if curve.points.axis.kind is Abscissa.SHARE:
        return PERCENT
    if stated := re.search(r"(?<![a-z])(m?) ?a[ .·]?h|(m?)ah$|(m?)amp.?h", axis.header.lower()):
        return f"{''.join(filter(None, stated.groups()))}ah"
    if capacity:
        sizes = {"ah": top, "mah": top / 1000, PERCENT: top / (100 if top > 1.5 else 1) * capacity}
        return min(sizes, key=lambda unit: round(abs(np.log(sizes[unit] / capacity)) / _NEAR))
    if 90 < top < 115:
        cause = "its charge has no unit, and may be in Ah or in %."
        cure = 'Give units = { counter = "Ah" }, or "%" with the `nominal_capacity`.'
        raise Unclear(f"{cause} {cure}", {"units": {"counter": UNKNOWN}})
    return "mah" if top > _MOST_AH else "ah"


def _needed(capacity: float | None) -> float:
    if not capacity:
        cause = "it is a curve with no charge in Ah, so the cell's size is needed."
        cure = "Give `nominal_capacity` in Ah: in the study, in Python, or as --nominal-capacity."
        raise Unclear(f"{cause} {cure}", {"nominal_capacity": UNKNOWN})
    return capacity


def _before_the_hold(curve: _Trace) -> _Trace:
    """A CC-CV charge up to the end of its constant current, which alone is known."""
    last = int(np.argmax(curve.voltage >= curve.voltage.max() - _HOLD_TOLERANCE))
    if not curve.is_charging or curve.moved[last] > (1 - _LONG_HOLD) * curve.moved[-1]:
        return curve
    return curve._replace(moved=curve.moved[: last + 1], voltage=curve.voltage[: last + 1])


def _current(
    points: TableCurve, labelled: Label, given: Current | None, name: str
) -> tuple[Current | None, str]:
    """A curve's current, and where that is from."""
    is_named = not (names.OCV.search(names.key(name)) or labelled.is_unclear)
    currents = {
        "by its label": points.current or labelled.current,
        "as given": given,
        "by the file's name": Label.of(name).current if is_named else None,
    }
    return next(((current, why) for why, current in currents.items() if current), (None, ""))


def _no_current(texts: Sequence[str], title: str) -> Unclear:
    cause = "it holds voltage against charge, and no current."
    if unclear := [text for text in texts if Label.of(text).is_unclear]:
        cause = f"{unclear[0].strip()[:60]!r} can be read as more than one current."
    elif Label.of(title).current:
        cause = f"only the text above it has a current, which may be a rating: {title[-60:]!r}."
    cure = 'Give `current`, in A or as a rate such as "0.5C". If it is an OCV table, give it as '
    cure += "`ocv`. If it is then not read, give `columns` for its soc and its voltage."
    return Unclear(f"{cause} {cure}", {"current": UNKNOWN})


def _timed(
    curve: _Trace, every: Sequence[_Trace], current: Current, why: str, options: Options
) -> Record:
    """It opens at full or empty. If its first point lies later, that voltage stands in there."""
    capacity, points = options.nominal_capacity, curve.points
    unit, steady = _unit(curve, options, capacity), _before_the_hold(curve)

    def ampere_hours(trace: _Trace) -> Array:
        if unit != PERCENT:
            return trace.moved * names.units_of("counter")[unit]
        return trace.moved / (100 if trace.moved.max() > 1.5 else 1) * _needed(capacity)

    if points.axis.kind is Abscissa.TIME:
        amperes = current.amperes(_needed(capacity) if current.is_a_rate else 0.0)
        seconds = steady.moved * names.units_of("time").get(names.key(unit), 1)
    else:
        capacity = capacity or max(ampere_hours(trace)[-1] for trace in every)
        amperes = current.amperes(capacity)
        seconds = 3600 * ampere_hours(steady) / amperes
    way, end = ("charge", "empty") if curve.is_charging else ("discharge", "full")
    axes = f"{points.voltage.header!r} against {points.axis.header!r}, in {unit}"
    one_c = f", with 1C as {capacity:.4g} A" if current.is_a_rate else ""
    notes = [f"A curve of {plural(len(curve.moved), 'point')} with no clock, of {axes}."]
    notes.append(f"It is taken as a {way} from {end} at {amperes:.4g} A, {why}{one_c}.")
    if held := len(curve.moved) - len(steady.moved):
        notes.append(f"Dropped {plural(held, 'point')} at a held voltage, of unknown current.")
    if points.left_out:
        notes.append(f"Left out {plural(points.left_out, 'row')} with a number missing.")
    rows = np.arange(-1 if seconds[0] else 0, len(seconds)).clip(0)
    load = np.full(len(rows), -amperes if curve.is_charging else amperes)
    time, soc = np.r_[0.0, seconds[rows[1:]]], float(not curve.is_charging)
    return Record(time, load, steady.voltage[rows], initial_soc=soc, is_a_curve=True).noting(*notes)


class _Layout(NamedTuple):
    table: Table
    labels: list[str]  # each distinct
    curves: list[_Trace | None]  # None for points that are no curve

    @classmethod
    def of(cls, table: Table, options: Options, name: str) -> Self:
        of_one_cell(table, options.cells_in_series)
        found, above = list(points_in(table, options)), [cell for cell in table.above if cell]
        if len(above) == 1:  # as a table of spaces is split
            above = re.split(r"(?<=[CA]) +(?=[-\d])", above[0])
        labels = _numbered(above if len(above) == len(found) > 1 else [p.label for p in found])
        curves = [_Trace.of(p, label, name) for p, label in zip(found, labels, strict=True)]
        # A log with no clock has rests and holds, which are no curves.
        is_a_log = any(c is None and p.current for c, p in zip(curves, found, strict=True))
        return cls(table, labels if any(curves) and not is_a_log else [], curves)

    def chosen(self, wanted: str | int | None) -> tuple[str, _Trace]:
        by_header = _numbered([curve.points.label if curve else "" for curve in self.curves])
        numbers = [str(k + 1) for k in range(len(self.labels))]
        choice = "1" if wanted is None else wanted
        for known, key in ((self.labels, wanted), (by_header, wanted), (numbers, str(choice))):
            if key in known:
                label, curve = self.labels[known.index(key)], self.curves[known.index(key)]
                if curve is None:
                    raise InputError(f"{label!r} is no curve: {_OF_A_CURVE}.")
                return label, curve
        raise unknown("curve", wanted, self.labels)


class CurveSet:
    """The curves in one table. `capacity` [Ah] is the cell's, if that is known."""

    def __init__(self, table: Table, stem: str, capacity: float | None) -> None:
        self._table, self._stem, self._capacity = table, stem, capacity
        self._layouts: dict[int | None, _Layout] = {}  # by the number of cells in series

    def _layout(self, options: Options) -> _Layout:
        if (cells := options.cells_in_series) not in self._layouts:
            name = f"{self._stem} {options.sheet or ''}"
            self._layouts[cells] = _Layout.of(self._table.copy(), options, name)
        return self._layouts[cells]

    def labels(self, options: Options) -> list[str]:
        """A table that raises a question stands for one curve, whose reading will ask it."""
        try:
            return self._layout(options).labels
        except Unclear as question:
            return self._layout(options.guessing(question.options)).labels
        except InputError:
            return [""] if options.cells_in_series or options.current else []

    def read(self, options: Options) -> Record:
        table, labels, curves = layout = self._layout(options)
        (label, curve), given = layout.chosen(options.curve), options.steady_current
        points, name = curve.points, f"{self._stem} {options.sheet or ''}"
        if misplaced := [option for option in _OF_A_LOG if getattr(options, option) is not None]:
            raise InputError(f"`{misplaced[0]}` is an option of a log, and this is a curve.")
        if re.search(r"ah ?(/|per) ?(k?g|cm)|ah ?(k?g|cm)", points.axis.header.lower()):
            cause = f"{points.axis.header!r} is a material's charge for its mass or area"
            raise InputError(f"{cause}, and no cell's. Multiply it to Ah.")
        is_a_rate = _are_rates(labels, [c.drop if c else np.nan for c in curves])
        if points.current or (given and given == current_in(label)):
            is_a_rate = points.current is None or points.current.is_a_rate
        labelled = Label.of(label, is_a_rate)
        title = "" if label in table.preamble else table.preamble
        current, why = _current(points, labelled, given, name)
        if current is None:
            raise _no_current([label, name], title)

        options = replace(options, nominal_capacity=options.nominal_capacity or self._capacity)
        record = _timed(curve, [each for each in curves if each], current, why, options)
        stated = points.celsius, labelled.celsius, Label.of(name).celsius, Label.of(title).celsius
        notes = [*table.notes, *record.notes, "It states no temperature."]
        if (celsius := next((c for c in stated if c is not None), None)) is not None:
            record = replace(record, ambient=np.full(len(record), celsius))
            where = "" if celsius in stated[:-1] else ", by the text above it"
            notes[-1] = f"It is at {celsius:z.3g} °C{where}."
        if given and given != current:
            notes += [f"{WARNING}it states its own current, so the given `current` was not used."]
        name = self._stem if len(labels) == 1 else f"{self._stem} {label}"
        return replace(record, name=name, notes=tuple(notes))
