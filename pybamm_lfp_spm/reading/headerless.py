"""What to tell a user whose table has no header."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..errors import InputError, Unclear


def no_header(cause: str, columns: Sequence[Array]) -> InputError:
    """The error, with the `columns` option that the values suggest, or else an example of it."""
    found: dict[str, int] = {}
    for number, values in enumerate(columns, 1):
        if values.dtype.kind not in "fiu" or len(values) < 3 or not np.ptp(values):
            continue
        if (np.diff(values) >= 0).all() and (np.diff(values) > 0).mean() > 0.5:
            found.setdefault("time", number)
        elif values.min() > 1.5 and values.max() < 4.5:
            found.setdefault("voltage", number)
        elif values.min() <= 0:
            found.setdefault("current", number)
    quantities = ("time", "current", "voltage")
    told = found.keys() == set(quantities)
    numbers = ", ".join(f"{q} = {found[q] if told else k}" for k, q in enumerate(quantities, 1))
    how = "Its values suggest" if told else "Number its columns, as in"
    message = f"{cause} {how} columns = {{ {numbers} }}."
    return Unclear(message, {"columns": found}) if told else InputError(message)
