"""The offset of a field sensor, from the cycles of a battery in service.

The charge between two visits to full must add up to nothing, so what is left is the offset's.
"""

from collections.abc import Sequence
from dataclasses import replace

from .table import Test


def sensor_offset(train: Sequence[Test]) -> float:
    """The current [A] that is measured less the true one. A cycler's tests give zero."""
    cycles = [test.record for test in train if test.returns_to_full]
    seconds = sum(record.time[-1] - record.time[0] for record in cycles)
    return (
        float(3600 * sum(record.discharged[-1] for record in cycles) / seconds) if cycles else 0.0
    )


def without_offset(test: Test, offset: float) -> Test:
    if not (offset and test.is_in_service):
        return test
    record, sampled = test.record, test.record.sampled_current
    sampled = None if sampled is None else sampled - offset
    return replace(
        test, record=replace(record, current=record.current - offset, sampled_current=sampled)
    )


def about_the_offset(offset: float) -> list[str]:
    if not offset:
        return []
    way = "discharge" if offset > 0 else "charge"
    return [
        f"Between visits to full, the current sensor counts {abs(offset):.3g} A too much {way}. "
        "That offset was removed from the log."
    ]
