"""Every reading checked against itself, once its columns are chosen.

Voltage, current, counter and clock each say something about the others. Where they disagree, the
record is mended with a note, or refused. `cross_checked` gives the order.
"""

import numpy as np

from ...arrays import Indices
from ...records.record import Record
from ..columns import Columns
from . import holes, readings
from .counter import Counters, reconciled
from .response import usual_ohms
from .signs import discharge_positive


def cross_checked(
    record: Record, columns: Columns, rows: Indices, sign: str | None, is_timed: bool
) -> Record:
    """With discharge positive. `is_timed` says whether its time is from the table's own clock."""
    counters, table = Counters(columns, rows), columns.table
    if record.has_voltage:
        record = readings.unwrapped(readings.without_impossible_voltages(record), counters.charge)
    record = discharge_positive(record, sign, columns, rows, counters)
    if table.outages:
        lengths = np.array([table.outages.get(row, 0.0) for row in table.body.index[rows]])
        record = holes.with_holes_noted(record, record.time, lengths)
    if not record.has_voltage:
        return record
    ohms, record = usual_ohms(record), holes.without_clock_change(record)
    if not columns.unit("current" if "current" in columns else "power"):
        readings.check_for_milliamperes(ohms)
    if (counted := reconciled(record, counters, ohms)) is not None:
        return counted
    if is_timed and not (columns.is_unit_given("time") or "date" in columns):
        readings.check_the_duration(record, bool(columns.unit(columns.clock)))
    record = holes.with_falling_rests_noted(readings.with_the_scale_checked(record))
    if not table.is_logged_on_change:
        record = holes.around_holes(holes.without_frozen_rows(record))
    return record if table.has_a_row_at_each_step else holes.with_sparse_rows_noted(record)
