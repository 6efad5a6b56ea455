"""Every reading checked against itself, once its columns are chosen.

Voltage, current, counter and clock each say something about the others. Where they disagree, the
record is mended or refused, and a warning names the cause. `cross_checked` gives the order.
"""

from ...arrays import Indices
from ...records.record import Record
from .. import headers as names
from ..columns import Columns
from .counter import Counters, counted_charge, reconciled
from .current import (
    dropouts_filled,
    unwrapped,
    with_milliamperes_suspected,
    with_the_scale_checked,
    with_unanswered_steps_noted,
)
from .duration import with_duration_checked
from .holes import (
    around_holes,
    with_falling_rests_noted,
    with_sparse_rows_noted,
    without_clock_change,
    without_frozen_rows,
)
from .response import StepResponse
from .signs import Hints, discharge_positive
from .voltage import without_glitches, without_impossible_voltages
from .witnesses import Repair, repaired_where_witnessed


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
    counters = Counters.of(columns, rows)

    def repaired(record: Record, repair: Repair | None) -> Record:
        if repair is None:
            return record
        return repaired_where_witnessed(record, repair, counted_charge(record, counters, columns))

    if record.has_voltage:
        record = without_impossible_voltages(record)
        record = repaired(record, unwrapped(record))
    record = discharge_positive(record, sign, _hints(columns, rows, counters))
    record = without_glitches(record) if record.has_voltage else record
    response = StepResponse.of(record)
    if record.has_voltage:
        record = repaired(record, dropouts_filled(record, response))
        record = with_unanswered_steps_noted(without_clock_change(record), response)
    has_a_unit = bool(columns.unit("current" if "current" in columns else "power"))
    record = record if has_a_unit else with_milliamperes_suspected(record, response)
    if (counted := reconciled(record, counters, columns, response)) is not None:
        return around_holes(counted, charge_is_known=True)
    record = with_falling_rests_noted(with_the_scale_checked(record))
    if not columns.table.is_logged_on_change:
        record = around_holes(without_frozen_rows(record), charge_is_known=False)
    record = record if columns.table.has_a_row_at_each_step else with_sparse_rows_noted(record)
    return with_duration_checked(record, columns) if is_timed else record
