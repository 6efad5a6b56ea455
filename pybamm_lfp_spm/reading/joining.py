"""One series that was saved as several tables: a sheet or a struct for each step."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from ..arrays import Array
from ..errors import listed
from . import headers as names
from .columns import Columns
from .table import Named, Table

_LARGEST_JUMP = 0.25  # of the voltage, from one step to the next; a new test begins further off


def _are_steps(current: list[Array], voltage: list[Array]) -> bool:
    """Whether each part is one rest, charge or discharge, which begins where the last one ended."""
    floor = 0.02 * max(np.nanmax(np.abs(part)) for part in current)
    ways = [frozenset(np.sign(part[np.abs(part) > floor])) for part in current]
    jumps = [abs(after[0] / before[-1] - 1) for before, after in pairwise(voltage)]
    return max(map(len, ways)) <= 1 and len(set(ways)) > 1 and bool(np.max(jumps) < _LARGEST_JUMP)


def joined_tables(tables: Mapping[str, Table], named: Named) -> Table | None:
    """The tables end to end; None if they may be separate tests."""
    parts = [table for table in tables.values() if len(table.body)]
    if len(parts) < 2:
        return None
    shared = [h for h in parts[0].headers if all(h in part.headers for part in parts)]
    bodies = [
        part.body[[part.headers.index(h) for h in shared]].set_axis(range(len(shared)), axis=1)
        for part in parts
    ]
    whole = Table(shared, pd.concat(bodies), parts[0].preamble)
    columns = Columns(whole, named, {})
    clock = next((q for q in names.CLOCKS if q in columns), None)
    if clock is None or "current" not in columns:
        return None
    joints = np.cumsum([len(body) for body in bodies])[:-1]
    time = [part[np.isfinite(part)] for part in np.split(columns.values(clock), joints)]
    whole.notes.append(f"Joined {len(parts)} parts: {listed(tables, 3)}.")
    if all(map(len, time)) and all(after[0] >= before[-1] for before, after in pairwise(time)):
        return whole
    if "voltage" not in columns:
        return None
    current, voltage = (np.split(columns.values(q), joints) for q in ("current", "voltage"))
    return replace(whole, restarts=joints.tolist()) if _are_steps(current, voltage) else None
