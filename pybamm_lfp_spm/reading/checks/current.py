"""Readings of current that the voltage contradicts."""

from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...records.notes import WARNING, LocalNote, Place
from ...records.record import Record
from ...records.structure import Segment, segments
from .response import LATEST, answered_steps

# The ranges [A] of a 16-bit counter of 1, 10 or 100 mA, beyond which it wraps round.
_RANGES = 2**16 * np.array([1e-3, 1e-2, 1e-1])
_CLEAR = 0.01  # [V] that a step must be expected to move the voltage, for its lack to tell
_HOLDS = 0.15  # of the expected response, within which the voltage has not answered
_QUIET = 0.002  # [V]: likewise, where the resistance is unknown
_MATTERS = 0.01  # of all the charge moved


def _place(record: Record, run: Segment) -> Place:
    start, end = record.time[max(run.first - 1, 0)], record.time[run.last]
    return start, end, f"{start:.6g} to {end:.6g} s"


def _misfit(jumps: Array, changes: Array, ohms: float) -> float:
    return float(np.abs(changes + ohms * jumps).sum())


def without_wraps(record: Record) -> Record:
    """Undoes the overflow of a 16-bit current, if that makes the steps agree with the voltage."""
    current, peak = record.current, np.abs(record.current).max()
    fitting = _RANGES[(peak <= _RANGES / 2) & (peak > _RANGES / 10)]
    if not fitting.size:
        return record
    whole, jumps, changes = fitting[0], np.diff(current), np.diff(record.voltage)
    steps = record.structure.current_steps - 1
    # The smaller steps are the likelier to be true, and give the resistance with its sign.
    small = steps[np.abs(jumps[steps]) <= np.median(np.abs(jumps[steps]))] if steps.size else steps
    ohms = float(np.median(-changes[small] / jumps[small])) if small.size else 0.0
    if len(small) < 2 or abs(ohms) * whole < 2 * _CLEAR:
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
    note = LocalNote(
        f"{WARNING}the current wraps round at {whole / 2:g} A, as a 16-bit number does, in "
        "{count}: {places}. The voltage shows its true size, which was restored.",
        "run",
        [_place(record, run) for run in segments(laps != 0)],
    )
    return replace(record, current=mended).noting(note)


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


def with_dropouts_filled(record: Record) -> Record:
    """Fills in each run of zero current, within a load, through which the voltage holds."""
    runs = segments(record.current == 0)
    if not runs:
        return record
    changes = np.abs(np.diff(record.voltage))
    resolution = min(float(changes[changes > 0].min(initial=np.inf)), 1.0)
    ohms = answered_steps(record.current, record.voltage).resistance
    ohms = ohms if ohms * record.structure.typical_current > _QUIET else 0.0
    dropouts = [run for run in runs if _is_a_dropout(record, run, ohms, resolution)]
    if not dropouts:
        return record
    current = record.current.copy()
    for first, last in dropouts:
        current[first : last + 1] = (current[first - 1] + current[last + 1]) / 2
    note = LocalNote(
        f"{WARNING}the current drops out to zero while the voltage holds, in {{count}}: "
        "{places}. It was filled in from the neighbours. If the cell did rest, cut it with "
        "`time_range`.",
        "run",
        [_place(record, run) for run in dropouts],
    )
    return replace(record, current=current).noting(note)


def with_unanswered_steps_noted(record: Record) -> Record:
    """Warns of each long-lasting step in the current that the voltage ignores or opposes."""
    answered = answered_steps(record.current, record.voltage)
    if len(answered.before) < 3:  # too few to tell the resistance, which is far higher at empty
        return record
    ohms = np.percentile(-answered.response / answered.jump, 25)
    steps, voltage = record.structure.current_steps, record.voltage
    ends = np.r_[steps[1:], len(record)] - 1
    jumps = record.current[steps] - record.current[steps - 1]
    seconds = record.time[ends] - record.time[steps - 1]
    moved = np.abs(np.diff(record.discharged)).sum()
    matter = (np.abs(jumps) * seconds / 3600 > _MATTERS * moved) & (ohms * np.abs(jumps) > _CLEAR)
    places = []
    for step, end, jump in zip(steps[matter], ends[matter], jumps[matter], strict=True):
        if end - step < LATEST or record.structure.is_hole(step - 1):
            continue
        near = voltage[max(step - 1 - LATEST, 0) : step + LATEST + 1]
        if (-np.sign(jump) * np.diff(near)).max() < _HOLDS * ohms * abs(jump):
            eases = abs(record.current[step]) < abs(record.current[step - 1])
            if not (
                eases and np.ptp(voltage[step : step + LATEST]) < _QUIET and record.current[step]
            ):
                places.append(_place(record, Segment(step, end)))
    if not places:
        return record
    return record.noting(
        LocalNote(
            f"{WARNING}the voltage does not answer {{count}} in the current: {{places}}. Either "
            "the current wraps or drops out there, or the voltage is stuck. Cut that with "
            "`time_range`.",
            "step",
            places,
        )
    )
