"""Readings of voltage, current and time that cannot be a cell's."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...arrays import Array, Mask
from ...errors import UNKNOWN, Unclear, plural
from ...records.notes import FAULT, WARNING, LocalNote
from ...records.record import Record
from ...records.structure import Segment, segments
from .response import LEAST_STEP_VOLTS, every_step

_LEAST_MEDIAN = 1.5  # [V]: a half cell or a capacitor may rightly pass through zero
_LOWEST, _HIGHEST = 0.05, 1.5  # times the median voltage
_ABOVE_ANY_CELL = 4.95  # [V]
_MANY = 0.02  # of the samples
# The ranges [A] of a 16-bit counter of 1, 10 or 100 mA, beyond which it wraps round.
_RANGES = 2**16 * np.array([1e-3, 1e-2, 1e-1])
_LEAST_EXPECTED_VOLTS = 0.01  # [V] that a step must be expected to move the voltage, to tell
_SUSPECT_CHARGE_SHARE = 0.02  # of all the charge moved
_MAX_RESISTANCE_RATIO = 6.0  # by which no cell's differs, at one voltage and temperature
_LIKE_VOLTS, _LIKE_KELVIN = 0.15, 5.0  # from the usual, within which resistances are compared
_LEAST_OHMS = 8e-5  # less than that of the largest cells, of several hundred Ah


def is_impossible(voltage: Array) -> Mask:
    """Where a reading is near zero, or far above both the rest and any cell."""
    usual = float(np.nanmedian(voltage))
    if not usual > _LEAST_MEDIAN:
        return np.zeros(len(voltage), bool)
    return (voltage < _LOWEST * usual) | (voltage > max(_HIGHEST * usual, _ABOVE_ANY_CELL))


def without_impossible_voltages(record: Record) -> Record:
    if not (faulty := is_impossible(record.voltage)).any():
        return record
    time, places = record.time, []
    for first, last in segments(faulty):
        samples = plural(last - first + 1, "sample")
        words = f"{samples} from {time[first]:.6g} s, at {record.voltage[first]:.5g} V"
        places.append((time[max(first - 1, 0)], time[min(last + 1, len(time) - 1)], words))
    level = WARNING if faulty.mean() > _MANY else ""
    template = f"{level}The voltage cannot be the cell's in {{count}}: {{places}}. It was filled "
    template += "in from the neighbours. If a run is long, cut it away with `time_range`."
    voltage = np.interp(time, time[~faulty], record.voltage[~faulty])
    return replace(record, voltage=voltage).noting(LocalNote(template, "run", places))


def unwrapped(record: Record, by_counter: Callable[[Record], Array]) -> Record:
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
    before, after = (np.abs(changes + ohms * np.diff(c))[steps].sum() for c in (current, mended))
    is_sound = np.abs(laps).max() == 1 and not laps[current == 0].any()
    explains = after < 0.4 * min(before, np.abs(changes[steps]).sum())
    hours, counted = np.diff(record.time) / 3600, np.abs(by_counter(record))
    as_logged, as_mended = (np.nansum(abs(abs(c[1:]) * hours - counted)) for c in (current, mended))
    if not (is_sound and (laps * current <= 0).all() and explains) or as_logged < as_mended:
        return record
    note = f"The current wraps round at {whole / 2:g} A, as a 16-bit number does. The voltage shows"
    return replace(record, current=mended).noting(f"{note} its true size, which was restored.")


def check_for_milliamperes(ohms: float) -> None:
    """Asks about a current with no unit, if it is too large for its voltage to be in amperes."""
    if 0 < ohms < _LEAST_OHMS:
        cause = f"its current has no unit. In A, the voltage would show only {1e3 * ohms:.2g} mOhm."
        cure = 'Give units = { current = "mA" }, or "A".'
        raise Unclear(f"{cause} {cure}", {"units": {"current": "mA"}})


def with_the_scale_checked(record: Record) -> Record:
    """With no counter, the voltage alone shows a current that is on a wrong scale."""
    before, jumps, changes = every_step(record)
    kelvin = np.broadcast_to(record.kelvin(0.0), record.time.shape)
    is_usual = np.abs(kelvin[before + 1] - np.median(kelvin)) < _LIKE_KELVIN
    for side in (before, before + 1):
        is_usual &= np.abs(record.voltage[side] - np.median(record.voltage)) < _LIKE_VOLTS
    is_usual &= -np.sign(jumps) * changes > LEAST_STEP_VOLTS
    moved = np.r_[0, np.cumsum(np.abs(np.diff(record.discharged)))]
    matters = np.diff(moved[before]) > _SUSPECT_CHARGE_SHARE * moved[-1]
    # Loads are compared if both their steps are at the usual voltage and heat.
    loads = np.flatnonzero(matters & is_usual[:-1] & is_usual[1:])
    ohms = (-changes / jumps)[np.c_[loads, loads + 1]]  # at each one's start and end
    if not loads.size or ohms.min(axis=1).max() < _MAX_RESISTANCE_RATIO * ohms.max(axis=1).min():
        return record
    low, high = ohms.max(axis=1).argmin(), ohms.min(axis=1).argmax()
    template = (
        f"{FAULT}for each ampere, the voltage answers the load from {{places}} "
        f"{ohms[high].mean() / ohms[low].mean():.0f} times less than that from "
        f"{record.time[before[loads[high]]]:.6g} s. One of the two currents is likely logged on a "
        "wrong scale. Mend it, or cut it away with `time_range`."
    )
    suspect = Segment(before[loads[low]] + 1, before[loads[low] + 1])
    return record.noting_runs(template, [suspect], "load")


def check_the_duration(record: Record, has_unit: bool) -> None:
    """Asks for the unit of time if a load is far too long, or empties the cell far too soon."""
    least = 0.05 * np.abs(record.current).max()
    loads = [*segments(record.current > least), *segments(record.current < -least)]
    hours = max(map(record.structure.duration, loads), default=0.0) / 3600
    is_brief = not has_unit and hours < 1 / 25 and record.time[-1] < 1000
    swing = max((np.ptp(record.voltage[a : b + 1]) for a, b in loads if is_brief), default=0.0)
    is_sparse = loads and np.median(np.diff(record.time)) >= 1000
    if hours > 500 or (not has_unit and (hours > 150 or is_sparse)):
        cause = f"one load lasts {hours:.4g} h, so the time may not be in seconds"
    elif swing > 0.5:
        cause = f"its voltage moves by {swing:.2g} V in a load of {3600 * hours:.3g} s or less, so "
        cause += "the time may be in minutes or hours"
    else:
        return
    cure = 'Give its unit with the `units` option, such as units = { time = "ms" }.'
    raise Unclear(f"{cause}. {cure}", {"units": {"time": UNKNOWN}})
