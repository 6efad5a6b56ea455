"""Any of the four models, as a PyBaMM model and its parameter values."""

from typing import Any

import pybamm

from ..physics.circuit import Circuit
from ..physics.model import Model
from ..physics.spm import Spm
from ..physics.spm_plus import SpmPlus
from ..records.record import COLDEST, HOTTEST, ZERO_CELSIUS
from . import names
from .citation import TRIVELLA2023
from .models import HYSTERESIS, NO_HYSTERESIS, SpectralSPM, SpectralSPMPlus
from .particle_values import particle_values
from .thevenin import circuit_values, thevenin


def pybamm_model(model: Model, options: dict[str, Any]) -> Any:
    if isinstance(model, Circuit):
        return thevenin(model, options)
    kind = SpectralSPMPlus if isinstance(model, SpmPlus) else SpectralSPM
    hysteresis = HYSTERESIS if model.equilibrium.gap else NO_HYSTERESIS
    return kind({**hysteresis, **({"thermal": "lumped"} if model.warms_itself else {}), **options})


def parameter_dict(
    model: Model, nominal_capacity: float, trained: tuple[float, float] | None = None
) -> dict[str, Any]:
    """A model's PyBaMM parameters.

    `trained` is the range of temperature [°C] in its training data.
    """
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
    initial, most = (
        pybamm.Parameter(f"{which} concentration in negative electrode [mol.m-3]")
        for which in ("Initial", "Maximum")
    )
    # So that `values.set_initial_state`, which knows only the particles, starts both.
    soc = (initial / most - empty) / (full - empty)
    return circuit_values(circuit, owner="Circuit") | values | {"Initial SoC": soc}
