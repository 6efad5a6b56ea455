"""What a record shows: its rests, current steps, holes and half cycles, and its fingerprint."""

from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from ..arrays import Array, Indices, Mask

_LEAST_STEP_SHARE = 0.1  # of the typical current: the least change that counts as a step
_FEW_STEPS = 6  # more than a CC-CV charge between rests has
NEIGHBOURS = 5  # intervals on each side, beside which one is judged
_HOLE, _HOLE_IF_EVEN = 10, 3  # times its neighbours, at which an interval is a hole
_INSTANT = 2.0  # [s] between two samples that still shows a step's ohmic response
_VOLTS = 6e-4  # the mean difference that rounding to a millivolt can leave
_SINGLE_PRECISION = 1e-6  # [V]
_CHARGE = 0.003  # of the charge moved, by which a rounded current can move the count
# Of a duration, that a format may lose with its first or last row.
_SECONDS, _DURATION_TOLERANCE = 2.0, 5e-4


class Segment(NamedTuple):
    """The first and the last of some consecutive samples."""

    first: int
    last: int


def _ends_of_runs(mask: Mask) -> tuple[Indices, Indices]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2] - 1


def segments(mask: Mask) -> list[Segment]:
    """Each run of consecutive samples at which `mask` is true."""
    firsts, lasts = _ends_of_runs(mask)
    return list(map(Segment, firsts.tolist(), lasts.tolist()))


class Structure:
    """The features of one record, as `record.structure`. Each is worked out once, on first use."""

    def __init__(self, time: Array, current: Array, voltage: Array, discharged: Array) -> None:
        self.time, self.current, self.voltage, self.discharged = time, current, voltage, discharged
        self._half_cycles: dict[float, list[Segment]] = {}

    @cached_property
    def typical_current(self) -> float:
        """The size of current [A] below which half of all the charge was moved."""
        size = np.abs(self.current[1:])
        order = np.argsort(size, kind="stable")  # the quickest on a logger's long level runs
        moved = np.cumsum((size * np.diff(self.time))[order])
        return float(size[order[np.searchsorted(moved, moved[-1] / 2)]])

    @cached_property
    def longest_charge(self) -> float:
        """The most net charge [Ah] that the record ever puts back."""
        return float(np.max(np.maximum.accumulate(self.discharged) - self.discharged))

    @cached_property
    def resting(self) -> Mask:
        """Where no current flows, allowing for a sensor's offset."""
        whole_per_hour = np.ptp(self.discharged)
        return np.abs(self.current) <= min(0.05 * self.typical_current, 0.005 * whole_per_hour)

    def rests_of(self, seconds: float) -> list[Segment]:
        """The rests that last at least so long."""
        firsts, lasts = _ends_of_runs(self.resting)
        is_long = self.time[lasts] - self.time[np.maximum(firsts - 1, 0)] >= seconds
        return list(map(Segment, firsts[is_long].tolist(), lasts[is_long].tolist()))

    @cached_property
    def opening_rest(self) -> int:
        """The last sample of the rest that opens the record; 0 if it opens under load."""
        loaded = np.flatnonzero(~self.resting)
        return max(int(loaded[0]) - 1, 0) if loaded.size else len(self.time) - 1

    @cached_property
    def current_steps(self) -> Indices:
        """The first sample after each step in the current."""
        least = _LEAST_STEP_SHARE * self.typical_current
        return np.flatnonzero(np.abs(np.diff(self.current)) > least) + 1

    @property
    def has_many_steps(self) -> bool:
        return len(self.current_steps) >= _FEW_STEPS

    @cached_property
    def switching_resistances(self) -> tuple[Indices, Array]:
        """The steps at which a full load is switched on or off, and the resistance [Ohm] there."""
        after = self.current_steps
        jump = self.current[after] - self.current[after - 1]
        usable = np.abs(jump) > 0.5 * self.typical_current
        usable &= self.resting[after] != self.resting[after - 1]
        usable &= self.time[after] - self.time[after - 1] <= _INSTANT
        after = after[usable]
        return after, (self.voltage[after - 1] - self.voltage[after]) / jump[usable]

    def intervals_around(self, sample: int) -> Array:
        """The intervals [s] after, and then before, that from `sample` to the next."""
        after = self.time[sample + 1 : sample + 2 + NEIGHBOURS]
        return np.r_[np.diff(after), np.diff(self.time[max(sample - NEIGHBOURS, 0) : sample + 1])]

    def is_hole(self, sample: int) -> bool:
        """Whether the interval from `sample` to the next is far longer than those around it."""
        if len(self.time) <= 2 * NEIGHBOURS:
            return False
        around = self.intervals_around(sample)
        longer = _HOLE_IF_EVEN if np.ptp(around) < 0.05 * around.max() else _HOLE
        return bool(self.time[sample + 1] - self.time[sample] > longer * around.max())

    def duration(self, segment: Segment) -> float:
        """How long [s] a segment lasted, counted from the sample before it."""
        return float(self.time[segment.last] - self.time[max(segment.first - 1, 0)])

    def half_cycles(self, least: float) -> list[Segment]:
        """The alternating discharges and charges that each move at least `least` [Ah].

        Each runs from the end of the load before it to the end of its own load.
        """
        if least not in self._half_cycles:
            self._half_cycles[least] = [Segment(*pair) for pair in pairwise(self._reversals(least))]
        return self._half_cycles[least]

    def _reversals(self, least: float) -> list[int]:
        """The samples at which the counted charge turns, and then moves by `least` [Ah]."""
        charge = self.discharged
        flow = np.sign(self.current) * ~self.resting
        flow[0] = 0
        loaded = np.flatnonzero(flow)
        if not loaded.size:
            return []
        turns = loaded[np.r_[np.diff(flow[loaded]) != 0, True]]
        reversals: list[int] = []
        low = high = 0
        heading = 0
        for turn in turns.tolist():
            high = turn if charge[turn] > charge[high] else high
            low = turn if charge[turn] < charge[low] else low
            if heading <= 0 and charge[turn] - charge[low] >= least:
                reversals.append(low)
                heading, high = 1, turn
            elif heading >= 0 and charge[high] - charge[turn] >= least:
                reversals.append(high)
                heading, low = -1, turn
        return [*reversals, high if heading > 0 else low]

    @cached_property
    def _loaded(self) -> Indices:
        return np.r_[np.flatnonzero(~self.resting), len(self.time)]

    def end_of_rest_after(self, sample: int) -> int:
        """The last sample of the rest that follows `sample`; itself if a load follows."""
        return int(self._loaded[np.searchsorted(self._loaded, sample, "right")]) - 1

    def with_rests(self, half_cycle: Segment) -> Segment:
        """A half cycle, from the start of the rest before it to the end of the rest after it."""
        first, last = half_cycle
        first += int(first > 0 and self.resting[first + 1])
        return Segment(first, self.end_of_rest_after(last))


