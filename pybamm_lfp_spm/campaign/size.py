"""The cell's size: a first guess, by which logs are cut, and then what the inputs show."""

from collections.abc import Sequence
from typing import NamedTuple

from ..cell.cell import Cell
from ..errors import InputError
from ..records.ends import State, spans_the_cell
from ..records.ocv import Curve
from ..records.record import Record
from .cutting import largest_swing, tests_in
from .table import Test

_DELIVERED = 0.97  # of its capacity, typically, by a test from full to empty under load
_LARGEST_CELL, _FAR_APART = 1500.0, 8.0  # [Ah]; and a factor that no rate or cold explains
_AT_REST = 3.28  # [V] halfway through a discharge
_LEFT_PER_VOLT, _LEAST_LEFT, _MOST_LEFT = 1 / 3, 0.01, 0.07  # as chosen in `benchmarks/curves.py`


class Size(NamedTuple):
    capacity: float  # [Ah]
    origin: str  # in words
    is_measured: bool  # whether a test from end to end gave it


def _of_the_tests(tests: Sequence[Test], from_near_full: bool) -> Size | None:
    longest = max(tests, key=lambda test: test.delivered(from_near_full), default=None)
    if longest is None or not (moved := longest.delivered(from_near_full)):
        return None
    if not longest.record.is_a_curve:
        return Size(moved / _DELIVERED, f"the capacity of {longest.name}", not from_near_full)
    # The further a load takes the voltage from its rest, the more charge it leaves in the cell.
    curves = [test for test in tests if test.record.is_a_curve and test.delivered()]
    discharges = [test for test in curves if test.start is State.FULL] or curves
    gentlest = min(discharges, key=lambda test: abs(test.halfway_voltage - _AT_REST))
    left = _LEFT_PER_VOLT * max(_AT_REST - gentlest.halfway_voltage, 0.0)
    capacity = max(gentlest.delivered() * (1 + min(left, _MOST_LEFT)), moved * (1 + _LEAST_LEFT))
    return Size(capacity, f"the capacity of {gentlest.name}", True)


def size_of(ocv: Curve | Cell | None, train: Sequence[Test], nominal: float | None) -> Size | None:
    """By the best evidence that there is, if any. `ocv` is what the open-circuit curve is from."""
    stated = Size(nominal, "the nominal capacity", False) if nominal else None
    if isinstance(ocv, Curve):
        return Size(ocv.capacity, f"the capacity of {ocv.name}", True) if ocv.capacity else stated
    lent = ocv and Size(ocv._fullest_model.capacity, f"the capacity of {ocv.name}", False)
    return _of_the_tests(train, False) or stated or lent or _of_the_tests(train, True)


def first_guess(ocv: Curve | Cell | None, logs: Sequence[Record], nominal: float | None) -> float:
    """The size [Ah] to which the table's rates refer. If no charge moves, any will do."""
    if nominal or not (swing := max(map(largest_swing, logs), default=0.0)):
        return nominal or 1.0
    # The largest swing may be a charge that a sensor's offset has lengthened.
    tests = [test for log in logs for test in tests_in(log, swing)]
    if whole := [test.moved for test in tests if test.is_a_whole_discharge]:
        return max(whole)
    size = size_of(ocv, tests, None)
    return max(swing, size.capacity * _DELIVERED) if size else swing


def check_sizes(logs: Sequence[Record], nominal: float | None) -> None:
    """Asks about the clock and the units if logs show a size that no cell has, or no one cell."""
    whole = (log for log in logs if not log.is_a_curve and spans_the_cell(log))
    sizes = sorted((largest_swing(log), log.name) for log in whole)
    if not sizes:
        return
    (least, smallest), (most, largest) = sizes[0], sizes[-1]
    is_stated = nominal is not None and most < 2 * nominal
    if most > _FAR_APART * least > 0:
        cause = f"{largest} moves {most:.4g} Ah from end to end, and {smallest} {least:.4g} Ah."
    elif most > _LARGEST_CELL and not is_stated:
        cause = f"{largest} moves {most:.4g} Ah, which is more than any cell holds. If it is of "
        cause += "cells in parallel, give their `nominal_capacity`."
    else:
        return
    raise InputError(
        f"{cause} Is each clock in seconds, and each current in amperes? A column may only count "
        "the rows: give that file's `sample_period`, or its `columns` or `units`. Leave out any "
        "file of another cell."
    )
