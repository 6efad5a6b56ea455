"""A long log cut into tests, at its full and empty states."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..records import ends
from ..records.ends import RESTED_FULL, End, may_be_in_service
from ..records.kind import Kind, kind_of
from ..records.notes import holes_in
from ..records.record import Record
from ..records.sampling import loaded_holes
from .table import PULSED, Test

_KEPT_REST = 1800.0  # [s] after a test: the rest of it is a soak or a wait
# After a charge, a rest [s] and a voltage that say more than "full": just where on the steep end.
_SETTLED_SECONDS, _STEEP_END_VOLTS = 60.0, RESTED_FULL + 0.04
_DAY = 86400.0  # [s]
_LEAST_TEST = 0.1  # of the capacity, that a test must move in all: more than a top-up does
_PREPARATION = 0.5  # of the capacity: a plain step from an unknown start that moves less is one


def outages(log: Record) -> list[tuple[float, float]]:
    """The start and the end [s] of each hole in the log of a battery in service."""
    return holes_in(log.notes) if may_be_in_service(log) and np.ptp(log.time) > _DAY else []


def _unbroken(log: Record) -> Iterator[Record]:
    """The parts of a log between loads that it did not record."""
    breaks = [(k, k + 1) for k in ([] if log.is_a_curve else ends.unlogged_loads(log))]
    for hole in {*outages(log), *loaded_holes(log)}:
        before, after = np.searchsorted(log.time, np.add(hole, [1e-6, -1e-6])).tolist()
        breaks.append((before - 1, after))
    for (_, first), (last, _) in pairwise([(0, 0), *sorted(breaks), (len(log) - 1, 0)]):
        if last - first > 1:
            yield log.cut(first, last, "a load beside it was not logged")


def largest_swing(log: Record) -> float:
    """The most charge [Ah] that a log moves one way: a first guess of the capacity."""
    swings = [0.0]
    for part in _unbroken(log):
        if np.ptp(part.discharged):
            half_cycles = part.structure.half_cycles(0.02 * np.ptp(part.discharged))
            swings += [abs(part.discharged[b] - part.discharged[a]) for a, b in half_cycles]
    return float(max(swings))


def _cut(part: Record, first: int, last: int, size: float, soc: float | None) -> Test:
    record = replace(part.cut(first, last, "one test of the log"), initial_soc=soc)
    began, ended = (round(part.offset + float(part.time[k]), 7) for k in (first, last))
    return Test(record, size, time_range=(began, ended))


def _test(part: Record, since: End | None, until: End | None, size: float) -> Test | None:
    """The test from one end to the next, with up to half an hour of the rest after it."""
    structure, time = part.structure, part.time
    first = structure.end_of_rest_after(since.settled) if since else structure.opening_rest
    loaded = np.flatnonzero(~structure.resting[: until.reached + 1 if until else None])
    if not loaded.size or loaded[-1] <= first:
        return None
    last = structure.end_of_rest_after(int(loaded[-1]))
    if kind_of(part.cut(first, last, "")) not in PULSED:  # whose last rest is a point of the OCV
        last = min(last, int(np.searchsorted(time, time[loaded[-1]] + _KEPT_REST, "right")) - 1)
    if np.abs(np.diff(part.discharged[first : last + 1])).sum() < _LEAST_TEST * size:
        return None
    if since is None:
        return _cut(part, first, last, size, part.initial_soc)
    has_settled = time[first] - time[since.reached] >= _SETTLED_SECONDS
    tells = has_settled and part.voltage[first] >= _STEEP_END_VOLTS
    return _cut(part, first, last, size, 1.0 if since.full and since.firm and not tells else None)


def _is_preparation(test: Test) -> bool:
    is_plain = test.kind in (Kind.CHARGE, Kind.DISCHARGE, Kind.CYCLE)
    is_unknown = not test.start and test.record.initial_soc is None
    return is_plain and is_unknown and test.moved < _PREPARATION * test.size


def tests_in(log: Record, size: float) -> list[Test]:
    """The tests of a log, in order of time. The cell's `size` [Ah] may be a rough guess."""
    if log.is_a_curve:
        return [_cut(log, 0, len(log) - 1, size, log.initial_soc)]
    parts = list(_unbroken(log))
    visits = [ends.visits_to_full(part, size) if may_be_in_service(log) else [] for part in parts]
    # A field log goes from each of its visits to full to the next, or to its end.
    cycles = []
    for part, at in zip(parts, visits, strict=True):
        for first, last in pairwise([*at, len(part) - 1]):
            if np.ptp(part.discharged[first : last + 1]) > _LEAST_TEST * size:
                cycles.append(_cut(part, first, last, size, 1.0))
    if cycles and sum(map(len, visits)) > 1:
        return cycles
    found = []
    for part in parts:
        bounds: Sequence[End | None] = [None, *ends.find_ends(part, size), None]
        found += [test for pair in pairwise(bounds) if (test := _test(part, *pair, size))]
    return [test for test in found if not _is_preparation(test)] or found
