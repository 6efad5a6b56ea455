"""The vectors in a MAT-file, read in a process of its own.

SciPy's reader can crash the interpreter on a damaged file, rather than raise an error.
"""

import io
import subprocess
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..errors import InputError


def _vectors(value: Any, path: str) -> Iterator[tuple[str, Any]]:
    """Each vector of numbers or text, as `struct/field`."""
    if isinstance(value, dict):
        for name, part in value.items():
            if isinstance(part, np.ndarray) and part.ndim == 1:
                text = part.dtype == object and all(isinstance(cell, str) for cell in part)
                if text or part.dtype.kind in "fiubU":
                    yield f"{path or 'top level'}/{name}", part.astype(str) if text else part
                    continue
            yield from _vectors(part, f"{path}.{name}".lstrip("."))
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
        for number, part in enumerate(value, 1):
            yield from _vectors(part, f"{path}({number})")


def structs(data: bytes) -> dict[str, dict[str, Any]]:
    """By each struct's path, its vectors of the most common length."""
    if data.startswith(b"MATLAB 7.3"):
        raise InputError("it is a version 7.3 MAT-file. Save it again in MATLAB with `-v7`.")
    done = subprocess.run([sys.executable, "-P", "-m", __name__], input=data, capture_output=True)
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise InputError(f"it is a damaged MAT-file ({cause or 'its reader crashed'}).")
    found: dict[str, dict[str, Any]] = {}
    for key, vector in np.load(io.BytesIO(done.stdout), allow_pickle=False).items():
        path, _, name = key.rpartition("/")
        found.setdefault(path, {})[name] = vector
    for path, vectors in found.items():
        lengths = [len(vector) for vector in vectors.values()]
        usual = max((lengths.count(n), n) for n in lengths)[1]
        found[path] = {name: vector for name, vector in vectors.items() if len(vector) == usual}
    return found


if __name__ == "__main__":
    from scipy.io import loadmat

    contents = loadmat(io.BytesIO(sys.stdin.buffer.read()), simplify_cells=True)
    packed = io.BytesIO()
    np.savez(packed, **dict(_vectors(contents, "")))
    sys.stdout.buffer.write(packed.getvalue())
