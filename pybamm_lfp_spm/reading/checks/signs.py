"""Which sign of a file's current is discharge."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...errors import UNKNOWN, InputError, Unclear
from ...records.notes import WARNING
from ...records.record import Record
from ...records.structure import segments
from .holes import SHORTEST_JUDGED_RECORD
from .response import answered_steps
from .unsigned import (
    HOLD_TOLERANCE,
    by_direction,
    directions_by_voltage,
    loads_disagree,
    turns_under_load,
)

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


class Hints(NamedTuple):
    """What a file says of the direction, beside its voltage. Labels are 1, 0 or -1 for each row."""

    directions: Mapping[str, Array]  # labels, by their source
    lone_counter: Array | None  # labels that count only if nothing else does
    vendor: str
    listed_steps: Sequence[int]  # the direction of each load, if a preamble lists them


def _majority(votes: Array) -> int | None:
    """1 or -1 if the weighted votes agree, 0 if they are split, None if there are none."""
    total = np.abs(votes).sum()
    if total == 0:
        return None
    return int(np.sign(votes.sum())) if abs(votes.sum()) > 0.6 * total else 0


def _slices(moved: Array, *signals: Array) -> list[Array]:
    """Each signal's mean over 50 equal slices of the charge that was moved."""
    size = np.abs(moved)
    place = np.minimum(np.cumsum(size) / size.sum() * 50, 49).astype(int)
    weight = np.bincount(place, size)
    return [
        np.bincount(place, size * signal)[weight > 0] / weight[weight > 0] for signal in signals
    ]


def _trend(moved: Array, current: Array, voltage: Array) -> tuple[float, float]:
    """How far [V] the voltage moves under steady loads: as if discharge were positive, and not."""
    amperes, volts = _slices(moved, current, voltage)
    steady = np.abs(np.diff(amperes)) < 0.1 * np.abs(amperes[1:])
    votes = (-np.sign(amperes[1:]) * np.diff(volts))[steady]
    return float(votes[votes > 0].sum()), float(-votes[votes < 0].sum())


def _from_holds(current: Array, voltage: Array) -> int | None:
    """The sign by any constant-voltage step: a current that tapers at the top is a charge."""
    votes = []
    if np.ptp(voltage) > _PLAIN:
        for limit, way in ((voltage.max(), -1), (voltage.min(), 1)):
            for first, last in segments(
                (np.abs(voltage - limit) < HOLD_TOLERANCE) & (current != 0)
            ):
                held = current[first : last + 1]
                tapers = (held * held[0] > 0).all() and abs(held[-1]) < 0.5 * abs(held[0])
                if len(held) >= 3 and tapers and (np.diff(np.abs(held)) <= 0).mean() > 0.7:
                    votes.append(way * held[0])
    return _majority(np.array(votes)) or None


def _from_voltage(record: Record, has_others: bool) -> tuple[dict[str, int | None], bool]:
    """What the voltage says of the sign, and whether that is only a faint trend."""
    current, voltage = record.current, record.voltage
    up, down = _trend(np.diff(record.discharged, prepend=0), current, voltage)
    trend = int(np.sign(up - down)) if min(up, down) <= 0.15 else None
    is_plain = abs(up - down) > _PLAIN and min(up, down) < 0.3 * max(up, down)
    # A logger's first reading is often stale, so a step from it counts only if no other does.
    steps = answered_steps(current[1:], voltage[1:]) if len(record) > 2 else None
    if steps is None or not len(steps.before):
        steps, has_steps = answered_steps(current[:2], voltage[:2]), False
    else:
        has_steps = True
    by_steps, by_holds = _majority(steps.votes), _from_holds(current, voltage)
    if len(steps.before) <= _FEW_STEPS and (by_holds or (is_plain and len(record) > 20)):
        by_steps = by_steps if by_steps == (by_holds or trend) else None
    evidence = {
        "the voltage's response to current steps": by_steps,
        "the current's taper at a constant voltage": by_holds,
    }
    has_others = has_others or bool(by_holds)
    least, fewest = (_PLAIN, 20) if has_others else (_FAINT, 2)
    tells = is_plain if has_steps else abs(up - down) > least
    if tells and not (has_steps and by_steps) and len(record) > fewest:
        evidence["the voltage's trend under load"] = trend
    return evidence, not (has_others or by_steps or is_plain)


def _shows_both_ways(record: Record) -> bool:
    """Whether the voltage shows both charge and discharge."""
    moved = np.diff(record.discharged, prepend=0)
    both = min(_trend(moved, record.current, record.voltage)) > 0.15
    return both or loads_disagree(moved, record.current, record.voltage)


