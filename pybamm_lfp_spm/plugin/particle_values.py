"""An identified SPM as PyBaMM parameter values, complete for SPM, SPMe, DFN and lumped thermal."""

import re
from functools import partial
from typing import Any

import pybamm

from ..arrays import Value
from ..physics.model import Model, is_off
from ..physics.spm import ELECTROLYTE_CONCENTRATION, FARADAY, Spm
from ..physics.spm_plus import SpmPlus
from . import names
from .guard import check_particle_model

_THERMAL = re.compile(r"current collector|density \[kg|specific heat|thermal cond|heat transfer")


def graphite_ocp(model: Spm, sto: Value) -> Value:
    """Doyle and Fuentes (2003), refined as in Trivella et al. (2023)."""
    return model.equilibrium.anode_potential(sto)


def lfp_ocp(model: Spm, branch: float, sto: Value) -> Value:
    """Albertus (2009), refined as in Trivella et al. (2023)."""
    return model.cathode_potential(sto, branch)


def exchange_current_density(
    model: Spm, rate_constant: str, c_e: Value, c_s_surf: Value, c_s_max: Value, T: Value
) -> Value:
    """Trivella et al. (2023), with the Faraday constant that the unit of k needs."""
    check_particle_model(has_added_terms(model), bool(model.equilibrium.gap))
    k = pybamm.Parameter(rate_constant) * model.pace(T)
    return FARADAY * k * c_e**0.5 * c_s_surf**0.5 * (c_s_max - c_s_surf) ** 0.5


def diffusivity(model: Spm, value: float, sto: Value, T: Value) -> Value:
    return value * model.pace(T)


def film_resistance(model: Spm, T: Value) -> Value:
    return model.film_resistance / model.pace(T)


def has_added_terms(model: Model) -> bool:
    return isinstance(model, SpmPlus) and bool(model.terms)


def _borrowed(model: Spm) -> dict[str, Any]:
    """What voltage cannot show: Prada2013's electrolyte and layers, and Chen2020's thermal data.

    The area and the anode's thickness are then set to give the identified volumes.
    """
    thermal = {k: v for k, v in pybamm.parameter_sets["Chen2020"].items() if _THERMAL.search(k)}
    values = {**thermal, **pybamm.parameter_sets["Prada2013"]}

    def share(side: str) -> float:
        return values[f"{side} electrode active material volume fraction"]

    area = model.cathode.volume / (share("Positive") * values["Positive electrode thickness [m]"])
    values["Electrode width [m]"] = area / values["Electrode height [m]"]
    values["Negative electrode thickness [m]"] = model.anode.volume / (share("Negative") * area)
    volume = area * sum(v for k, v in values.items() if k.endswith("thickness [m]"))
    values["Cell volume [m3]"] = volume
    values["Cell cooling surface area [m2]"] = 6 * volume ** (2 / 3)  # near a 26650's shape
    return values


def _hysteresis(model: Spm) -> dict[str, Any]:
    # PyBaMM's rate is per half of the electrode's own capacity.
    scale = 2 * model.cathode.capacity / model.window_capacity
    return {
        "Positive electrode lithiation OCP [V]": partial(lfp_ocp, model, -1.0),
        "Positive electrode delithiation OCP [V]": partial(lfp_ocp, model, 1.0),
        "Positive particle lithiation hysteresis decay rate": scale
        * model.hysteresis_discharge_rate,
        "Positive particle delithiation hysteresis decay rate": scale
        * model.hysteresis_charge_rate,
        "Initial hysteresis state in positive electrode": -1.0,
    }


def particle_values(model: Spm) -> dict[str, Any]:
    """The cell starts full."""
    values = _borrowed(model)
    warm = not is_off(model.activation_energy)
    full = model.mean_stoichiometries(model.level(1.0))
    for side, electrode, x in zip(
        ("negative", "positive"), (model.anode, model.cathode), full, strict=True
    ):
        Side = side.capitalize()
        k = f"{Side} electrode reaction rate constant [m2.5.mol-0.5.s-1]"
        D = electrode.diffusivity
        values |= {
            f"Maximum concentration in {side} electrode [mol.m-3]": electrode.max_concentration,
            f"Initial concentration in {side} electrode [mol.m-3]": x * electrode.max_concentration,
            f"{Side} particle radius [m]": electrode.radius,
            f"{Side} particle diffusivity [m2.s-1]": partial(diffusivity, model, D) if warm else D,
            k: electrode.rate_constant,
            f"{Side} electrode exchange-current density [A.m-2]": partial(
                exchange_current_density, model, k
            ),
        }
    values |= {
        "Negative electrode OCP [V]": partial(graphite_ocp, model),
        "Positive electrode OCP [V]": partial(lfp_ocp, model, -1.0),
        "Contact resistance [Ohm]": partial(film_resistance, model)
        if warm
        else model.film_resistance,
        "Initial concentration in electrolyte [mol.m-3]": ELECTROLYTE_CONCENTRATION,
        "Reference temperature [K]": model.temperature,
        "Open-circuit voltage at 0% SOC [V]": model.end_voltages[0],
        "Open-circuit voltage at 100% SOC [V]": model.end_voltages[1],
    }
    if model.equilibrium.gap:
        values |= _hysteresis(model)
    if isinstance(model, SpmPlus):
        window = (model.equilibrium.anode_empty, model.equilibrium.anode_full)
        values |= dict(zip(names.ANODE_WINDOW, window, strict=True))
        values |= {name: getattr(model, field) for field, name in names.POLARISATION.items()}
        values[names.ACTIVATION_ENERGY] = model.activation_energy
    return values
