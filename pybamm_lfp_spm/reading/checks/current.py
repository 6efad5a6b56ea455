"""Readings of current that the voltage contradicts."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...errors import Unclear
from ...records.notes import FAULT
from ...records.record import Record
from ...records.structure import Segment
from .response import LEAST_STEP_VOLTS, StepResponse, every_step
from .witnesses import noted

# The ranges [A] of a 16-bit counter of 1, 10 or 100 mA, beyond which it wraps round.
_RANGES = 2**16 * np.array([1e-3, 1e-2, 1e-1])
# [V] that a step must be expected to move the voltage, for its lack to tell.
_LEAST_EXPECTED_VOLTS = 0.01
_SUSPECT_CHARGE_SHARE = 0.02  # of all the charge moved
# Times, by which no cell's resistance differs at one voltage and temperature.
_MAX_RESISTANCE_RATIO = 6.0
_LIKE_VOLTS, _LIKE_KELVIN = 0.15, 5.0  # from the usual, within which resistances are compared
_LEAST_OHMS = 8e-5  # less than that of the largest cells, of several hundred Ah


def _misfit(jumps: Array, changes: Array, ohms: float) -> float:
    return float(np.abs(changes + ohms * jumps).sum())


def unwrapped(record: Record, by_counter: Callable[[], Array]) -> Record:
    """The overflow of a 16-bit current undone, if the voltage and any counter [Ah] then agree."""
    current, peak = record.current, np.abs(record.current).max()
    fitting = _RANGES[(peak <= _RANGES / 2) & (peak > _RANGES / 10)]
    if not fitting.size:
        return record
    whole, jumps, changes = fitting[0], np.diff(current), np.diff(record.voltage)
    steps = record.structure.current_steps - 1
    # The smaller steps are the likelier to be true, and give the resistance with its sign.
    small = steps[np.abs(jumps[steps]) <= np.median(np.abs(jumps[steps]))] if steps.size else steps
    ohms = float(np.median(-changes[small] / jumps[small])) if small.size else 0.0
    if len(small) < 2 or abs(ohms) * whole < 2 * _LEAST_EXPECTED_VOLTS:
        return record
    turns = np.zeros(len(jumps))
    turns[steps] = np.round((-changes[steps] / ohms - jumps[steps]) / whole)
    laps = np.r_[0, np.cumsum(turns)]
    mended = current + whole * laps
    before, after = (_misfit(np.diff(c)[steps], changes[steps], ohms) for c in (current, mended))
    is_sound = np.abs(laps).max() == 1 and not laps[current == 0].any()
    explains = after < 0.4 * min(before, np.abs(changes[steps]).sum())
    if not (is_sound and (laps * current <= 0).all() and explains):
        return record
    hours, counted = np.diff(record.time) / 3600, np.abs(by_counter())
    as_logged, as_mended = (
        np.nansum(np.abs(np.abs(c[1:]) * hours - counted)) for c in (current, mended)
    )
    if as_logged < as_mended:
        return record
    return replace(record, current=mended).noting(
        f"The current wraps round at {whole / 2:g} A, as a 16-bit number does. The voltage shows "
        "its true size, which was restored."
    )


class Stretch(NamedTuple):
    """A run of samples between two steps, with the resistance [Ohm] that each step shows."""

    first: int
    last: int
    ohms: tuple[float, float]


def _comparable_loads(record: Record) -> list[Stretch]:
    """The loads that matter, if both of their steps are at the usual voltage and temperature."""
    before, jumps, changes = every_step(record)
    steps, falls = before + 1, -changes
    kelvin = np.broadcast_to(record.kelvin(0.0), record.time.shape)
    is_usual = np.abs(kelvin[steps] - np.median(kelvin)) < _LIKE_KELVIN
    for side in (steps - 1, steps):
        is_usual &= np.abs(record.voltage[side] - np.median(record.voltage)) < _LIKE_VOLTS
    is_usual &= np.sign(jumps) * falls > LEAST_STEP_VOLTS
    moved = np.r_[0, np.cumsum(np.abs(np.diff(record.discharged)))]
    matters = np.diff(moved[steps - 1]) > _SUSPECT_CHARGE_SHARE * moved[-1]
    ohms = falls / jumps
    return [
        Stretch(steps[k], steps[k + 1] - 1, (ohms[k], ohms[k + 1]))
        for k in np.flatnonzero(matters & is_usual[:-1] & is_usual[1:])
    ]


def check_for_milliamperes(response: StepResponse) -> None:
    """Asks about a current with no unit, if it is too large for its voltage to be in amperes."""
    if 0 < response.usual < _LEAST_OHMS:
        raise Unclear(
            "its current has no unit. In A, the voltage would show only "
            f'{1e3 * response.usual:.2g} mOhm. Give units = {{ current = "mA" }}, or "A".',
            {"units": {"current": "mA"}},
        )


def with_the_scale_checked(record: Record) -> Record:
    """With no counter, the voltage alone shows a current that is on a wrong scale."""
    if not (loads := _comparable_loads(record)):
        return record
    low, high = min(loads, key=lambda x: max(x.ohms)), max(loads, key=lambda x: min(x.ohms))
    if min(high.ohms) < _MAX_RESISTANCE_RATIO * max(low.ohms):
        return record
    other = record.time[high.first - 1]
    template = (
        f"{FAULT}for each ampere, the voltage answers the load from {{places}} "
        f"{np.mean(high.ohms) / np.mean(low.ohms):.0f} times less than that from {other:.6g} s. "
        "One of the two currents is likely logged on a wrong scale. Mend it, or cut it "
        "away with `time_range`."
    )
    return noted(record, template, [Segment(low.first, low.last)], "load")
