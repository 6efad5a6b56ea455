"""Current, counter and the voltage's response as three witnesses.

One is overruled only where the other two agree. Otherwise nothing changes, with a warning.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Array, Indices, Mask
from ...records.notes import WARNING, LocalNote
from ...records.record import Record
from ...records.structure import segments
from .response import answered_steps

_STEP = 0.02  # of the largest current, which may be the one that is tenfold
_CLEAR = 0.005  # [V] that a step must move the voltage, for that to be no noise
_CONFIRMS = 0.4  # of the usual response, since the resistance varies with SoC and direction
_BEYOND = 1.2  # times the largest logged current, since its peak may fall between two rows
_CONTRADICTS = 0.5  # of a steady current's charge: more than the timing of a counter explains
_APART = 6.0  # times, by which no cell's resistance differs at one voltage and temperature
_LIKE_VOLTS, _LIKE_KELVIN = 0.15, 5.0  # from the usual, within which resistances are compared
_MATTERS = 0.02  # of all the charge moved
_LEAST_OHMS = 8e-5  # less than that of the largest cells, of several hundred Ah


class Load(NamedTuple):
    """A run of samples between two steps, with the resistance [Ohm] that each step shows."""

    first: int
    last: int
    ohms: tuple[float, float]


def _steps(record: Record) -> tuple[Indices, Array, Array]:
    """The first sample after each step, its jump [A], and the fall [V] of the voltage with it."""
    jumps = np.diff(record.current)
    before = np.flatnonzero(np.abs(jumps) > _STEP * np.abs(record.current).max())
    return before + 1, jumps[before], -np.diff(record.voltage)[before]


def confirmed_by_the_voltage(record: Record, uncounted: Mask) -> Mask:
    """The `uncounted` intervals whose current began uncounted, in a step that the voltage shows."""
    if not (record.has_voltage and uncounted.any()):
        return np.zeros_like(uncounted)
    ohms = answered_steps(record.current, record.voltage).resistance
    steps, jumps, falls = _steps(record)
    is_answered = np.sign(jumps) * falls > np.maximum(_CONFIRMS * ohms * np.abs(jumps), _CLEAR)
    steps_so_far = np.searchsorted(steps, np.arange(1, len(record)), "right")
    return uncounted & np.r_[False, is_answered & uncounted[steps - 1]][steps_so_far]


def against_the_counter(record: Record, by_counter: Array, differs: Mask, is_steady: Mask) -> Mask:
    """Of the intervals in which the counter [Ah] `differs`, those where it cannot be believed.

    Between sparse rows it may know of any current that the log shows elsewhere. But it may not
    invent a larger one, leap within a steady load, or stand still under one that the voltage shows.
    """
    sampled = np.diff(record.discharged)
    most = _BEYOND * np.abs(record.current).max() * np.diff(record.time) / 3600
    leaps = is_steady & (np.abs(by_counter) > (1 + _CONTRADICTS) * np.abs(sampled))
    leaps &= np.r_[False, ~differs[:-1]] & np.r_[~differs[1:], False]
    # After a rest, a load may have begun just before its first row.
    is_blind = (record.current[:-1] != 0) & confirmed_by_the_voltage(record, by_counter == 0)
    return differs & ((np.abs(by_counter) > most) | leaps | is_blind)


def overruled(record: Record, by_counter: Array, disputed: Mask) -> list[str]:
    """The warning that the counter was not believed in some intervals, if their charge matters."""
    sampled = np.diff(record.discharged)
    if np.abs(by_counter - sampled)[disputed].sum() < 1e-3 * np.abs(sampled).sum():
        return []
    spans = (record.time[[first, last + 1]] for first, last in segments(disputed))
    template = (
        f"{WARNING}the cycler's counter is at odds with the current and the voltage, in {{count}}: "
        "{places}. It may have been preset, or ignore current against a step's direction. The "
        "current was kept."
    )
    return [LocalNote(template, "run", [(a, b, f"{a:.6g} to {b:.6g} s") for a, b in spans])]


def _comparable_loads(record: Record) -> list[Load]:
    """The loads that matter, if both of their steps are at the usual voltage and temperature."""
    steps, jumps, falls = _steps(record)
    kelvin = np.broadcast_to(record.kelvin(0.0), record.time.shape)
    is_usual = np.abs(kelvin[steps] - np.median(kelvin)) < _LIKE_KELVIN
    for side in (steps - 1, steps):
        is_usual &= np.abs(record.voltage[side] - np.median(record.voltage)) < _LIKE_VOLTS
    is_usual &= np.sign(jumps) * falls > _CLEAR
    moved = np.r_[0, np.cumsum(np.abs(np.diff(record.discharged)))]
    matters = np.diff(moved[steps - 1]) > _MATTERS * moved[-1]
    ohms = falls / jumps
    return [
        Load(steps[k], steps[k + 1] - 1, (ohms[k], ohms[k + 1]))
        for k in np.flatnonzero(matters & is_usual[:-1] & is_usual[1:])
    ]


def with_the_scale_checked(record: Record, has_a_unit: bool) -> Record:
    """With no counter, the voltage alone can only warn of a current that is on a wrong scale."""
    if not record.has_voltage:
        return record
    ohms = answered_steps(record.current, record.voltage).resistance
    if not has_a_unit and 0 < ohms < _LEAST_OHMS:
        return record.noting(
            f"{WARNING}its current has no unit, and was taken as A. The voltage then shows only "
            f'{1e3 * ohms:.2g} mOhm. If it is in mA, give units = {{ current = "mA" }}.'
        )
    if not (loads := _comparable_loads(record)):
        return record
    low, high = min(loads, key=lambda x: max(x.ohms)), max(loads, key=lambda x: min(x.ohms))
    if min(high.ohms) < _APART * max(low.ohms):
        return record
    start, end, other = record.time[[low.first - 1, low.last, high.first - 1]]
    template = (
        f"{WARNING}for each ampere, the voltage answers the load from {{places}} "
        f"{np.mean(high.ohms) / np.mean(low.ohms):.0f} times less than that from {other:.6g} s. "
        "One of the two currents is likely logged on a wrong scale. Nothing was changed."
    )
    return record.noting(LocalNote(template, "load", [(start, end, f"{start:.6g} to {end:.6g} s")]))
