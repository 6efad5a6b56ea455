"""The tables in a MAT-file, read in a process of its own.

The readers can crash the interpreter on a damaged file, rather than raise an error.
"""

import io
import os
import re
import subprocess
import sys
import zlib
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from . import table

_CHILD = Path(__file__).with_name("matlab_child.py")
_TOO_LARGE, _NOT_STARTED = 3, 4  # its exit codes, beside 1 for a damaged file
_HEADER, _COMPRESSED = 128, 15  # the size of a version 5 header, and the tag of a zlib element
_CHUNK = 2**16
_VERSION_7_3 = (b"\0\2IM", b"\2\0MI")  # in either byte order; the text ahead of it is free


def _check_unpacked_size(data: bytes) -> None:
    """Inflates a version 5 file's elements a piece at a time, and keeps only their length."""
    order: Any = "little" if data[_HEADER - 2 : _HEADER] == b"IM" else "big"
    place, size = _HEADER, 0
    while place + 8 <= len(data):
        kind, length = (int.from_bytes(data[k : k + 4], order) for k in (place, place + 4))
        place, inflater = place + 8, zlib.decompressobj()
        end = min(place + length, len(data))
        for start in range(place, end, _CHUNK) if kind == _COMPRESSED else ():
            size += len(inflater.decompress(data[start : min(start + _CHUNK, end)]))
            table.check_memory(size=size)
        place = end


def natural_order(name: str) -> list[object]:
    return [int(part) if k % 2 else part for k, part in enumerate(re.split(r"([0-9]{1,9})", name))]


@lru_cache(maxsize=1)  # a file of several records is read once for each
def structs(data: bytes) -> dict[str, dict[str, Any]]:
    """The columns of each struct, table or matrix, by its path."""
    is_hdf5 = data.startswith(b"MATLAB 7.3") or data[124:128] in _VERSION_7_3
    if not is_hdf5:
        _check_unpacked_size(data)
    done = subprocess.run(
        [sys.executable, "-P", _CHILD, str(table.MOST_BYTES), "hdf5" if is_hdf5 else "v5"],
        input=data,
        capture_output=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
    )
    cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2][:150]
    if done.returncode == _TOO_LARGE:
        table.check_memory(size=table.MOST_BYTES + 1)
    if done.returncode == _NOT_STARTED and re.search("matio|h5py", cause):
        raise InputError(
            "a MAT-file of version 7.3, or with tables or dates, needs the `matlab` extra: "
            'pip install "pybamm-lfp-spm[matlab]". Or save its columns as plain vectors, with -v7.'
        )
    if done.returncode == _NOT_STARTED:
        raise InputError(f"the reader of MAT-files could not start ({cause}). Install it again.")
    if done.returncode:
        raise InputError(f"it is a damaged MAT-file ({cause or 'its reader crashed'}).")
    found: dict[str, dict[str, Any]] = {}
    for key, vector in np.load(io.BytesIO(done.stdout), allow_pickle=False).items():
        path, _, name = key.partition("|")
        found.setdefault(path, {})[name] = vector
    return {path: found[path] for path in sorted(found, key=natural_order)}
