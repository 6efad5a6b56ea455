"""The export formats by name."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError, unknown
from ..estimation.status import Trained
from ..physics.circuit import Circuit
from ..physics.model import Model
from ..physics.spm import Spm
from . import c_code
from .c_expression import PRECISIONS

FORMATS = ("pybamm", "bpx", "c")


class Export(NamedTuple):
    files: dict[Path, str]
    dropped: list[str]  # what the format cannot hold, as sentences


class Subject(NamedTuple):
    """What is exported."""

    model: Model
    name: str
    trained: Trained
    values_for_pybamm: Callable[[], dict[str, Any]]


def exported(subject: Subject, path: Path, format: str, precision: str) -> Export:
    model, name, trained, values_for_pybamm = subject
    if format not in FORMATS:
        raise unknown("format", format, FORMATS)
    if precision not in tuple(PRECISIONS):
        raise unknown("precision", precision, PRECISIONS)
    if format == "c":
        files = c_code.c_files(model, name, trained, path, PRECISIONS[precision])
        return Export(files, c_code.dropped(model))
    if precision != "double":
        raise InputError(f"Only C has a choice of precision, and this is {format}.")

    import pybamm

    from ..plugin import names
    from ..plugin.particle_values import has_added_terms
    from .bpx_file import bpx_document, dropped

    circuit = isinstance(model, Circuit)
    cure = "Export it as `c`, or use it in PyBaMM through `cell.pybamm_model`."
    if format == "bpx" and circuit:
        raise InputError(
            "BPX describes electrochemical models, not circuits. Export it as `pybamm` or `c`."
        )
    if has_added_terms(model):
        raise InputError(
            f"The added terms of spm+ are in neither BPX nor any stock PyBaMM model. {cure}"
        )
    if model.equilibrium.gap and format == "bpx":
        raise InputError(
            f"BPX has one rate, not two, for hysteresis, which this model needs. {cure}"
        )
    values = pybamm.ParameterValues(values_for_pybamm())
    if format == "bpx":
        assert isinstance(model, Spm)
        return Export(
            {path: json.dumps(bpx_document(model, name, values), indent=1)}, dropped(model)
        )
    lost = []
    if circuit and model.equilibrium.gap:
        for key in (names.HYSTERESIS_GAP, *names.HYSTERESIS_RATES):
            del values[key]
        lost.append(
            "The file drops the hysteresis, which PyBaMM's Thevenin model lacks, so it reads "
            f"low on charge. {cure}"
        )
    document = {"chemistry": "ecm" if circuit else "lithium_ion", **values.to_json()}
    return Export({path: json.dumps(document, default=lambda value: value.tolist())}, lost)
