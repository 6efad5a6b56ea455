"""The columns of each struct, table or matrix in a MAT-file."""

import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..errors import extra
from .table import check_memory

_HEADER, _COMPRESSED = 128, 15  # the size of a version 5 header, and the tag of a zlib element
_CHUNK = 2**16
_WIDEST_MATRIX = 12  # columns of a bare matrix that may be a table


def _check_version_5(data: bytes) -> None:
    """Inflates its elements a piece at a time, and keeps only their length."""
    order: Any = "little" if data[_HEADER - 2 : _HEADER] == b"IM" else "big"
    place, size = _HEADER, 0
    while place + 8 <= len(data):
        kind, length = (int.from_bytes(data[k : k + 4], order) for k in (place, place + 4))
        place, inflater = place + 8, zlib.decompressobj()
        end = min(place + length, len(data))
        for start in range(place, end, _CHUNK) if kind == _COMPRESSED else ():
            size += len(inflater.decompress(data[start : min(start + _CHUNK, end)]))
            check_memory(size=size)
        place = end


def _check_version_7_3(path: Path) -> None:
    import h5py

    sizes: list[int] = []

    def visit(name: str, link: Any) -> None:
        item = file[name] if isinstance(link, h5py.HardLink) else None
        is_array = isinstance(item, h5py.Dataset)
        if item is None or (is_array and (item.external or item.is_virtual)):
            raise ValueError("it points to data outside itself")
        sizes.append(item.nbytes if is_array else 0)

    with h5py.File(path) as file:
        file.visititems_links(visit)
    check_memory(size=sum(sizes))


def _plain(value: Any) -> Any:
    """Structs and tables as dictionaries, cells and struct arrays as lists, the rest squeezed."""
    if hasattr(value, "reset_index"):  # a table, or a timetable with its times as the index
        if value.index.dtype.kind in "mM":
            value = value.rename_axis("Time" if value.index.dtype.kind == "m" else "Date")
            value = value.reset_index(allow_duplicates=True)
        return {str(name): _plain(column.to_numpy()) for name, column in value.items()}
    if isinstance(value, dict):
        return {str(name): _plain(part) for name, part in value.items() if str(name)[:2] != "__"}
    if not isinstance(value, np.ndarray):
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
    plain = (name for name, value in struct.items() if isinstance(value, np.ndarray))
    arrays = {name: struct[name] for name in plain if struct[name].dtype.kind in "fiubUmM"}
    lengths = [len(array) for array in arrays.values() if array.ndim == 1] or [1]
    usual = max((lengths.count(n), n) for n in lengths)[1]
    return {
        name: np.broadcast_to(array, usual)
        for name, array in arrays.items()
        if array.shape == (usual,) or (array.ndim == 0 and (usual == 1 or array.dtype.kind == "U"))
    }


def _tables(value: Any, path: str) -> Iterator[tuple[str, dict[str, Any]]]:
    if isinstance(value, dict):
        yield path or "top level", _columns(value)
        for name, part in value.items():
            yield from _tables(part, f"{path}.{name}".lstrip("."))
    elif isinstance(value, list):
        for number, part in enumerate(value, 1):
            yield from _tables(part, f"{path}({number})")
    elif isinstance(value, np.ndarray) and value.ndim == 2 and value.dtype.kind in "fiu":
        columns = value.T if value.shape[0] >= value.shape[1] else value
        if len(columns) <= _WIDEST_MATRIX:
            yield path, {f"column {number}": column for number, column in enumerate(columns, 1)}


def natural_order(name: str) -> list[object]:
    return [int(part) if k % 2 else part for k, part in enumerate(re.split(r"([0-9]{1,9})", name))]


def structs(path: Path) -> dict[str, dict[str, Any]]:
    """The columns of each, by its path within the file."""
    with pd.option_context("future.infer_string", True):  # which its import would leave set
        load_from_mat = extra("matio", "reading MAT-files", "matlab").load_from_mat
    data = path.read_bytes()
    if data[124:128] in (b"\0\2IM", b"\2\0MI"):
        _check_version_7_3(path)
    else:
        _check_version_5(data)
    found = {name: columns for name, columns in _tables(_plain(load_from_mat(path)), "") if columns}
    return {name: found[name] for name in sorted(found, key=natural_order)}
