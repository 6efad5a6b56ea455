"""Our patches to PyBaMM. They warn, or make a documented call work for our sets, and no more."""

from typing import Any

import pybamm

from ..physics.spm_plus import TermParameters
from . import guard, internals, names
from .particle_values import term_values
from .size import electrode_area
from .temperature import as_value
from .thevenin import Thevenin, on_a_branch


def _missing(values: pybamm.ParameterValues) -> dict[str, Any]:
    """What `SpectralSPMPlus` needs, and a set saved by an earlier release lacks. All is neutral."""
    defaults = term_values(TermParameters()) | {
        names.name_of("diffusion_activation_energy"): as_value(None),
        names.FITTED_AREA: electrode_area(),
        names.FITTED_REFERENCE: pybamm.Parameter("Reference temperature [K]"),
        "Initial hysteresis state in positive electrode": -1.0,
    }
    for way in ("lithiation", "delithiation"):
        defaults[f"Positive electrode {way} OCP [V]"] = values["Positive electrode OCP [V]"]
    defaults |= dict.fromkeys(names.DECAY_RATES, 0.0)
    return {name: value for name, value in defaults.items() if name not in values}


def _before_processing(values: pybamm.ParameterValues, model: Any) -> pybamm.ParameterValues:
    if guard.is_ours(values):
        guard.check_before_solving(values, model)
    is_plus = hasattr(model, "has_polarisation") and names.ANODE_WINDOW[0] in values
    if is_plus and (missing := _missing(values)):
        values = values.copy()
        values.update(missing)
    if names.HYSTERESIS_GAP in values and names.INITIAL_BRANCH not in values:
        values = values.copy()  # a circuit's, from an earlier release
        values.update({names.INITIAL_BRANCH: -1.0})
    if isinstance(model, Thevenin) and names.IN_SERIES not in values:
        values = values.copy()  # likewise, or a set that is not ours
        values.update({names.IN_SERIES: 1.0})
    return values


def install() -> None:
    internals.before_processing(_before_processing, guard.explain_the_missing)
    internals.after_solving(guard.check_solution)
    internals.before_impedance(guard.check_impedance)
    internals.starting_circuits(on_a_branch)
    internals.start_circuits_as_circuits(guard.is_ours)
