"""A cell's model in each export format, by that format's name."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import InputError, unknown
from ..export import c_code
from ..export.c_equations import PRECISIONS
from ..export.fmu import fmu_file
from ..export.tables import look_up_file
from ..physics.spm import Spm

if TYPE_CHECKING:
    from .cell import Cell

FORMATS = ("pybamm", "bpx", "c", "fmu", "tables")


def exported(
    cell: "Cell", name: str | None, path: Path, format: str | None, precision: str
) -> tuple[Mapping[Path, str | bytes], list[str]]:
    """The files for a cell's model, and what they cannot hold, as sentences."""
    model = cell._for_estimating(name)
    if format not in FORMATS:
        raise unknown("format", format, FORMATS)
    if precision not in tuple(PRECISIONS):
        raise unknown("precision", precision, PRECISIONS)
    if format == "c":
        return c_code.c_files(model, cell.name, cell._trained, path, PRECISIONS[precision]), []
    if precision != "double":
        raise InputError(f"Only C has a choice of precision, and this is {format}.")
    if not path.name:
        raise InputError(f"Cannot write {path}: it is a folder.")
    if format == "fmu":
        content, lacks = fmu_file(model, cell.name, path)
        return {path: content}, lacks
    if format == "tables":
        return {path: look_up_file(cell._look_up(name), path)}, []

    from ..export.bpx_file import bpx_text, dropped_by_bpx  # PyBaMM is slow to import
    from ..export.pybamm_files import pybamm_files

    if format == "pybamm":
        return pybamm_files(model, cell.parameter_values(name), path), []
    if not isinstance(model, Spm):
        cure = "Export it as `pybamm` or `c`."
        raise InputError(f"BPX describes electrochemical models, not circuits. {cure}")
    return {path: bpx_text(model, cell.name, cell.parameter_values(name))}, dropped_by_bpx(model)
