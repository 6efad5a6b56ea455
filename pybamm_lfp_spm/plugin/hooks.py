"""What happens as PyBaMM gives one of our parameter sets to a model. Other sets pass untouched."""

from numbers import Number
from typing import Any

import pybamm

from ..physics.spm_plus import TermParameters
from . import guard, internals, names
from .particle_values import following_temperature, term_values
from .temperature import as_value


def _completed(values: pybamm.ParameterValues, model: Any) -> pybamm.ParameterValues:
    """With what a set lacks because it was saved before a term existed, or has gained an energy."""
    added: dict[str, Any] = {}
    if hasattr(model, "has_polarisation") and names.ANODE_WINDOW[0] in values:
        ocp = values["Positive electrode OCP [V]"]
        defaults = term_values(TermParameters()) | {
            names.name_of("diffusion_activation_energy"): as_value(None),
            "Initial hysteresis state in positive electrode": -1.0,
        }
        for way in ("lithiation", "delithiation"):
            defaults[f"Positive electrode {way} OCP [V]"] = ocp
            defaults[f"Positive particle {way} hysteresis decay rate"] = 0.0
        added = {name: value for name, value in defaults.items() if name not in values}
    if guard.is_ours(values) and isinstance(model, pybamm.lithium_ion.BaseModel):
        own = (values[names.name_of(f"{p}_activation_energy")] for p in ("film", "diffusion"))
        if guard.is_set(values, names.ACTIVATION_ENERGY) or any(isinstance(e, Number) for e in own):
            added |= following_temperature(values)
    if added:
        values = values.copy()
        values.update(added)
    return values


def _review(values: pybamm.ParameterValues, model: Any) -> pybamm.ParameterValues:
    if guard.is_ours(values):
        guard.check(values, model)
    return _completed(values, model)


def install() -> None:
    internals.before_processing(_review)
    internals.start_circuits_as_circuits(guard.is_ours)
