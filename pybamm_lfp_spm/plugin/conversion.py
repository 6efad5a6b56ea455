"""Any of the four models as a PyBaMM model and its parameter values, and the way back."""

from collections.abc import Mapping
from typing import Any

import pybamm

from ..numerics.chebyshev import LUMPED, NODES
from ..physics.circuit import Circuit
from ..physics.model import Model
from ..physics.parameters import SIDES, pybamm_name, values_of
from ..physics.spm import Spm
from ..physics.spm_plus import SpmPlus
from ..records.record import COLDEST, HOTTEST, ZERO_CELSIUS
from . import names
from .citation import TRIVELLA2023
from .models import HYSTERESIS, NO_HYSTERESIS, USUAL_NODES, SpectralSPM, SpectralSPMPlus
from .particle_values import particle_values
from .thevenin import circuit_values, thevenin

# Keys that are no parameter of ours, but are in proportion to one.
_PROPORTIONAL = {
    "Cell capacity [A.h]": "charge_capacity",
    names.HYSTERESIS_RATES[0]: "hysteresis_charge_rate",
    names.HYSTERESIS_RATES[1]: "hysteresis_discharge_rate",
    names.DECAY_RATES[0]: "hysteresis_discharge_rate",
    names.DECAY_RATES[1]: "hysteresis_charge_rate",
    "Total heat transfer coefficient [W.m-2.K-1]": "thermal.conductance",
    **{
        f"{side} electrode {size}": f"{electrode}.volume"
        for electrode, side in SIDES.items()
        for size in ("thickness [m]", "active material volume fraction")
    },
}


def _start_in_the_air(built: Any, kelvin: float) -> None:
    """Unless the initial temperature was changed from `kelvin`, it is the ambient one."""
    given, origin = pybamm.Parameter("Initial temperature [K]"), pybamm.Scalar(0)
    if isinstance(built, pybamm.equivalent_circuit.Thevenin):
        air = built.param.T_amb(origin) + ZERO_CELSIUS
    else:
        air = built.param.T_amb(origin, origin, origin)
    for state, initial in built.initial_conditions.items():
        if "temperature" in state.name:
            built.initial_conditions[state] = initial + (abs(given - kelvin) < 1e-9) * (air - given)


def pybamm_model(model: Model, options: dict[str, Any]) -> Any:
    by_default = model.warms_itself and "thermal" not in options
    options = {"thermal": "lumped"} | options if by_default else options
    if isinstance(model, Circuit):
        built = thevenin(model, options)
    else:
        kind = SpectralSPMPlus if isinstance(model, SpmPlus) else SpectralSPM
        options = (HYSTERESIS if model.equilibrium.gap else NO_HYSTERESIS) | options
        built = kind(options, nodes=NODES if model.mode_count == LUMPED else USUAL_NODES)
    if by_default:
        _start_in_the_air(built, model.temperature)
    return built


def parameter_dict(
    model: Model, nominal_capacity: float, trained: tuple[float, float] | None = None
) -> dict[str, Any]:
    """A model's PyBaMM parameters. `trained` is the range of temperature [°C] in its training."""
    fitted = [model.temperature] * 2
    if model.needs_temperature:
        fitted = [celsius + ZERO_CELSIUS for celsius in trained or (COLDEST, HOTTEST)]
    assert isinstance(model, Spm | Circuit)
    values = particle_values(model) if isinstance(model, Spm) else circuit_values(model)
    return values | {
        "citations": [*values["citations"], TRIVELLA2023],
        **dict(zip(names.FITTED_TEMPERATURES, fitted, strict=True)),
        "Nominal cell capacity [A.h]": nominal_capacity,
        "Current function [A]": nominal_capacity,
        "Lower voltage cut-off [V]": model.equilibrium.lower_voltage,
        "Upper voltage cut-off [V]": model.equilibrium.upper_voltage,
        "Ambient temperature [K]": model.temperature,
        "Initial temperature [K]": model.temperature,
    }


def with_its_circuit(values: dict[str, Any], circuit: Model) -> dict[str, Any]:
    """An SPM's parameters, and beside them those of the same cell's circuit."""
    assert isinstance(circuit, Circuit)
    empty, full = map(pybamm.Parameter, names.SOC_WINDOW)
    name = "{} concentration in negative electrode [mol.m-3]"
    initial, most = (pybamm.Parameter(name.format(which)) for which in ("Initial", "Maximum"))
    # So that `values.set_initial_state`, which knows only the particles, starts both.
    soc = (initial / most - empty) / (full - empty)
    return circuit_values(circuit, owner="Circuit") | values | {"Initial SoC": soc}


def as_our_values(model: Model, given: Mapping[str, float]) -> dict[str, Any]:
    ours, theirs = values_of(model), parameter_dict(model, model.capacity)
    found = dict(given)
    for key, path in _PROPORTIONAL.items():
        if key in given and theirs.get(key) and path in ours:
            found[path] = found.get(path, ours[path]) * found.pop(key) / theirs[key]
    for electrode in SIDES:
        # In PyBaMM, D and k stay as they are when the particles or the electrode change size.
        is_resized = f"{electrode}.volume" in found.keys() - given
        if is_resized or pybamm_name(f"{electrode}.radius") in given:
            for path in (f"{electrode}.diffusivity", f"{electrode}.rate_constant"):
                if path in ours and pybamm_name(path) not in given:
                    found.setdefault(path, ours[path])
    for element in ("r0", "r1", "c1", "r2", "c2"):
        # There, a number takes the place of the whole function of SoC.
        if pybamm_name(f"{element}.base") in given and f"{element}.rise" in ours:
            found.setdefault(f"{element}.rise", 0.0)
    return found
