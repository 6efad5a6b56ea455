"""Records that continue one another, as one."""

import hashlib
from collections.abc import Sequence

import numpy as np

from ..errors import listed
from .notes import notes_within
from .record import Record


def end_to_end(parts: Sequence[Record]) -> Record:
    """Each part follows the one before after one logging interval. Any longer pause is left out."""
    notes: list[str] = []
    times, start = [], 0.0
    for part in parts:
        times.append(start + part.time - part.time[0])
        notes += notes_within(part.notes, -start, np.inf)
        start = times[-1][-1] + part.time[-1] - part.time[-2]

    def column(name: str) -> np.ndarray | None:
        values = [getattr(part, name) for part in parts]
        return None if any(value is None for value in values) else np.concatenate(values)

    has_snapshots = any(part.sampled_current is not None for part in parts)
    checksums = "".join(part.checksum for part in parts)
    return Record(
        np.concatenate(times),
        np.concatenate([part.current for part in parts]),
        np.concatenate([part.voltage for part in parts]),
        column("temperature"),
        name=parts[0].name,
        initial_soc=parts[0].initial_soc,
        notes=(*dict.fromkeys(notes), f"Joined {listed(part.name for part in parts)}."),
        checksum=hashlib.sha256(checksums.encode()).hexdigest() if checksums else "",
        ambient=column("ambient"),
        sampled_current=column("instant_current") if has_snapshots else None,
    )
