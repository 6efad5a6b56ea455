"""Which sign of a file's current is discharge."""

from collections.abc import Mapping

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Array
from ..errors import InputError

SIGNS = {"discharge-positive": 1, "charge-positive": -1}
_LATEST = 4  # samples by which the voltage may be logged before or after the current
_CLEARER = 2  # how much clearer the response must be with such a delay than with none
_CURE = 'Give the `sign` option: "discharge-positive" or "charge-positive".'
_UNSIGNED = (
    "the current seems to have no sign: it is never negative, yet the cell both charges and "
    "discharges. Export the direction or step-type column too, or name it with "
    'columns = { direction = "..." }.'
)


def _majority(votes: Array) -> int | None:
    """1 or -1 if the weighted votes agree, 0 if they are split, None if there are none."""
    total = np.abs(votes).sum()
    if total == 0:
        return None
    return int(np.sign(votes.sum())) if abs(votes.sum()) > 0.6 * total else 0


def _from_steps(current: Array, voltage: Array) -> int | None:
    """The sign by the voltage's response: a step toward discharge lowers it, perhaps late."""
    if len(current) < 2 or not current.any():
        return None
    jump, peak = np.diff(current), np.abs(current).max()
    # No step outweighs the others by its voltage: a glitch or a pause may span one.
    response = np.pad(np.clip(np.diff(voltage), -0.02, 0.02), _LATEST)
    for size, volts in ((0.2, 3e-4), (0.1, 1e-4)):
        steps = np.flatnonzero(np.abs(jump) > size * peak)
        by_delay = {}
        for delay in range(-_LATEST, _LATEST + 1):
            answer = response[steps + _LATEST + delay]
            by_delay[delay] = -jump[steps] * answer * (np.abs(answer) > volts)
        best = max(by_delay.values(), key=lambda votes: abs(votes.sum()))
        votes = best if abs(best.sum()) > _CLEARER * abs(by_delay[0].sum()) else by_delay[0]
        if votes.any():
            return _majority(votes)
    return None


def _turns_under_load(current: Array, voltage: Array) -> bool:
    """Whether the voltage shows a charge, in a current that would be a discharge throughout."""
    if len(current) < 4 * _LATEST:
        return False
    amperes, volts = (sliding_window_view(signal, 2 * _LATEST) for signal in (current, voltage))
    before, after = slice(_LATEST), slice(_LATEST, None)
    loaded = amperes.min(axis=1) > 0.1 * current.max()
    undiminished = amperes[:, after].min(axis=1) > 0.97 * amperes[:, before].max(axis=1)
    leap = volts[:, after].min(axis=1) - volts[:, before].max(axis=1)
    drift = np.ptp(volts[:, before], axis=1)
    if (loaded & undiminished & (leap > 0.01 + 3 * drift)).any():
        return True
    # When a discharge ends, the voltage recovers.
    ends = (amperes[:, before].min(axis=1) > 0.1 * current.max()) & ~amperes[:, after].any(axis=1)
    if (ends & (volts[:, -1] < volts[:, before].min(axis=1) - 0.005)).any():
        return True
    # A cell that only discharges never rises far above the voltage at which it first rested.
    first = int(np.argmax(current > 0.1 * current.max()))
    above = (voltage > voltage[:first].max(initial=-np.inf) + 0.03) & (
        current > 0.1 * current.max()
    )
    return first > 1 and bool(above[first:].mean() > 0.05)


def _loads_disagree(moved: Array, current: Array, voltage: Array) -> bool:
    """Whether switching a load on lowers the voltage at some times, and raises it at others."""
    loaded = np.abs(current) > 0.02 * np.abs(current).max()
    switched = np.flatnonzero(loaded[1:] & ~loaded[:-1]) + 1
    clear = np.abs(current[switched]) > 0.1 * np.abs(current).max()
    if not clear.any():
        return False
    charge = np.add.reduceat(np.abs(moved), switched) * clear
    response = voltage[switched] - voltage[switched - 1]
    return bool(
        min(charge[response > 2e-3].sum(), charge[response < -2e-3].sum())
        > 0.05 * np.abs(moved).sum()
    )


def _slices(moved: Array, *signals: Array) -> list[Array]:
    """Each signal's mean over 50 equal slices of the charge that was moved."""
    size = np.abs(moved)
    place = np.minimum(np.cumsum(size) / size.sum() * 50, 49).astype(int)
    weight = np.bincount(place, size)
    return [
        np.bincount(place, size * signal)[weight > 0] / weight[weight > 0] for signal in signals
    ]


