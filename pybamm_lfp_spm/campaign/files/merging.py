"""Logs that are the same, and logs that continue one another."""

import re
from collections.abc import Sequence

from ...records.ends import State, state_at_rest
from .logs import Input
from .sources import Reader, Source

_PAUSE = 600.0  # [s] between two records, as a cycler takes to open its next file
_SAME_VOLTAGE, _NEAR_VOLTAGE = 0.01, 0.3  # [V] across a joint: with no clock to tell, and with one


def without_duplicates(logs: Sequence[Input]) -> tuple[list[Input], list[tuple[str, str]]]:
    """The logs, and the names of those dropped with why. One with a temperature is preferred."""
    kept: list[Input] = []
    dropped = []
    for log in logs:
        twins = (k for k, other in enumerate(kept) if log.record.same_data(other.record))
        if (twin := next(twins, None)) is None:
            kept.append(log)
            continue
        if kept[twin].record.temperature is None and log.record.temperature is not None:
            kept[twin], log = log, kept[twin]
        dropped.append((log.name, f"it is a duplicate of {kept[twin].name}."))
    return kept, dropped


def _continues(earlier: Input, later: Input) -> bool:
    """Whether a log takes up a test midway, where the one before it stopped."""
    a, b = earlier.record, later.record
    on_the_plateau = state_at_rest(b.voltage[0]) is State.BETWEEN
    is_midway = on_the_plateau or not b.structure.resting[0]
    jump = abs(a.voltage[-1] - b.voltage[0])
    if b.initial_soc is not None or not is_midway or jump > _NEAR_VOLTAGE:
        return False
    for clock in a.clock_starts.keys() & b.clock_starts.keys():
        pause = b.clock_starts[clock] - a.clock_starts[clock] - a.offset - a.time[-1]
        if 0 <= pause <= min(_PAUSE, a.time[-1]):
            return True
    # With clocks that start afresh, only numbered parts that meet at one voltage are joined.
    are_numbered = re.sub(r"\d+", "", earlier.name) == re.sub(r"\d+", "", later.name)
    return are_numbered and jump < _SAME_VOLTAGE and on_the_plateau


def with_parts_joined(logs: Sequence[Input], reader: Reader) -> list[Input]:
    """The logs, with each run of them that continue one another as one."""
    chains: list[list[Input]] = []
    for log in logs:
        if chains and _continues(chains[-1][-1], log):
            chains[-1].append(log)
        else:
            chains.append([log])
    found = []
    for first, *others in chains:
        if others:
            source = Source(tuple(log.file for log in (first, *others)))
            name = f"{first.name} to {others[-1].name}"
            first = Input(first.role, name, source, reader.record(source))
        found.append(first)
    return found
