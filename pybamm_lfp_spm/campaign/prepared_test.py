"""How a test is understood: what is left unscored, where it starts, and where it is re-anchored.

These are the only uses of a validation file's voltage before it is scored, so each is put in words.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..cell import counting
from ..cell.counting import REST_UNCERTAINTY, Ocv, at_end, from_opening, possible_levels
from ..identification.training import LONG_CHARGE, TrainingTest
from ..physics.anchor import Anchor, Evidence
from ..records.ends import End
from ..records.notes import WARNING
from ..records.record import Record
from .table import Test

_LEAST_HALF_CYCLE = 0.1  # of the capacity, more than a drive cycle puts back at a time
_BLIP = 0.02  # of the capacity, that a pure charge may take out in a check pulse
_FEW_STEPS = 20  # in current: more than a cycler's preparation has, fewer than a drive cycle
_CONTRADICTION = 0.1  # [SoC] between a value for all files and one's rest: twice its doubt
RECHARGE_IS_CUT = "the closing recharge, since the OCV input has no charge branch"


class PreparedTest(NamedTuple):
    """A test with its start found. All times [s] are those of the file as it was given."""

    row: Test
    record: Record  # the part that is scored
    anchors: Sequence[Anchor]
    start: str  # how the start was found
    points: Sequence[tuple[float, str]]  # each time of "full" or "empty"
    unscored: Sequence[str]
    voltage_uses: Sequence[str]
    skipped: float  # [s] before the scored part

    @property
    def time(self) -> Array:
        """The time [s] of each scored sample, on the file's own clock."""
        return self.record.time - self.record.time[0] + self.skipped

    @property
    def is_re_anchored(self) -> bool:
        """Whether its count is set afresh from its own voltage, so that it is not open loop."""
        return len(self.anchors) > 1

    @property
    def is_counted_back(self) -> bool:
        return counting.is_counted_back(self.anchors[0], self.record)

    @property
    def for_training(self) -> TrainingTest:
        return TrainingTest(self.record, self.anchors)


def _preparation(record: Record, ends: Sequence[End], ocv: Ocv, capacity: float) -> End | None:
    """The full point that ends a preparation, if the record opens with one and then discharges."""
    full = next((end for end in ends if end.full and end.firm), None)
    if full is None:
        return None
    before, after = record.discharged[: full.reached + 1], record.discharged[full.settled :]
    if after.max() - after[0] < _LEAST_HALF_CYCLE * capacity / 2:
        return None
    taken_out = np.maximum(np.diff(before), 0).sum()
    steps = np.searchsorted(record.structure.current_steps, full.reached)
    unknown = record.initial_soc is None and from_opening(record, ocv) is None
    return full if taken_out < _BLIP * capacity or (unknown and steps < _FEW_STEPS) else None


def _opening(
    record: Record, ends: Sequence[End], ocv: Ocv, capacity: float
) -> tuple[int, str, float | None]:
    """The first sample to score, what precedes it, and the SoC there if no voltage is needed."""
    if full := _preparation(record, ends, ocv, capacity):
        told = at_end(record, full, ocv).evidence is Evidence.REST
        return full.settled, "the opening charge, with any rest after it", None if told else 1.0
    settled = record.structure.opening_rest
    is_relaxing = abs(record.voltage[0] - record.voltage[settled]) > REST_UNCERTAINTY
    if is_relaxing and settled < len(record) - 2:
        return settled, "the opening rest, which is still relaxing", record.initial_soc
    return 0, "", record.initial_soc


def _before_recharge(record: Record, capacity: float) -> int:
    """The last sample before a closing recharge, unless the record has charged before."""
    found = record.structure.half_cycles(_LEAST_HALF_CYCLE * capacity)
    if len(found) < 2 or record.discharged[found[-1].last] > record.discharged[found[-1].first]:
        return len(record) - 1
    last = record.structure.with_rests(found[-2]).last
    charged_before = record.cut(0, last, "").structure.longest_charge > LONG_CHARGE * capacity
    return len(record) - 1 if charged_before else last


def _anchors(record: Record, ends: Sequence[End], ocv: Ocv, capacity: float) -> list[Anchor]:
    """Whence its charge is counted: the start alone, unless it has several half cycles."""
    anchors = [counting.start(record, ocv, lambda: ends)]
    if len(record.structure.half_cycles(_LEAST_HALF_CYCLE * capacity)) > 1:
        for end in ends:
            anchor = at_end(record, end, ocv)
            # A load that stops near full may be cold rather than full, so it moves no count.
            usable = end.firm or not end.full
            if usable and anchors[-1].sample < anchor.sample and anchor.first < len(record):
                anchors.append(anchor)
    return anchors


