"""What to tell a user whose table has no header."""

import numpy as np

from ..errors import InputError, Unclear
from .cells import numbers
from .table import Table


def no_header(table: Table) -> InputError:
    """The error, with the `columns` option that the values suggest, or else an example of it."""
    found: dict[str, int] = {}
    for number, position in enumerate(table.body, 1):
        values = numbers(table.body[position].dropna(), table.decimal)
        if len(values) < 3 or not np.ptp(values):
            continue
        if (np.diff(values) >= 0).all() and (np.diff(values) > 0).mean() > 0.5:
            found.setdefault("time", number)
        elif values.min() > 1.5 and values.max() < 4.5:
            found.setdefault("voltage", number)
        elif values.min() <= 0:
            found.setdefault("current", number)
    quantities = ("time", "current", "voltage")
    told = found.keys() == set(quantities)
    numbered = ", ".join(f"{q} = {found[q] if told else k}" for k, q in enumerate(quantities, 1))
    how = "Its values suggest" if told else "Number its columns, as in"
    message = f"it holds only numbers, with no header. {how} columns = {{ {numbered} }}."
    return Unclear(message, {"columns": found}) if told else InputError(message)
