"""Every reading checked against itself, once its columns are chosen.

Voltage, current, counter and clock each say something about the others. Where they disagree, the
record is mended with a note, or refused. `cross_checked` gives the order.
"""

from ...arrays import Indices
from ...records.record import Record
from .. import headers as names
from ..columns import Columns
from .counter import Counters, counted_charge, reconciled
from .current import check_for_milliamperes, unwrapped, with_the_scale_checked
from .duration import check_the_duration
from .holes import (
    around_holes,
    with_falling_rests_noted,
    with_outages_noted,
    with_sparse_rows_noted,
    without_clock_change,
    without_frozen_rows,
)
from .response import StepResponse
from .signs import Hints, discharge_positive
from .voltage import without_impossible_voltages


def _hints(columns: Columns, rows: Indices, counters: Counters) -> Hints:
    directions = {}
    if "direction" in columns:
        directions[f"column {columns.header('direction')!r}"] = columns.directions()[rows]
    if (labels := counters.directions()) is not None:
        directions["the charge counters"] = labels
    table = columns.table
    return Hints(
        directions,
        counters.lone_direction(),
        names.vendor(table.headers, table.preamble),
        names.listed_steps(table.preamble),
    )


def cross_checked(
    record: Record, columns: Columns, rows: Indices, sign: str | None, is_timed: bool
) -> Record:
    """The record with discharge positive, from one whose current is as the table's `rows` have it.

    `is_timed` says whether its time is from the table's own clock.
    """
    counters, table = Counters.of(columns, rows), columns.table
    if record.has_voltage:
        record = without_impossible_voltages(record)
        record = unwrapped(record, lambda: counted_charge(record, counters, columns))
    record = discharge_positive(record, sign, _hints(columns, rows, counters))
    if table.outages:
        lengths = [table.outages.get(row, 0.0) for row in table.body.index[rows]]
        record = with_outages_noted(record, lengths)
    if not record.has_voltage:
        return record
    response, record = StepResponse.of(record), without_clock_change(record)
    if not columns.unit("current" if "current" in columns else "power"):
        check_for_milliamperes(response)
    if (counted := reconciled(record, counters, columns, response)) is not None:
        return counted
    if is_timed:
        check_the_duration(record, columns)
    record = with_falling_rests_noted(with_the_scale_checked(record))
    if not table.is_logged_on_change:
        record = around_holes(without_frozen_rows(record))
    return record if table.has_a_row_at_each_step else with_sparse_rows_noted(record)
