"""A table of open-circuit voltage against state of charge, or against charge."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError, listed, plural, unknown
from ..records.curve import ONLY_A_CHARGE, Curve, OcvTable
from . import headers as names
from .cells import numbers
from .headers import CHARGE, SOC_HEADER
from .options import Options
from .table import Table

_DISCHARGING, _CHARGING = re.compile(r"dis|dch|down"), re.compile(r"ch[ag]|ch$|^[vue]ch|up")
FEWEST_POINTS = 5  # for both ends and the two plateaus
_CURE = (
    'Choose with the `columns` option: soc = "...", voltage = "...", and perhaps charge_voltage.'
)


class Column(NamedTuple):
    position: int
    header: str
    values: Array

    @classmethod
    def all_of(cls, table: Table) -> "list[Column]":
        """Those with enough numbers for a curve."""
        every = ((k, numbers(table.body[k], table.decimal)) for k in table.body)
        return [
            cls(k, table.headers[k], np.where(np.isfinite(values), values, np.nan))
            for k, values in every
            if np.isfinite(values).sum() >= FEWEST_POINTS
        ]

    @property
    def key(self) -> str:
        return names.key(self.header)

    @property
    def is_unnamed(self) -> bool:
        return not re.sub(r"column|\d", "", self.key)


def in_volts(column: Column) -> Array | None:
    """Its values, if they can be a cell's voltage in V or mV."""
    for volts in (column.values, column.values / 1000):
        if np.nanmin(volts) > 1 and np.nanmax(volts) < 5 and np.nanmax(volts) > np.nanmin(volts):
            return volts
    return None


def named_column(columns: Sequence[Column], name: str | int) -> Column:
    for column in columns:
        if name == column.position + 1 or (isinstance(name, str) and names.key(name) == column.key):
            return column
    raise unknown("column", name, (column.header for column in columns))


def _chosen(table: Table, options: Options) -> tuple[list[Column], list[Column]]:
    """The columns that may be the axis, and those of the one or two branches."""
    columns = Column.all_of(table)
    given = {
        quantity: named_column(columns, name) for quantity, name in (options.columns or {}).items()
    }
    branches = [given[q] for q in ("voltage", "charge_voltage") if q in given] or [
        c for c in columns if not names.is_an_axis(c.header) and in_volts(c) is not None
    ]
    others = [c for c in columns if not any(c is branch for branch in branches)]
    axes = (
        [given["soc"]]
        if "soc" in given
        else [c for c in others if names.is_an_axis(c.header) or c.is_unnamed]
    )
    if not axes or not branches:
        raise InputError(f"no OCV table of {FEWEST_POINTS} or more rows was found in it. {_CURE}")
    are_alike = all(c.is_unnamed for c in branches) or len({c.key for c in branches}) == 1
    if len(branches) > 1 and "voltage" not in given and not are_alike:
        ways = [c for c in branches if _DISCHARGING.search(c.key) or _CHARGING.search(c.key)]
        if len(ways) != 2:
            raise InputError(
                f"it has several voltages: {listed(c.header for c in branches)}. {_CURE}"
            )
        branches = ways
    if len(branches) > 2:
        raise InputError(f"it has {len(branches)} columns that may be voltages. {_CURE}")
    return axes, branches


def nearest_axis(axes: Sequence[Column], branch: Column) -> Column:
    """The axis of a branch: the nearest to its left, since each branch may have its own."""
    return min(
        axes, key=lambda a: (a.position > branch.position, abs(a.position - branch.position))
    )


def _branches(axis: Array, volts: Array) -> list[tuple[Array, Array]]:
    """The one or two branches in a column, which may hold one and then the other."""
    known = np.isfinite(axis) & np.isfinite(volts)
    axis, volts = axis[known], volts[known]
    steps = np.diff(axis)
    heading = np.sign(steps[np.flatnonzero(steps)[:1]].sum())
    back = np.flatnonzero(steps * heading < 0)
    turns_once = back.size and (back.size == 1 or (steps[back[0] :] * heading <= 0).all())
    if not turns_once or min(back[0], len(steps) - back[0]) < FEWEST_POINTS:
        return [(axis, volts)]
    turn = back[0] + (steps[back[0] - 1] != 0)  # a repeated end belongs once to each
    return list(zip(np.split(axis, [turn]), np.split(volts, [turn]), strict=True))


