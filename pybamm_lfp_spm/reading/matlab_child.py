"""The script that `matlab.py` runs: a MAT-file on stdin, its columns as an .npz on stdout.

It imports nothing of this package, so it starts quickly however the package was installed.
"""

import io
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

_TOO_LARGE, _NOT_STARTED = 3, 4
_WIDEST_MATRIX = 12  # columns of a bare matrix that may be a table

try:
    import numpy as np
    from scipy.io import loadmat
except ImportError as error:
    sys.stderr.write(str(error))
    sys.exit(_NOT_STARTED)


def _plain(value: Any) -> Any:
    """Structs and tables as dictionaries, cells and struct arrays as lists, the rest squeezed."""
    if hasattr(value, "reset_index"):  # a table, or a timetable with its times as the index
        if value.index.dtype.kind in "mM":
            value = value.rename_axis("Time" if value.index.dtype.kind == "m" else "Date")
            value = value.reset_index(allow_duplicates=True)
        return {str(name): _plain(column.to_numpy()) for name, column in value.items()}
    if isinstance(value, dict):
        return {str(name): _plain(part) for name, part in value.items() if str(name)[:2] != "__"}
    if isinstance(value, list):
        return [_plain(part) for part in value]
    if not isinstance(value, np.ndarray) or type(value).__name__ == "MatlabOpaque":
        return np.array(value) if isinstance(value, str | int | float | np.number) else None
    if value.dtype.kind not in "OVT":
        return np.squeeze(value)
    fields = value.dtype.names
    parts = [_plain({f: item[f] for f in fields} if fields else item) for item in value.flat]
    if parts and all(isinstance(part, np.ndarray) and part.ndim == 0 for part in parts):
        return np.squeeze(np.array(parts))
    return parts[0] if len(parts) == 1 else parts


def _columns(struct: dict[str, Any]) -> dict[str, Any]:
    """Its vectors of the most common length. A lone word, such as a step's type, fills a column."""
    arrays = {
        k: v for k, v in struct.items() if isinstance(v, np.ndarray) and v.dtype.kind in "fiubUmM"
    }
    lengths = [len(array) for array in arrays.values() if array.ndim == 1] or [1]
    usual = max((lengths.count(n), n) for n in lengths)[1]
    return {
        name: np.broadcast_to(array, usual)
        for name, array in arrays.items()
        if array.shape == (usual,) or (array.ndim == 0 and (usual == 1 or array.dtype.kind == "U"))
    }


def _tables(value: Any, path: str) -> Iterator[tuple[str, Any]]:
    """Each column, as `path|name`."""
    if isinstance(value, dict):
        for name, column in _columns(value).items():
            yield f"{path or 'top level'}|{name}", column
        for name, part in value.items():
            yield from _tables(part, f"{path}.{name}".lstrip("."))
    elif isinstance(value, list):
        for number, part in enumerate(value, 1):
            yield from _tables(part, f"{path}({number})")
    elif isinstance(value, np.ndarray) and value.ndim == 2 and value.dtype.kind in "fiu":
        columns = value.T if value.shape[0] >= value.shape[1] else value
        for number, column in enumerate(columns if len(columns) <= _WIDEST_MATRIX else (), 1):
            yield f"{path}|column {number}", column


def _check_hdf5(data: bytes, most_bytes: int) -> None:
    import h5py

    sizes: list[int] = []

    def visit(name: str, link: Any) -> None:
        item = file[name] if isinstance(link, h5py.HardLink) else None
        is_array = isinstance(item, h5py.Dataset)
        if item is None or (is_array and (item.external or item.is_virtual)):
            raise ValueError("it points to data outside itself")
        sizes.append(item.nbytes if is_array else 0)

    with h5py.File(io.BytesIO(data)) as file:
        file.visititems_links(visit)
    if sum(sizes) > most_bytes:
        sys.exit(_TOO_LARGE)


def _with_objects(data: bytes) -> Any:
    from matio import load_from_mat

    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "given.mat").write_bytes(data)
        return load_from_mat(str(Path(folder) / "given.mat"))


def _contents(data: bytes, most_bytes: int, container: str) -> Any:
    if container == "hdf5":
        _check_hdf5(data, most_bytes)
        return _with_objects(data)
    # SciPy starts sooner, but leaves tables, dates and durations unread.
    contents = loadmat(io.BytesIO(data), simplify_cells=True)
    return _with_objects(data) if "__function_workspace__" in contents else contents


if __name__ == "__main__":
    try:
        found = _plain(_contents(sys.stdin.buffer.read(), int(sys.argv[1]), sys.argv[2]))
    except ImportError as error:
        sys.stderr.write(str(error))
        sys.exit(_NOT_STARTED)
    packed = io.BytesIO()
    np.savez(packed, **dict(_tables(found, "")))
    sys.stdout.buffer.write(packed.getvalue())
