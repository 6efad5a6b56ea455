"""Readings of voltage that cannot be the cell's."""

from dataclasses import replace

import numpy as np

from ...arrays import Array, Mask
from ...errors import plural
from ...records.notes import WARNING, LocalNote
from ...records.record import Record
from ...records.structure import segments
from .response import LATEST

_LEAST_MEDIAN = 1.5  # [V]: a half cell or a capacitor may rightly pass through zero
_LOWEST, _HIGHEST = 0.05, 1.5  # times the median voltage
_ABOVE_ANY_CELL = 4.95  # [V]
# Of the median voltage, that no cell makes between two samples at a steady current.
_MAX_JUMP_SHARE = 0.1
_LONGEST_GLITCH = 0.25  # of the samples


def is_impossible(voltage: Array) -> Mask:
    """Where a reading is near zero, or far above both the rest and any cell."""
    usual = float(np.nanmedian(voltage))
    if not usual > _LEAST_MEDIAN:
        return np.zeros(len(voltage), bool)
    return (voltage < _LOWEST * usual) | (voltage > max(_HIGHEST * usual, _ABOVE_ANY_CELL))


def _filled(record: Record, faulty: Mask) -> Record:
    if not faulty.any():
        return record
    time, places = record.time, []
    for first, last in segments(faulty):
        samples = plural(last - first + 1, "sample")
        words = f"{samples} from {time[first]:.6g} s, at {record.voltage[first]:.5g} V"
        places.append((time[max(first - 1, 0)], time[min(last + 1, len(time) - 1)], words))
    note = LocalNote(
        f"{WARNING}the voltage cannot be the cell's in {{count}}: {{places}}. It was filled in "
        "from the neighbours. If a run is long, cut it away with `time_range`.",
        "run",
        places,
    )
    voltage = np.interp(time, time[~faulty], record.voltage[~faulty])
    return replace(record, voltage=voltage).noting(note)


def without_impossible_voltages(record: Record) -> Record:
    return _filled(record, is_impossible(record.voltage))


def without_glitches(record: Record) -> Record:
    """Fills in each run that the voltage jumps into and out of, with no step in the current."""
    jumps, usual = np.diff(record.voltage), np.median(record.voltage)
    large = np.flatnonzero(np.abs(jumps) > _MAX_JUMP_SHARE * max(usual, _LEAST_MEDIAN))
    if len(large) < 2:
        return record
    steps = record.structure.current_steps - 1
    sudden = [
        k
        for k in large.tolist()
        if np.searchsorted(steps, k - LATEST) == np.searchsorted(steps, k + LATEST, "right")
        if not record.structure.is_hole(k)
    ]
    faulty = np.zeros(len(record), bool)
    for into, out in zip(sudden, sudden[1:], strict=False):
        returns = abs(record.voltage[out + 1] - record.voltage[into]) < 0.3 * abs(jumps[into])
        is_short = out - into <= _LONGEST_GLITCH * len(record)
        if returns and is_short and not faulty[into]:
            faulty[into + 1 : out + 1] = True
    return _filled(record, faulty)