def _from_trend(moved: Array, current: Array, voltage: Array, least: float) -> int | None:
    """The sign by the voltage's trend, which falls on discharge.

    It must move by `least` [V] to tell.
    """
    amperes, volts = _slices(moved, current, voltage)
    steady = np.abs(np.diff(amperes)) < 0.1 * np.abs(amperes[1:])
    votes = (-np.sign(amperes[1:]) * np.diff(volts))[steady]
    up, down = votes[votes > 0].sum(), -votes[votes < 0].sum()
    if min(up, down) > 0.15:
        return 0
    return int(np.sign(up - down)) if abs(up - down) > least else None


def _by_direction(moved: Array, current: Array, directions: Array) -> Array:
    """An unsigned current, signed. A row with no direction takes that of its stretch of load."""
    labelled = np.flatnonzero(directions)
    stretch = np.cumsum(current == 0)
    after = labelled[
        np.minimum(np.searchsorted(labelled, np.arange(len(current))), len(labelled) - 1)
    ]
    before = labelled[
        np.maximum(np.searchsorted(labelled, np.arange(len(current)), "right") - 1, 0)
    ]
    source = np.where(stretch[before] == stretch, before, after)
    if np.abs(moved[stretch[source] != stretch]).sum() > 0.02 * np.abs(moved).sum():
        raise InputError(f"the current has no sign, and some steps have no direction. {_CURE}")
    return np.abs(current) * directions[source]


def discharge_positive(
    time: Array,
    current: Array,
    voltage: Array | None,
    directions: Mapping[str, Array],
    vendor: str,
) -> tuple[Array, str]:
    """The current with discharge positive, and why. `directions` maps a source to its labels."""
    moved = current * np.diff(time, prepend=time[0])
    if not moved.any():
        return current, "no current flows, so it does not matter"
    unsigned = current.min() >= -0.002 * current.max()
    evidence: dict[str, int | None] = {}
    applied = ""
    for source, labels in directions.items():
        loaded = labels[np.abs(current) > 0.02 * np.abs(current).max()]
        # A vendor's rule would call every positive current a charge, so labels overrule it.
        if unsigned and not applied and (loaded > 0).any() and ((loaded < 0).any() or vendor):
            current, applied, vendor = _by_direction(moved, current, labels), source, ""
            moved = current * np.diff(time, prepend=time[0])
        evidence[source] = _majority(moved * labels)
    if voltage is not None:
        # A logger's first reading is often stale, so a step from it needs the trend to agree.
        steps = _from_steps(current[1:], voltage[1:])
        opening = _from_steps(current[:2], voltage[:2]) if steps is None else None
        evidence["the voltage's response to current steps"] = steps or opening
        others = bool(vendor) or bool(steps) or any(evidence[source] for source in directions)
        trend = _from_trend(moved, current, voltage, 0.1 if others else 0.002)
        if unsigned and not applied and (trend == 0 or _loads_disagree(moved, current, voltage)):
            raise InputError(_UNSIGNED)
        if steps is None and len(time) > (20 if others else 2):
            evidence["the voltage's trend under load"] = trend
    # Maccor may leave the current unsigned, so a positive one says nothing by itself.
    if vendor and not (vendor == "Maccor" and unsigned):
        evidence[f"the convention of {vendor}"] = -1

    said = {source: sign for source, sign in evidence.items() if sign}
    if len(set(said.values())) > 1:
        words = {sign: name for name, sign in SIGNS.items()}
        sides = "; ".join(f"{source} says {words[sign]}" for source, sign in said.items())
        raise InputError(f"the evidence on the current's sign conflicts: {sides}. {_CURE}")
    if not said and voltage is None:
        return (
            current,
            "taken as discharge-positive, as in PyBaMM: a profile has no voltage to tell",
        )
    if not said:
        raise InputError(f"nothing in it shows which sign of current is discharge. {_CURE}")
    sign = next(iter(said.values()))
    if (
        unsigned
        and not applied
        and voltage is not None
        and _turns_under_load(current, sign * voltage)
    ):
        raise InputError(_UNSIGNED)
    form = "unsigned" if applied else "discharge-positive" if sign > 0 else "charge-positive"
    return sign * current, f"{form} in the source, from {' and '.join(said)}"
