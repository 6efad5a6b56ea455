"""Whether a record's voltage is that of several cells."""

import numpy as np

from .record import Record

ABOVE_ANY_CELL, PLATEAU_VOLTS = 5.0, 3.27  # [V]
OF_A_STRING = "String: "  # opens the note on how its cells differ


def about_a_pack(record: Record) -> list[str]:
    """The advice for a record whose voltage is a pack's, if it is."""
    if 2 * np.count_nonzero(record.voltage > ABOVE_ANY_CELL) <= len(record):
        return []
    volts = np.median(record.voltage)
    return [
        f"{record.name}: {volts:.3g} V is the voltage of a pack of about "
        f"{volts / PLATEAU_VOLTS:.0f} cells in series, or is not in volts. To take its mean cell, "
        "give `cells_in_series`."
    ]


def about_the_cells(record: Record) -> list[str]:
    """What its source showed of each cell of a string."""
    found = (note for note in record.notes if note.startswith(OF_A_STRING))
    return [f"{record.name}: {note.removeprefix(OF_A_STRING)}" for note in found]
