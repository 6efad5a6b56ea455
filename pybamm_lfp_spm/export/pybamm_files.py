"""A model as JSON files that PyBaMM loads without this package."""

import json
import tempfile
from pathlib import Path
from typing import Any

import pybamm

from ..physics.circuit import Circuit
from ..physics.model import Model
from ..plugin.conversion import pybamm_model
from ..plugin.film import follow_the_area, into_the_kinetics
from ..plugin.particle_values import has_added_terms
from .writing import SEAL, is_sealed, not_ours, sealed, text_at


def _text(document: dict[str, Any]) -> str:
    return json.dumps(document, default=lambda value: value.tolist())


def _equations(model: Model, options: dict[str, str]) -> str:
    """As PyBaMM's own nearest class, which brings the mesh and what `initial_soc` needs."""
    with tempfile.TemporaryDirectory() as folder:  # only its file is plain JSON
        file = Path(folder, "model.json")
        pybamm_model(model, options).to_json(file)
        document = json.loads(file.read_text())
    equations = document["model"]
    stock = [name for name in equations["base_class_mro"] if name.startswith("pybamm.")]
    equations |= {"base_class": stock[0], "base_class_mro": stock}
    for holder in (document, equations):
        holder.pop("discretisation", None)
    return sealed(_text(document | {"seal": SEAL}))


def pybamm_files(model: Model, values: pybamm.ParameterValues, path: Path) -> dict[Path, str]:
    """The values at `path`, and beside them the equations, if no stock model has those."""
    is_a_circuit = isinstance(model, Circuit)
    if not (is_a_circuit or has_added_terms(model)):  # so that a stock model needs no option
        follow_the_area(values)
        into_the_kinetics(values, ["Negative", "Positive"])
    chemistry = "ecm" if is_a_circuit else "lithium_ion"
    files = {path: _text({"chemistry": chemistry, **values.to_json()})}
    if has_added_terms(model) or (is_a_circuit and model.equilibrium.gap):
        files[path.with_suffix(".model.json")] = _equations(model, {})
        for kind in ("lumped", "isothermal") if model.thermal else ():
            files[path.with_suffix(f".{kind}.model.json")] = _equations(model, {"thermal": kind})
    for beside in list(files)[1:]:
        if (earlier := text_at(beside)) and not is_sealed(earlier):
            raise not_ours(beside)
    return files