def _use(anchor: Anchor, time: float) -> str:
    end = "full" if anchor.soc > 0.5 else "empty"
    full = "the end of a charge" if anchor.sample else f"the rest voltage of {anchor.voltage:.3f} V"
    how = {
        Evidence.SOC: f"{full} at {time:.0f} s is taken as full",
        Evidence.REST: f"the rest voltage of {anchor.voltage:.3f} V at {time:.0f} s gives the SoC",
        Evidence.RESPONSE: f"the cell is near {end} at {time:.0f} s, and each model takes the SoC "
        f"at which it gives the measured {anchor.voltage:.3f} V",
    }[anchor.evidence]
    if anchor.first:
        return f"Re-anchored at {end}: {how}."
    return f"Start, counted back: {how}." if anchor.sample else f"Start: {how}."


def _with_default_soc(record: Record, soc: float | None, ocv: Ocv) -> Record:
    """A study's initial SoC yields to a file's own, and to a rest that plainly denies it."""
    if soc is None or record.initial_soc is not None:
        return record
    if (opening := from_opening(record, ocv)) and record.structure.resting[0]:
        low, high = possible_levels(opening.voltage, ocv)
        if not low - _CONTRADICTION < soc < high + _CONTRADICTION:
            cause = f"{WARNING}it opens at a rest of {opening.voltage:.3f} V"
            return record.noting(f"{cause}, so the initial SoC of {soc:g} was not applied to it.")
    return replace(record, initial_soc=soc)


def prepared(
    test: Test, ocv: Ocv, capacity: float, default_soc: float | None, cut_recharge: bool
) -> PreparedTest:
    given, ends = _with_default_soc(test.record, default_soc, ocv), test.ends
    first, skipped, soc = _opening(given, ends, ocv, capacity)
    last = len(given) - 1
    if cut_recharge:
        last = first + _before_recharge(given.cut(first, last, ""), capacity)
    time, unscored, kept = given.time - given.time[0], [], []
    if first:
        unscored.append(f"0 to {time[first]:.0f} s: {skipped}.")
        kept.append(f"what follows {skipped}")
    if last < len(given) - 1:
        unscored.append(f"{time[last]:.0f} to {time[-1]:.0f} s: {RECHARGE_IS_CUT}.")
        kept.append(f"what precedes {RECHARGE_IS_CUT}")
    record = given.cut(first, last, ", and ".join(kept))
    if soc != record.initial_soc:
        record = replace(record, initial_soc=soc)
    if given.initial_soc not in (None, soc):
        record = record.noting("Its initial SoC is not needed, since the opening charge ends full.")

    inside = ((end, min(end.settled, last)) for end in ends if first < end.reached <= last)
    within = [end._replace(reached=end.reached - first, settled=k - first) for end, k in inside]
    anchors = _anchors(record, within, ocv, capacity)
    uses = [f"Unscored: {part}" for part in unscored[: bool(first)]]
    for anchor in anchors:
        sample = first + (anchor.sample or record.structure.opening_rest)
        uses.append(_use(anchor, time[sample]))
    began = uses[bool(first)]
    if given.initial_soc is not None and given.initial_soc == soc:
        began = f"Start: SoC {soc:g}, as {'for any such curve' if record.is_a_curve else 'given'}."
        del uses[bool(first)]
    points = [(float(time[end.reached]), str(end.state)) for end in ends]
    return PreparedTest(test, record, anchors, began, points, unscored, uses, float(time[first]))


def sensor_offset(tests: Sequence[Test]) -> float:
    """A field sensor's error [A]. Between two visits to full, the charge must add up to nothing."""
    cycles = [test.record for test in tests if test.returns_to_full]
    seconds = sum(record.time[-1] - record.time[0] for record in cycles)
    return float(3600 * sum(record.discharged[-1] for record in cycles) / (seconds or 1))


def without_offset(test: Test, offset: float) -> Test:
    if not (offset and test.is_in_service):
        return test
    record, sampled = test.record, test.record.sampled_current
    sampled = None if sampled is None else sampled - offset
    true = replace(record, current=record.current - offset, sampled_current=sampled)
    return replace(test, record=true)


def about_the_offset(offset: float) -> list[str]:
    error = f"{abs(offset):.3g} A too much {'discharge' if offset > 0 else 'charge'}"
    note = f"Between visits to full, the current sensor counts {error}. That offset was removed."
    return [note] if offset else []
