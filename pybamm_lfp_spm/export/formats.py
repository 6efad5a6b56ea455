"""The export formats by name."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError, unknown
from ..estimation.status import Trained
from ..physics.model import Model
from ..physics.spm import Spm
from . import c_code
from .c_expression import PRECISIONS
from .fmu import fmu_file

FORMATS = ("pybamm", "bpx", "c", "fmu", "tables")


class Export(NamedTuple):
    files: Mapping[Path, str | bytes]
    dropped: list[str]  # what the format cannot hold, as sentences


class Subject(NamedTuple):
    """What is exported."""

    model: Model
    name: str
    trained: Trained
    values_for_pybamm: Callable[[], dict[str, Any]]
    look_up_table: Callable[[], Any]


def exported(subject: Subject, path: Path, format: str | None, precision: str) -> Export:
    try:
        return _exported(subject, path, format, precision)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: a temporary file for it failed ({error.strerror or error})."
        ) from error


def _exported(subject: Subject, path: Path, format: str | None, precision: str) -> Export:
    model, name, trained, values_for_pybamm, look_up_table = subject
    if format not in FORMATS:
        raise unknown("format", format, FORMATS)
    if precision not in tuple(PRECISIONS):
        raise unknown("precision", precision, PRECISIONS)
    if format == "c":
        files = c_code.c_files(model, name, trained, path, PRECISIONS[precision])
        return Export(files, [])
    if precision != "double":
        raise InputError(f"Only C has a choice of precision, and this is {format}.")

    if not path.name:
        raise InputError(f"Cannot write {path}: it is a folder.")
    if format == "fmu":
        content, lacks = fmu_file(model, name, path)
        return Export({path: content}, lacks)
    if format == "tables":
        from .tables import look_up_file

        return Export({path: look_up_file(look_up_table(), path)}, [])

    import pybamm

    from .bpx_file import bpx_text, dropped_by_bpx
    from .pybamm_files import pybamm_files

    values = pybamm.ParameterValues(values_for_pybamm())
    if format == "pybamm":
        return Export(pybamm_files(model, values, path), [])
    if not isinstance(model, Spm):
        raise InputError(
            "BPX describes electrochemical models, not circuits. Export it as `pybamm` or `c`."
        )
    return Export({path: bpx_text(model, name, values)}, dropped_by_bpx(model))
