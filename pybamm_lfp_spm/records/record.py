"""One measured time series."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..arrays import Array, Indices, Value, durations_of, is_number
from ..errors import InputError, listed
from .notes import LocalNote, notes_within, warnings_in
from .structure import Fingerprint, Segment, Structure

ZERO_CELSIUS = 273.15
COLDEST, HOTTEST = -60, 150  # [°C] that a cell's sensor can plausibly show
_SIGNALS = ("current", "voltage", "temperature", "ambient", "sampled_current", "power")


@dataclass(frozen=True, eq=False)
class Record:
    """A cell's current and voltage against time.

    A sample's current is taken to have flowed since the sample before it, as cyclers log it.

    Attributes
    ----------
    time : array [s]
    current : array [A]
        Positive on discharge. NaN throughout for a duty in watts that has no voltage.
    voltage : array [V]
        NaN throughout for a profile, which has only time and current.
    temperature : array [°C] or None
    name : str
        The key of this record in results; a file's stem.
    initial_soc : float or None
        From 0 to 1. None reads it from the opening rest voltage.
    weight : float
        Multiplies this record's share in a fit, which is otherwise its duration.
    notes : tuple of str
        How the source was read, and what was dropped or cut.
    checksum : str
        SHA-256 of the source file, if there was one.
    ambient : array [°C] or None
        The temperature around the cell.
    sampled_current : array [A] or None
        The current at the instant of each sample, if the cycler's counter shows that the mean
        between samples was another. `current` is then that mean.
    offset : float [s]
        How far into its source the record begins, if it was cut from one.
    is_a_curve : bool
        Whether its source had no clock, so that its time follows from its charge and its current.
    power : array [W] or None
        In place of the current, and likewise positive on discharge: `Record(time, power=watts)`.
    """

    time: Array
    current: Array = field(default_factory=lambda: np.empty(0))
    voltage: Array = field(default_factory=lambda: np.empty(0))
    temperature: Array | None = None
    name: str = "record"
    initial_soc: float | None = None
    weight: float = 1.0
    notes: tuple[str, ...] = ()
    checksum: str = ""
    ambient: Array | None = None
    sampled_current: Array | None = None
    offset: float = 0.0
    is_a_curve: bool = False
    power: Array | None = None
    # [s] at its first row, by each clock of its source, which shows whether it follows another.
    clock_starts: Mapping[str, float] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        if np.size(self.voltage) == 0:
            object.__setattr__(self, "voltage", np.full(np.shape(self.time), np.nan))
        if np.size(self.current) == 0 and self.power is not None:
            object.__setattr__(self, "current", np.full(np.shape(self.time), np.nan))
        for column in ("time", *_SIGNALS):
            if getattr(self, column) is not None:
                object.__setattr__(self, column, self._checked(column))
        if self.power is not None:
            self._take_the_current_from(self.power)
        if len(self.time) < 2:
            raise InputError(f"{self.name}: a record needs at least two samples.")
        if (backward := np.flatnonzero(np.diff(self.time) < 0)).size:
            raise InputError(f"{self.name}: time runs backward at sample {backward[0] + 1}.")
        if self.initial_soc is not None:
            check_soc(self.initial_soc, self.name)
        if not (is_number(self.weight) and self.weight > 0):
            raise InputError(f"{self.name}: weight must be a positive number, not {self.weight!r}.")

    def _checked(self, column: str) -> Array:
        try:
            values = np.array(getattr(self, column), dtype=float)
        except (TypeError, ValueError) as error:
            raise InputError(f"{self.name}: {column} must hold numbers.") from error
        if values.ndim != 1 or values.shape != np.shape(self.time):
            raise InputError(f"{self.name}: {column} must be one value for each time.")
        gaps = np.flatnonzero(~np.isfinite(values))
        may_lack = column == "voltage" or (column == "current" and self.power is not None)
        if gaps.size and not (may_lack and np.isnan(values).all()):
            raise InputError(f"{self.name}: {column} has no finite value at sample {gaps[0]}.")
        if column in ("temperature", "ambient") and values.min(initial=0) <= -ZERO_CELSIUS:
            raise InputError(f"{self.name}: {column} must be in °C, and above absolute zero.")
        values.flags.writeable = False
        return values

    def _take_the_current_from(self, power: Array) -> None:
        with np.errstate(all="ignore"):
            current = power / self.voltage
        if not (np.isnan(self.current).all() or np.allclose(self.current, current, rtol=1e-3)):
            raise InputError(f"{self.name}: give a current or a power, and not both.")
        object.__setattr__(self, "current", current)
        object.__setattr__(self, "current", self._checked("current"))

    def __len__(self) -> int:
        return len(self.time)

    def __repr__(self) -> str:
        return f"<Record {self.name!r}: {len(self)} samples over {np.ptp(self.time):.6g} s>"

    @property
    def has_voltage(self) -> bool:
        return bool(np.isfinite(self.voltage[0]))

    @property
    def has_current(self) -> bool:
        return bool(np.isfinite(self.current[0]))

    @property
    def warnings(self) -> list[str]:
        """The notes that are warnings."""
        return warnings_in(self.name, self.notes)

    @cached_property
    def discharged(self) -> Array:
        """The net charge [Ah] taken out up to each sample."""
        return np.cumsum(self.current * durations_of(self.time)) / 3600

    @property
    def instant_current(self) -> Array:
        """The current [A] at the instant at which each voltage was measured."""
        return self.current if self.sampled_current is None else self.sampled_current

    @cached_property
    def time_shares(self) -> Array:
        """The share of the whole time that each sample stands for. They sum to one."""
        seconds = np.gradient(self.time)
        return seconds / seconds.sum() if seconds.any() else np.full(len(self), 1 / len(self))

    @cached_property
    def structure(self) -> Structure:
        """Its rests, current steps and half cycles."""
        return Structure(self.time, self.current, self.voltage, self.discharged)

    @property
    def opening_voltage(self) -> float:
        """The voltage [V] at the end of its opening rest, or else its first."""
        return float(self.voltage[self.structure.opening_rest])

    @cached_property
    def fingerprint(self) -> Fingerprint:
        return Fingerprint.of(self.structure)

    def same_data(self, other: "Record") -> bool:
        """Whether the two are one measurement, perhaps in two formats or with other rounding."""
        return self.fingerprint.matches(other.fingerprint)

    def overlaps(self, other: "Record") -> bool:
        """Whether the two hold the same measurement of some load, as two cuts of one file may."""
        ours, theirs = self.fingerprint, other.fingerprint
        starts_alike = ours.is_the_start_of(theirs) or theirs.is_the_start_of(ours)
        return starts_alike or self._shares_samples(other)

    def _shares_samples(self, other: "Record") -> bool:
        """Whether they show the same voltages under load, at the same times of their sources."""
        ours, theirs = ((r.time + r.offset).round(6) for r in (self, other))
        _, here, there = np.intersect1d(ours[1:], theirs[1:], return_indices=True)
        loaded = ~self.structure.resting[here + 1]
        is_same = np.array_equal(self.voltage[here + 1], other.voltage[there + 1])
        return bool(loaded.sum() > 1 and is_same)

    @property
    def has_temperature(self) -> bool:
        """The cell's, or the air's."""
        return self.temperature is not None or self.ambient is not None

    @property
    def has_a_sensor(self) -> bool:
        """Whether the cell's own temperature was logged. One number throughout is the air's."""
        return self.temperature is not None and bool(np.ptp(self.temperature))

    @property
    def celsius(self) -> Array | None:
        """The cell's temperature [°C]: as measured, else the ambient one."""
        return self.ambient if self.temperature is None else self.temperature

    def kelvin(self, default: float) -> Array | float:
        return default if self.celsius is None else self.celsius + ZERO_CELSIUS

    def noting(self, *notes: str) -> "Record":
        return replace(self, notes=(*self.notes, *notes))

    def noting_runs(self, template: str, runs: Sequence[Segment], noun: str = "run") -> "Record":
        """With a `LocalNote` on some runs of its samples, if there are any."""
        times = (self.time[[max(first - 1, 0), last]] for first, last in runs)
        places = [(start, end, f"{start:.6g} to {end:.6g} s") for start, end in times]
        return self.noting(LocalNote(template, noun, places)) if runs else self

    def resampled(self, time: Array, rows: Indices | slice) -> "Record":
        """The samples at `rows`, placed at `time`."""
        columns = {name: getattr(self, name) for name in _SIGNALS}
        chosen = {name: values[rows] for name, values in columns.items() if values is not None}
        return replace(self, time=time, **chosen)

    def cut(self, first: int, last: int, why: str) -> "Record":
        """Samples `first` to `last` inclusive, with time from zero and a note of the cut."""
        if first == 0 and last == len(self) - 1:
            return self
        part = slice(first, last + 1)
        began, ended = self.time[[first, last]]
        note = f"Kept {began:.0f} s to {ended:.0f} s of {self.time[-1]:.0f} s: {why}."
        kept = self.resampled(self.time[part] - began, part)
        notes = (*notes_within(self.notes, began, ended), note)
        kept = replace(kept, notes=notes, offset=self.offset + float(began))
        return kept if first == 0 else replace(kept, initial_soc=None)


