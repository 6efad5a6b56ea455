"""The export formats by name."""

import json
from pathlib import Path

from ..errors import InputError, unknown
from ..physics.circuit import Circuit
from ..physics.model import Model

FORMATS = ("pybamm", "bpx", "c")


def exported(
    model: Model, name: str, nominal_capacity: float, path: Path, format: str
) -> dict[Path, str]:
    """The content of each file to write."""
    if format not in FORMATS:
        raise unknown("format", format, FORMATS)
    if format == "c":
        from .c_code import c_files

        return c_files(model, name, path)

    import pybamm

    from ..plugin.conversion import parameter_dict
    from ..plugin.particle_values import has_added_terms
    from .bpx_file import bpx_document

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
    if model.equilibrium.gap and (circuit or format == "bpx"):
        lacking = "PyBaMM's Thevenin model has no" if circuit else "BPX has one rate, not two, for"
        raise InputError(f"{lacking} hysteresis, which this model needs. {cure}")
    values = pybamm.ParameterValues(parameter_dict(model, nominal_capacity))
    if format == "bpx":
        return {path: json.dumps(bpx_document(model, name, values), indent=1)}  # type: ignore[arg-type]
    document = {"chemistry": "ecm" if circuit else "lithium_ion", **values.to_json()}
    return {path: json.dumps(document, default=lambda value: value.tolist())}
