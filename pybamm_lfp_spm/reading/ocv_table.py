"""A table of open-circuit voltage against state of charge, or against charge."""

import re

import numpy as np

from ..arrays import Array
from ..errors import InputError, listed, plural
from ..records.ocv import ONLY_A_CHARGE, Curve, OcvTable
from . import headers as names
from .curve_layouts import FEWEST_POINTS, Abscissa, Column, TableCurve, nearest_axis, points_in
from .options import Options
from .table import Table

_DISCHARGING, _CHARGING = re.compile(r"dis|dch|down"), re.compile(r"ch[ag]|ch$|^[vue]ch|up")
_CURE = 'Choose with the `columns` option: soc = "...", voltage = "...", and any charge_voltage.'


def _branches(table: Table, options: Options) -> list[TableCurve]:
    if not (found := list(points_in(table, options, at_rest=True))):
        raise InputError(f"no OCV table of {FEWEST_POINTS} or more rows was found in it. {_CURE}")
    ways = [b for b in found if any(way.search(b.voltage.key) for way in (_DISCHARGING, _CHARGING))]
    headers = {re.sub(r"^(column)?\d*$", "", branch.voltage.key) for branch in found}
    are_branches = len(ways) == 2 or len(headers) == 1 or "voltage" in (options.columns or {})
    chosen = ways if len(ways) == 2 else found
    if not are_branches or len(chosen) > 2 or len({branch.celsius for branch in chosen}) > 1:
        raise InputError(f"it has several voltages: {listed(b.label for b in found)}. {_CURE}")
    return chosen


def _soc(column: Column, volts: Array) -> Array:
    """The voltage shows which way an axis runs, since it may be a depth of discharge."""
    axis = column.values
    if len(axis) < FEWEST_POINTS or not np.ptp(axis):
        raise InputError(f"it needs {FEWEST_POINTS} or more rows with different SoCs.")
    if column.kind is Abscissa.CHARGE:
        share = (axis - axis.min()) / np.ptp(axis)
    else:
        share = axis / (100 if axis.max() > 1.5 else 1)
        if share.min() < -0.05 or share.max() > 1.05 or np.ptp(share) < 0.5:
            cause = f"its SoC in {column.header!r} runs from {axis.min():g} to {axis.max():g}."
            cure = "Give most of the range as a fraction or a percentage, or head it with [Ah]."
            raise InputError(f"{cause} {cure}")
    return share if np.corrcoef(share, volts)[0, 1] > 0 else 1 - share


def _curve(table: Table, branch: TableCurve, is_alone: bool, name: str, checksum: str) -> Curve:
    column, volts = branch.voltage, branch.voltage.volts
    if volts is None:
        raise InputError(f"column {column.header!r} holds no cell's voltage.")
    soc, capacity = _soc(branch.axis, volts), None
    # A table may give the charge beside the SoC.
    if charges := [other for other in Column.all_of(table) if other.kind is Abscissa.CHARGE]:
        charge = nearest_axis(charges, column)
        unit = 1e-3 if re.search("mah|mamp", charge.key) else 1
        moved = np.nanmax(charge.values[branch.rows]) - np.nanmin(charge.values[branch.rows])
        capacity = float(unit * moved / np.ptp(soc)) if moved > 0 else None
    notes = [*table.notes, f"OCV: column {column.header!r} against {branch.axis.header!r}."]
    if is_alone and _CHARGING.search(column.key) and not _DISCHARGING.search(column.key):
        notes.append(ONLY_A_CHARGE)
    if branch.left_out:
        notes.append(f"Left out {plural(branch.left_out, 'row')} with a number missing.")
    order, kind = np.argsort(soc, kind="stable"), f"table of {len(soc)} voltages"
    return Curve(name, kind, soc[order], volts[order], capacity, tuple(notes), checksum)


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
    branches = _branches(table, options)
    curves = [_curve(table, branch, len(branches) == 1, name, checksum) for branch in branches]
    # Whatever their headers say, the charge branch is the higher.
    curves.sort(key=lambda curve: curve.plateau)
    return OcvTable(curves[0], curves[1] if len(curves) == 2 else None)