def check_soc(soc: float, name: str) -> None:
    if not (is_number(soc) and 0 <= soc <= 1):
        raise InputError(f"{name}: initial SoC must be a fraction from 0 to 1, not {soc!r}.")


def are_all_curves(records: Iterable[Record]) -> bool:
    """Whether none of them has a clock, so that nothing shows how the voltage answers a step."""
    return all(record.is_a_curve for record in records)


def end_to_end(parts: Sequence[Record]) -> Record:
    """Each part follows the one before after one logging interval. Any longer pause is left out."""
    notes: list[str] = []
    times, start = [], 0.0
    for part in parts:
        times.append(start + part.time - part.time[0])
        notes += notes_within(part.notes, -start, np.inf)
        start = times[-1][-1] + part.time[-1] - part.time[-2]

    def column(name: str) -> Value:
        values = [getattr(part, name) for part in parts]
        return None if any(value is None for value in values) else np.concatenate(values)

    signals = {name: column(name) for name in ("current", "voltage", "temperature", "ambient")}
    if any(part.sampled_current is not None for part in parts):
        signals["sampled_current"] = column("instant_current")
    checksums = "".join(part.checksum for part in parts)
    return Record(
        np.concatenate(times),
        name=parts[0].name,
        initial_soc=parts[0].initial_soc,
        notes=(*dict.fromkeys(notes), f"Joined {listed(part.name for part in parts)}."),
        checksum=hashlib.sha256(checksums.encode()).hexdigest() if checksums else "",
        **signals,
    )