def _with_current(record: Record, current: Array, why: str) -> Record:
    return replace(record, current=current + 0.0).noting(f"Sign: {why}.")


def _as_given(record: Record, sign: str) -> Record:
    found = _with_current(record, SIGNS[sign] * record.current, f"{sign} in the source, as given")
    if not (
        record.has_voltage and record.discharged.any() and record.time[-1] >= SHORTEST_JUDGED_RECORD
    ):
        return found
    evidence, is_faint = _from_voltage(found, has_others=False)
    if is_faint or {said for said in evidence.values() if said} != {-1}:
        return found
    return found.noting(
        f"{WARNING}with `sign` as given, the voltage rises on discharge. The voltage suggests "
        f"{_NAMES[-SIGNS[sign]]}."
    )


def _by_voltage(record: Record, hints: Hints) -> Record:
    if not record.has_voltage:
        raise InputError("its current has no sign, and it has no voltage to show the direction.")
    directions = directions_by_voltage(record.current, record.voltage, hints.listed_steps)
    why = "unsigned in the source, so each step's direction is from the voltage or the file's list"
    return _with_current(record, np.abs(record.current) * directions, why)


def discharge_positive(record: Record, given: str | None, hints: Hints) -> Record:
    """The record with discharge positive, and a note of why."""
    if given in SIGNS:
        return _as_given(record, given)
    if not record.discharged.any():
        return _with_current(record, record.current, "no current flows, so it does not matter")
    current, vendor = record.current, hints.vendor
    unsigned = current.min() >= -0.002 * current.max()
    if given == UNSIGNED or (unsigned and vendor == "ZKETech"):
        return _by_voltage(record, hints)

    evidence: dict[str, int | None] = {}
    labelled = False  # whether a column has given each row its direction
    for source, labels in hints.directions.items():
        moved = np.diff(record.discharged, prepend=0)
        loaded = labels[np.abs(current) > 0.02 * np.abs(current).max()]
        # A vendor's rule would call every positive current a charge, so labels overrule it.
        if unsigned and not labelled and (loaded > 0).any() and ((loaded < 0).any() or vendor):
            record = replace(record, current=by_direction(moved, current, labels))
            moved, labelled, vendor = np.diff(record.discharged, prepend=0), True, ""
        evidence[source] = _majority(moved * labels)
    may_lack_sign = unsigned and not labelled and not evidence.get("the charge counters")
    may_lack_sign, is_faint = may_lack_sign and record.has_voltage, False
    if may_lack_sign and _shows_both_ways(record):
        raise Unclear(_HAS_NO_SIGN, {"sign": UNSIGNED})
    if record.has_voltage:
        by_voltage, is_faint = _from_voltage(record, bool(vendor) or any(evidence.values()))
        evidence |= by_voltage
    # Maccor may leave the current unsigned, so a positive one says nothing by itself.
    if vendor and vendor != "ZKETech" and not (vendor == "Maccor" and unsigned):
        evidence[f"the convention of {vendor}"] = -1
    if hints.lone_counter is not None and not any(evidence.values()):
        moved = np.diff(record.discharged, prepend=0)
        evidence["the counter's name"], is_faint = _majority(moved * hints.lone_counter), False

    said = {source: sign for source, sign in evidence.items() if sign}
    if len(set(said.values())) > 1:
        sides = "; ".join(f"{source} says {_NAMES[sign]}" for source, sign in said.items())
        raise Unclear(f"the evidence on the current's sign conflicts: {sides}. {_CURE}", _ASK)
    if not said and not record.has_voltage:
        why = "taken as discharge-positive, as in PyBaMM: a profile has no voltage to tell"
        return _with_current(record, current, why)
    if not said:
        raise Unclear(f"nothing in it shows which sign of current is discharge. {_CURE}", _ASK)
    sign = next(iter(said.values()))
    if may_lack_sign and turns_under_load(current, sign * record.voltage):
        raise Unclear(_HAS_NO_SIGN, {"sign": UNSIGNED})
    why = f"{UNSIGNED if labelled else _NAMES[sign]} in the source, from {' and '.join(said)}"
    if is_faint and record.time[-1] >= SHORTEST_JUDGED_RECORD:
        cause = "only a faint trend of the voltage shows which sign of current is discharge."
        raise Unclear(f"{cause} {_CURE}", {"sign": _NAMES[sign]})
    return _with_current(record, sign * record.current, why)
