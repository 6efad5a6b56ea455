"""Open-circuit voltage against state of charge: from a table, a pulse test or a slow discharge."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError
from .ends import covers_the_range
from .notes import WARNING
from .record import Record
from .structure import Segment

ONLY_A_CHARGE = f"{WARNING}it has only a charge branch, which stands in for the discharge."
LONG_REST = 300.0  # [s]: the shortest that pulse tests use for a point of the OCV
FEWEST_RESTS = 5  # for both ends and the two plateaus
FASTEST_RATE = 0.4  # [C] of a slow test: C/3, with room
_UNEVEN, _EVEN_POINTS = 5, 10000  # times the mean step of SoC; and the points that replace such


class Curve(NamedTuple):
    name: str
    kind: str  # in words, for the results
    soc: Array  # rising
    voltage: Array  # [V]
    capacity: float | None  # [Ah] from SoC 0 to 1, if its source holds it
    notes: tuple[str, ...] = ()
    checksum: str = ""

    @property
    def plateau(self) -> float:
        """The mean voltage [V] from 20 to 80 % SoC."""
        return float(np.interp(np.linspace(0.2, 0.8, 20), self.soc, self.voltage).mean())


class OcvTable(NamedTuple):
    discharge: Curve  # or the only curve
    charge: Curve | None


class Branch(NamedTuple):
    """A test from full to empty, or from empty to full, cut to its usable part."""

    record: Record
    pulsed: bool
    capacity: float  # [Ah]
    soc: Array  # rising, on this test's own capacity
    voltage: Array

    @property
    def charging(self) -> bool:
        return bool(self.record.discharged[-1] < 0)

    @property
    def rate(self) -> float:
        """The C-rate of its load."""
        return self.record.structure.typical_current / self.capacity

    @property
    def kind(self) -> str:
        way = "charge" if self.charging else "discharge"
        if self.pulsed:
            return f"pulse test in {way}, with {len(self.soc)} rest voltages"
        return f"slow {way} at C/{1 / self.rate:.2g}"

    @property
    def curve(self) -> Curve:
        name, notes, checksum = self.record.name, self.record.notes, self.record.checksum
        return Curve(name, self.kind, self.soc, self.voltage, self.capacity, notes, checksum)

    def resistances(self) -> tuple[Array, Array]:
        """SoC and resistance [Ohm] at each step of a pulse test; none for a slow test."""
        where, ohms = self.record.structure.switching_resistances
        kept = (ohms > 0) & self.pulsed
        return 1 - self.record.discharged[where[kept]] / self.capacity, ohms[kept]


def settled(record: Record) -> list[int]:
    """The last sample of each long rest; of rests at one SoC, only the longest."""
    rests = record.structure.rests_of(LONG_REST)
    apart = 0.008 * np.ptp(record.discharged)
    kept: list[int] = []
    for segment in sorted(rests, key=lambda segment: -record.structure.duration(segment)):
        if all(abs(record.discharged[segment.last] - record.discharged[k]) > apart for k in kept):
            kept.append(segment.last)
    return sorted(kept)


def _evenly_spaced(soc: Array, voltage: Array) -> tuple[Array, Array]:
    """The curve at even steps of SoC, if its logger went by steps of voltage."""
    if np.diff(soc).max() < _UNEVEN * np.ptp(soc) / len(soc):
        return soc, voltage
    even = np.linspace(soc[0], soc[-1], max(len(soc), _EVEN_POINTS))
    return even, np.interp(even, soc, voltage)


def _branch(whole: Record, half_cycle: Segment) -> Branch:
    charging = whole.discharged[half_cycle.last] < whole.discharged[half_cycle.first]
    what = "the charge from empty" if charging else "the discharge from full"
    record = whole.cut(*whole.structure.with_rests(half_cycle), what)
    moved = np.abs(record.discharged)
    opening = record.structure.opening_rest
    rests = settled(record)
    pulsed = len(rests) >= FEWEST_RESTS
    if pulsed:
        if moved[rests[-1]] > 0.98 * moved.max():
            first = whole.structure.with_rests(half_cycle).first
            record = whole.cut(first, first + rests[-1], f"{what}, to its last long rest")
            moved = moved[: len(record)]
        # An opening rest, however short, is the only sight of the steep end.
        points = np.array(rests if moved[rests[0]] < 0.008 * moved.max() else [opening, *rests])
        capacity = float(moved.max())
    else:
        load = record.structure.typical_current
        along = -record.current if charging else record.current
        steady = np.flatnonzero(np.abs(along - load) < 0.2 * load)
        share = np.diff(moved, prepend=0)[steady].sum() / moved.max()
        if share < 0.9 or load > FASTEST_RATE * moved.max():
            raise InputError(
                f"{record.name} is no OCV test: it has {len(rests)} long rests, and its current "
                f"is {'not steady' if share < 0.9 else f'{load / moved.max():.2g}C'}. Give a "
                f"steady discharge at about C/20, or a pulse test with {FEWEST_RESTS} or more "
                f"rests of at least {LONG_REST / 60:.0f} min, from full to empty. Or give it under "
                "`train` alone, and leave `ocv` out."
            )
        points = np.r_[opening, steady[steady > opening]]
        capacity = float(moved[points[-1]])
    if not covers_the_range(record, charging):
        raise InputError(
            f"{record.name} is no OCV test: {what} starts at {record.opening_voltage:.3f} V, and "
            f"covers only {record.voltage.min():.3f} to {record.voltage.max():.3f} V, part of the "
            "way. An OCV test covers the whole range of the cell."
        )
    soc = moved[points] / capacity if charging else 1 - moved[points] / capacity
    order = np.argsort(soc, kind="stable")
    curve = soc[order], record.voltage[points][order]
    return Branch(record, pulsed, capacity, *(curve if pulsed else _evenly_spaced(*curve)))


def branch_candidates(record: Record) -> list[Branch]:
    """Each whole slow charge or discharge in a record, without any top-up or recharge."""
    usable, faults = [], []
    for half_cycle in record.structure.half_cycles(0.8 * np.ptp(record.discharged)):
        try:
            usable.append(_branch(record, half_cycle))
        except InputError as fault:
            faults.append((record.time[half_cycle.last] - record.time[half_cycle.first], fault))
    if not usable:
        idle = InputError(f"{record.name} is no OCV test: no current flows in it.")
        raise max(faults, key=lambda fault: fault[0])[1] if faults else idle
    return usable