def _soc(axis: Array, volts: Array, column: Column) -> Array:
    """The SoC from an axis.

    The voltage shows which way it runs, since it may be a depth of discharge.
    """
    if len(axis) < FEWEST_POINTS or not np.ptp(axis):
        raise InputError(f"it needs {FEWEST_POINTS} or more rows with different SoCs.")
    if CHARGE.search(column.key) and not SOC_HEADER.search(column.key) and "%" not in column.header:
        share = (axis - axis.min()) / np.ptp(axis)
    else:
        share = axis / (100 if axis.max() > 1.5 else 1)
        if share.min() < -0.05 or share.max() > 1.05 or np.ptp(share) < 0.5:
            raise InputError(
                f"its SoC in {column.header!r} runs from {axis.min():g} to {axis.max():g}. Give "
                "most of the range as a fraction or a percentage, or head the column with [Ah]."
            )
    return share if np.corrcoef(share, volts)[0, 1] > 0 else 1 - share


def _capacity(column: Column, axis: Array, soc: Array) -> float | None:
    if not CHARGE.search(column.key) or SOC_HEADER.search(column.key) or "%" in column.header:
        return None
    return float(np.ptp(axis) / np.ptp(soc) * (1e-3 if re.search("mah|mamp", column.key) else 1))


def _curves(table: Table, options: Options, name: str, checksum: str) -> list[Curve]:
    axes, branches = _chosen(table, options)
    shares = [axis for axis in axes if SOC_HEADER.search(axis.key)]
    curves = []
    for branch in branches:
        column, volts = nearest_axis(shares or axes, branch), in_volts(branch)
        if volts is None:
            raise InputError(f"column {branch.header!r} holds no cell's voltage.")
        # A table may give the charge beside the SoC.
        charge = nearest_axis([a for a in axes if CHARGE.search(a.key)] or [column], branch)
        charges = _branches(charge.values, volts)
        for k, (axis, voltage) in enumerate(_branches(column.values, volts)):
            soc = _soc(axis, voltage, column)
            notes = (*table.notes, f"OCV: column {branch.header!r} against {column.header!r}.")
            charging = _CHARGING.search(branch.key) and not _DISCHARGING.search(branch.key)
            if charging and len(branches) == 1:
                notes += (ONLY_A_CHARGE,)
            if lacking := int((np.isnan(column.values) != np.isnan(volts)).sum()):
                rows = plural(lacking, "row")
                pair = f"{column.header!r} or {branch.header!r}"
                notes += (f"Left out {rows} with no number in {pair}.",)
            order = np.argsort(soc, kind="stable")
            capacity = _capacity(charge, charges[min(k, len(charges) - 1)][0], soc)
            kind = f"table of {len(soc)} voltages"
            curves.append(Curve(name, kind, soc[order], voltage[order], capacity, notes, checksum))
    return curves


def read_ocv_table(table: Table, options: Options, name: str, checksum: str) -> OcvTable | None:
    """None if it logs a current, or has neither an axis nor bare numbers."""
    found = names.candidates(table.headers).keys() | (options.columns or {}).keys()
    has_an_axis = any(map(names.is_an_axis, table.headers))
    has_an_axis |= table.is_bare and len(table.headers) <= 3
    if "soc" not in found and ("current" in found or not has_an_axis):
        return None
    for option in ("units", "sign", "time_range", "initial_soc", "sample_period", "ambient"):
        if getattr(options, option) is not None:
            raise InputError(f"`{option}` is an option of a test, and this is an OCV table.")
    curves = _curves(table, options, name, checksum)
    if len(curves) > 2:
        raise InputError(f"it holds {len(curves)} curves. {_CURE}")
    # Whatever their headers say, the charge branch is the higher.
    curves.sort(key=lambda curve: curve.plateau)
    return OcvTable(curves[0], curves[1] if len(curves) == 2 else None)
