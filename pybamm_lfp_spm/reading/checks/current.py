"""Readings of current that the voltage contradicts."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...records.notes import WARNING
from ...records.record import Record
from ...records.structure import Segment, segments
from .response import LATEST, LEAST_STEP_VOLTS, StepResponse, every_step
from .witnesses import Repair, noted

# The ranges [A] of a 16-bit counter of 1, 10 or 100 mA, beyond which it wraps round.
_RANGES = 2**16 * np.array([1e-3, 1e-2, 1e-1])
# [V] that a step must be expected to move the voltage, for its lack to tell.
_LEAST_EXPECTED_VOLTS = 0.01
_HOLDS = 0.15  # of the expected response, within which the voltage has not answered
_QUIET = 0.002  # [V]: likewise, where the resistance is unknown
_SUSPECT_CHARGE_SHARE = 0.02  # of all the charge moved
# Times, by which no cell's resistance differs at one voltage and temperature.
_MAX_RESISTANCE_RATIO = 6.0
_LIKE_VOLTS, _LIKE_KELVIN = 0.15, 5.0  # from the usual, within which resistances are compared
_LEAST_OHMS = 8e-5  # less than that of the largest cells, of several hundred Ah


def _misfit(jumps: Array, changes: Array, ohms: float) -> float:
    return float(np.abs(changes + ohms * jumps).sum())


def unwrapped(record: Record) -> Repair | None:
    """The overflow of a 16-bit current undone, if that makes the steps agree with the voltage."""
    current, peak = record.current, np.abs(record.current).max()
    fitting = _RANGES[(peak <= _RANGES / 2) & (peak > _RANGES / 10)]
    if not fitting.size:
        return None
    whole, jumps, changes = fitting[0], np.diff(current), np.diff(record.voltage)
    steps = record.structure.current_steps - 1
    # The smaller steps are the likelier to be true, and give the resistance with its sign.
    small = steps[np.abs(jumps[steps]) <= np.median(np.abs(jumps[steps]))] if steps.size else steps
    ohms = float(np.median(-changes[small] / jumps[small])) if small.size else 0.0
    if len(small) < 2 or abs(ohms) * whole < 2 * _LEAST_EXPECTED_VOLTS:
        return None
    turns = np.zeros(len(jumps))
    turns[steps] = np.round((-changes[steps] / ohms - jumps[steps]) / whole)
    laps = np.r_[0, np.cumsum(turns)]
    mended = current + whole * laps
    before, after = (_misfit(np.diff(c)[steps], changes[steps], ohms) for c in (current, mended))
    is_sound = np.abs(laps).max() == 1 and not laps[current == 0].any()
    explains = after < 0.4 * min(before, np.abs(changes[steps]).sum())
    if not (is_sound and (laps * current <= 0).all() and explains):
        return None
    return Repair(
        mended,
        f"the current wraps round at {whole / 2:g} A, as a 16-bit number does",
        "The voltage shows its true size, which was restored.",
    )


def _is_a_dropout(record: Record, run: Segment, ohms: float, resolution: float) -> bool:
    """Whether the voltage goes on through a run of no current as if the load had stayed."""
    before, after = run.first - 1, run.last + 1
    if before < 0 or after == len(record) or record.current[before] * record.current[after] <= 0:
        return False
    if record.structure.is_hole(before) or record.structure.is_hole(run.last):
        return False
    load = min(abs(record.current[before]), abs(record.current[after]))
    if load < 0.5 * record.structure.typical_current:
        return False
    allowed = _HOLDS * ohms * load if ohms > 0 else _QUIET
    if allowed < 1.5 * resolution:
        return False
    # The response to a true step stands out from the drift, at either edge or soon after it.
    for edge in (before, run.last):
        changes = np.diff(record.voltage[max(edge - LATEST, 0) : edge + LATEST + 2])
        if np.abs(changes - np.median(changes)).max() > allowed:
            return False
    return True


def dropouts_filled(record: Record, response: StepResponse) -> Repair | None:
    """Each run of zero current filled in, if the voltage holds through it as under the load."""
    changes = np.abs(np.diff(record.voltage))
    resolution = min(float(changes[changes > 0].min(initial=np.inf)), 1.0)
    ohms = response.usual * (response.usual * record.structure.typical_current > _QUIET)
    dropouts = [
        r for r in segments(record.current == 0) if _is_a_dropout(record, r, ohms, resolution)
    ]
    if not dropouts:
        return None
    current = record.current.copy()
    for first, last in dropouts:
        current[first : last + 1] = (current[first - 1] + current[last + 1]) / 2
    return Repair(
        current,
        "the current drops out to zero while the voltage holds",
        "It was filled in from the neighbours. If the cell did rest, cut it with `time_range`.",
    )


def with_unanswered_steps_noted(record: Record, response: StepResponse) -> Record:
    """Warns of each long-lasting step in the current that the voltage ignores or opposes."""
    ohms = response.low
    steps, voltage = record.structure.current_steps, record.voltage
    ends = np.r_[steps[1:], len(record)] - 1
    jumps = record.current[steps] - record.current[steps - 1]
    seconds = record.time[ends] - record.time[steps - 1]
    moved = np.abs(np.diff(record.discharged)).sum()
    matter = (np.abs(jumps) * seconds / 3600 > _SUSPECT_CHARGE_SHARE / 2 * moved) & (
        ohms * np.abs(jumps) > _LEAST_EXPECTED_VOLTS
    )
    runs = []
    for step, end, jump in zip(steps[matter], ends[matter], jumps[matter], strict=True):
        if end - step < LATEST or record.structure.is_hole(step - 1):
            continue
        near = voltage[max(step - 1 - LATEST, 0) : step + LATEST + 1]
        if (-np.sign(jump) * np.diff(near)).max() < _HOLDS * ohms * abs(jump):
            eases = abs(record.current[step]) < abs(record.current[step - 1])
            if not (
                eases and np.ptp(voltage[step : step + LATEST]) < _QUIET and record.current[step]
            ):
                runs.append(Segment(step, end))
    template = (
        "the voltage does not answer {count} in the current: {places}. Either the current wraps or "
        "drops out there, or the voltage is stuck. Cut that with `time_range`."
    )
    return noted(record, template, runs, "step")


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


def with_milliamperes_suspected(record: Record, response: StepResponse) -> Record:
    """A warning if a current with no unit is too large for its voltage to be in amperes."""
    if not (record.has_voltage and 0 < (ohms := response.usual) < _LEAST_OHMS):
        return record
    return record.noting(
        f"{WARNING}its current has no unit, and was taken as A. The voltage then shows only "
        f'{1e3 * ohms:.2g} mOhm. If it is in mA, give units = {{ current = "mA" }}.'
    )


def with_the_scale_checked(record: Record) -> Record:
    """With no counter, the voltage alone can only warn of a current that is on a wrong scale."""
    if not record.has_voltage:
        return record
    if not (loads := _comparable_loads(record)):
        return record
    low, high = min(loads, key=lambda x: max(x.ohms)), max(loads, key=lambda x: min(x.ohms))
    if min(high.ohms) < _MAX_RESISTANCE_RATIO * max(low.ohms):
        return record
    other = record.time[high.first - 1]
    template = (
        "for each ampere, the voltage answers the load from {places} "
        f"{np.mean(high.ohms) / np.mean(low.ohms):.0f} times less than that from {other:.6g} s. "
        "One of the two currents is likely logged on a wrong scale. Nothing was changed."
    )
    return noted(record, template, [Segment(low.first, low.last)], "load")
