"""Readings of voltage that cannot be the cell's."""

from dataclasses import replace

import numpy as np

from ...arrays import Array, Mask
from ...errors import plural
from ...records.notes import WARNING, LocalNote
from ...records.record import Record
from ...records.structure import segments

_LEAST_MEDIAN = 1.5  # [V]: a half cell or a capacitor may rightly pass through zero
_LOWEST, _HIGHEST = 0.05, 1.5  # times the median voltage
_ABOVE_ANY_CELL = 4.95  # [V]
_MANY = 0.02  # of the samples


def is_impossible(voltage: Array) -> Mask:
    """Where a reading is near zero, or far above both the rest and any cell."""
    usual = float(np.nanmedian(voltage))
    if not usual > _LEAST_MEDIAN:
        return np.zeros(len(voltage), bool)
    return (voltage < _LOWEST * usual) | (voltage > max(_HIGHEST * usual, _ABOVE_ANY_CELL))


def without_impossible_voltages(record: Record) -> Record:
    faulty = is_impossible(record.voltage)
    if not faulty.any():
        return record
    time, places = record.time, []
    for first, last in segments(faulty):
        samples = plural(last - first + 1, "sample")
        words = f"{samples} from {time[first]:.6g} s, at {record.voltage[first]:.5g} V"
        places.append((time[max(first - 1, 0)], time[min(last + 1, len(time) - 1)], words))
    level = WARNING if faulty.mean() > _MANY else ""
    note = LocalNote(
        f"{level}The voltage cannot be the cell's in {{count}}: {{places}}. It was filled in "
        "from the neighbours. If a run is long, cut it away with `time_range`.",
        "run",
        places,
    )
    voltage = np.interp(time, time[~faulty], record.voltage[~faulty])
    return replace(record, voltage=voltage).noting(note)
