"""Which sign of a file's current is discharge."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from ...arrays import Array, Indices
from ...errors import UNKNOWN, InputError, Unclear
from ...records.notes import WARNING
from ...records.record import Record
from ...records.structure import segments
from .. import headers as names
from ..columns import Columns
from . import unsigned
from .counter import Counters
from .holes import SHORTEST_JUDGED_RECORD
from .response import answered_steps
from .unsigned import HOLD_TOLERANCE

SIGNS = {"discharge-positive": 1, "charge-positive": -1}
UNSIGNED = "unsigned"
_NAMES = {sign: name for name, sign in SIGNS.items()}
_FEW_STEPS = 4  # that a plain trend of the voltage outweighs
_PLAIN, _FAINT = 0.1, 0.002  # [V] of trend: that leaves no doubt, and the least that is used
_CURE = 'Give the `sign` option: "discharge-positive" or "charge-positive".'
_ASK = {"sign": UNKNOWN}
_HAS_NO_SIGN = (
    "the current seems to have no sign: it is never negative, yet the cell both charges and "
    'discharges. Give sign = "unsigned" to take the direction of each step from the voltage. '
    'If a column has the direction, name it with columns = { direction = "..." }.'
)
_SLICES = 50  # of the charge that was moved, over which the signals are averaged for a trend


def _majority(votes: Array) -> int | None:
    """1 or -1 if the weighted votes agree, 0 if they are split, None if there are none."""
    total = np.abs(votes).sum()
    if total == 0:
        return None
    return int(np.sign(votes.sum())) if abs(votes.sum()) > 0.6 * total else 0


def _trend(record: Record) -> tuple[float, float]:
    """How far [V] the voltage moves under steady loads: as if discharge were positive, and not."""
    size = np.abs(np.diff(record.discharged, prepend=0))
    place = np.minimum(np.cumsum(size) / size.sum() * _SLICES, _SLICES - 1).astype(int)
    weight = np.bincount(place, size)
    sums = (np.bincount(place, size * signal) for signal in (record.current, record.voltage))
    amperes, volts = (each[weight > 0] / weight[weight > 0] for each in sums)
    steady = np.abs(np.diff(amperes)) < 0.1 * np.abs(amperes[1:])
    votes = (-np.sign(amperes[1:]) * np.diff(volts))[steady]
    return float(votes[votes > 0].sum()), float(-votes[votes < 0].sum())


def _from_holds(current: Array, voltage: Array) -> int | None:
    """The sign by any constant-voltage step: a current that tapers at the top is a charge."""
    votes = []
    for limit, way in ((voltage.max(), -1), (voltage.min(), 1)) if np.ptp(voltage) > _PLAIN else ():
        for first, last in segments((np.abs(voltage - limit) < HOLD_TOLERANCE) & (current != 0)):
            held = current[first : last + 1]
            tapers = (held * held[0] > 0).all() and abs(held[-1]) < 0.5 * abs(held[0])
            if len(held) >= 3 and tapers and (np.diff(np.abs(held)) <= 0).mean() > 0.7:
                votes.append(way * held[0])
    return _majority(np.array(votes)) or None


def _from_voltage(record: Record, has_others: bool) -> tuple[dict[str, int | None], bool]:
    """What the voltage says of the sign, and whether that is only a faint trend."""
    current, voltage = record.current, record.voltage
    up, down = _trend(record)
    trend = int(np.sign(up - down)) if min(up, down) <= 0.15 else None
    is_plain = abs(up - down) > _PLAIN and min(up, down) < 0.3 * max(up, down)
    # A logger's first reading is often stale, so a step from it counts only if no other does.
    steps = answered_steps(current[1:], voltage[1:])
    if not (has_steps := len(steps.before) > 0):
        steps = answered_steps(current[:2], voltage[:2])
    by_steps, by_holds = _majority(steps.votes), _from_holds(current, voltage)
    if len(steps.before) <= _FEW_STEPS and (by_holds or (is_plain and len(record) > 20)):
        by_steps = by_steps if by_steps == (by_holds or trend) else None
    evidence = {"the voltage's response to current steps": by_steps}
    evidence["the current's taper at a constant voltage"] = by_holds
    has_others = has_others or bool(by_holds)
    least, fewest = (_PLAIN, 20) if has_others else (_FAINT, 2)
    tells = is_plain if has_steps else abs(up - down) > least
    if tells and not (has_steps and by_steps) and len(record) > fewest:
        evidence["the voltage's trend under load"] = trend
    return evidence, not (has_others or by_steps or is_plain)


def _with_current(record: Record, current: Array, why: str) -> Record:
    return replace(record, current=current + 0.0).noting(f"Sign: {why}.")


def _as_given(record: Record, sign: str) -> Record:
    found = _with_current(record, SIGNS[sign] * record.current, f"{sign} in the source, as given")
    if record.has_voltage and record.discharged.any() and record.time[-1] >= SHORTEST_JUDGED_RECORD:
        evidence, is_faint = _from_voltage(found, has_others=False)
        if not is_faint and {said for said in evidence.values() if said} == {-1}:
            doubt = f"the voltage rises on discharge. The voltage suggests {_NAMES[-SIGNS[sign]]}."
            return found.noting(f"{WARNING}with `sign` as given, {doubt}")
    return found


def _by_voltage(record: Record, preamble: str) -> Record:
    if not record.has_voltage:
        raise InputError("its current has no sign, and it has no voltage to show the direction.")
    listed = names.listed_steps(preamble)
    ways = unsigned.directions_by_voltage(record.current, record.voltage, listed)
    why = "unsigned in the source, so each step's direction is from the voltage or the file's list"
    return _with_current(record, np.abs(record.current) * ways, why)


def _with_labels(record: Record, labels: Iterable[Array], vendor: str) -> Record | None:
    """An unsigned current, with the direction that a column gives each row, if one does."""
    for ways in labels:
        loaded = ways[np.abs(record.current) > 0.02 * np.abs(record.current).max()]
        # A vendor's rule would call every positive current a charge, so labels overrule it.
        if (loaded > 0).any() and ((loaded < 0).any() or vendor):
            return replace(record, current=unsigned.by_direction(record, ways))
    return None


def _decided(record: Record, evidence: Mapping[str, int | None]) -> tuple[int, str]:
    """The sign on which all the evidence agrees, and that evidence in words."""
    said = {source: sign for source, sign in evidence.items() if sign}
    if len(set(said.values())) > 1:
        sides = "; ".join(f"{source} says {_NAMES[sign]}" for source, sign in said.items())
        raise Unclear(f"the evidence on the current's sign conflicts: {sides}. {_CURE}", _ASK)
    if not said and record.has_voltage:
        raise Unclear(f"nothing in it shows which sign of current is discharge. {_CURE}", _ASK)
    said = said or {"PyBaMM's convention, since a profile has no voltage to tell": 1}
    return next(iter(said.values())), " and ".join(said)


def discharge_positive(
    record: Record, given: str | None, columns: Columns, rows: Indices, counters: Counters
) -> Record:
    """The record with discharge positive, and a note of why."""
    if given in SIGNS:
        return _as_given(record, given)
    if not record.discharged.any():
        return _with_current(record, record.current, "no current flows, so it does not matter")
    vendor = names.vendor(columns.table.headers, columns.table.preamble)
    is_one_way = record.current.min() >= -0.002 * record.current.max()
    if given == UNSIGNED or (is_one_way and vendor == "ZKETech"):
        return _by_voltage(record, columns.table.preamble)

    labels = {}  # 1, 0 or -1 for each row, by their source
    if "direction" in columns:
        labels[f"column {columns.header('direction')!r}"] = columns.directions()[rows]
    if len(counters.readings) == 2:
        labels["the charge counters"] = counters.directions
    if labelled := _with_labels(record, labels.values(), vendor) if is_one_way else None:
        record, vendor = labelled, ""
    moved = np.diff(record.discharged, prepend=0)
    evidence = {source: _majority(moved * ways) for source, ways in labels.items()}
    has_its_sign = labelled or not is_one_way or evidence.get("the charge counters")
    may_lack_sign, is_faint = record.has_voltage and not has_its_sign, False
    if may_lack_sign and (min(_trend(record)) > 0.15 or unsigned.loads_disagree(record)):
        raise Unclear(_HAS_NO_SIGN, {"sign": UNSIGNED})
    if record.has_voltage:
        by_voltage, is_faint = _from_voltage(record, bool(vendor) or any(evidence.values()))
        evidence |= by_voltage
    # Maccor may leave the current unsigned, so a positive one says nothing by itself.
    if vendor and vendor != "ZKETech" and not (vendor == "Maccor" and is_one_way):
        evidence[f"the convention of {vendor}"] = -1
    if counters.readings.keys() in ({"charged"}, {"discharged"}) and not any(evidence.values()):
        evidence["the counter's name"], is_faint = _majority(moved * counters.directions), False

    sign, sources = _decided(record, evidence)
    if may_lack_sign and unsigned.turns_under_load(record.current, sign * record.voltage):
        raise Unclear(_HAS_NO_SIGN, {"sign": UNSIGNED})
    if is_faint and record.time[-1] >= SHORTEST_JUDGED_RECORD:
        cause = "only a faint trend of the voltage shows which sign of current is discharge."
        raise Unclear(f"{cause} {_CURE}", {"sign": _NAMES[sign]})
    why = f"{UNSIGNED if labelled else _NAMES[sign]} in the source, from {sources}"
    return _with_current(record, sign * record.current, why)