class Fingerprint(NamedTuple):
    """A series from its first load to its last, since copies may keep more or less of a rest."""

    time: Array  # [s] from zero
    voltage: Array
    discharged: Array  # [Ah] from zero

    @classmethod
    def of(cls, series: Structure) -> Self:
        loaded = np.flatnonzero(~series.resting)
        part = slice(series.opening_rest, loaded[-1] + 1) if loaded.size else slice(None)
        time, charge = series.time[part], series.discharged[part]
        return cls(time - time[0], series.voltage[part], charge - charge[0])

    @property
    def _slack(self) -> float:
        return float(_SECONDS + _DURATION_TOLERANCE * self.time[-1])

    @property
    def _rounding(self) -> float:
        """The most [V] by which writing it down can have changed a voltage."""
        for decimals in (3, 4):
            if np.abs(self.voltage - self.voltage.round(decimals)).max() < _SINGLE_PRECISION:
                return 0.5 / 10**decimals + _SINGLE_PRECISION
        return 1e-5

    def is_the_start_of(self, other: "Fingerprint") -> bool:
        if self.time[-1] > other.time[-1] + self._slack:
            return False
        charge = np.interp(self.time, other.time, other.discharged) - self.discharged
        if np.abs(charge).max() > _CHARGE * np.ptp(self.discharged):
            return False
        rows = np.interp(self.time, other.time, np.arange(len(other.time))).round().astype(int)
        between = np.abs(np.interp(self.time, other.time, other.voltage) - self.voltage)
        # A repeat of a test may come as close as a copy on average, but has noise of its own.
        usual = np.percentile(np.abs(other.voltage[rows] - self.voltage), 80)
        return bool(between.mean() < _VOLTS and usual <= max(self._rounding, other._rounding))

    def matches(self, other: "Fingerprint") -> bool:
        is_as_long = abs(self.time[-1] - other.time[-1]) <= self._slack
        return is_as_long and (self.is_the_start_of(other) or other.is_the_start_of(self))
