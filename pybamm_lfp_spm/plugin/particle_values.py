"""An identified SPM as PyBaMM parameter values, complete for SPM, SPMe, DFN and lumped thermal."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pybamm

from ..arrays import Array, Value
from ..physics.model import FARADAY, Model, in_series
from ..physics.parameters import pybamm_name
from ..physics.spm import ELECTROLYTE_CONCENTRATION, Spm
from ..physics.spm_plus import SpmPlus
from ..physics.thermal import Thermal
from . import names
from .functions import NamedFunction, TemperatureLaw
from .names import arrhenius, as_value, named, relative_size, temperature_values
from .potentials import branches, potentials

_THERMAL = re.compile(r"current collector|density \[kg|specific heat|thermal cond|heat transfer")
_SEI = re.compile(r"SEI|EC (initial conc|diffus)|Bulk solvent|Lithium interstit|Ratio of lithium")
# The fit has put all that the electrolyte and the solids lose into R_f. So that no model counts it
# twice, they conduct all but perfectly here, and carry no salt.
_NO_FURTHER_LOSS = {
    "Cation transference number": 1.0,
    "Electrolyte conductivity [S.m-1]": 200.0,
    "Positive electrode conductivity [S.m-1]": 215.0,
}
_LAYERS = (
    "Negative current collector",
    "Negative electrode",
    "Separator",
    "Positive electrode",
    "Positive current collector",
)


def exchange_current_density(
    electrode: str, follows_temperature: bool, c_e: Value, c_s_surf: Value, c_s_max: Value, T: Value
) -> Value:
    """The exchange current density of Trivella et al. (2023), with the factor F that k needs.

    j0 = F k sqrt(c_e c_s_surf (c_s_max - c_s_surf)), where k is the electrode's reaction rate
    constant in this set, times any Arrhenius factor.
    """
    k = named(f"{electrode}.rate_constant")
    if follows_temperature:
        k = k * arrhenius(T)(named("reaction_activation_energy"))
    return FARADAY * k * c_e**0.5 * c_s_surf**0.5 * (c_s_max - c_s_surf) ** 0.5


def diffusivity(at_reference: Value, sto: Value, T: Value) -> Value:
    return at_reference * arrhenius(T)(named("diffusion_activation_energy"))


def film_resistance(at_reference: Value, T: Value) -> Value:
    factor = arrhenius(T)(named("film_activation_energy"))
    return in_series(at_reference, named("contact_share"), factor) / relative_size()


def _follows_temperature(model: Spm) -> bool:
    return model.depends_on_temperature or isinstance(model, SpmPlus)


def _following_temperature(model: Spm, law: Callable[..., Value], at_reference: float) -> Value:
    """`law` for a cell that depends on temperature, and a plain number for any other."""
    if not _follows_temperature(model):
        return at_reference
    return TemperatureLaw(partial(law, at_reference), at_reference)


def has_added_terms(model: Model) -> bool:
    return isinstance(model, SpmPlus) and bool(model.terms)


def _borrowed(model: Spm) -> dict[str, Any]:
    """What voltage cannot show: Prada2013's layers, and Chen2020's heat and SEI."""
    # The area and the anode's thickness are then set to give the identified volumes.
    chen = pybamm.parameter_sets["Chen2020"]
    values = {k: v for k, v in chen.items() if _THERMAL.search(k) or _SEI.search(k)}
    values = {**values, **pybamm.parameter_sets["Prada2013"], **_NO_FURTHER_LOSS}

    def share(side: str) -> float:
        return values[f"{side} electrode active material volume fraction"]

    area = model.cathode.volume / (share("Positive") * values["Positive electrode thickness [m]"])
    values[names.FITTED_AREA] = area
    values["Electrode width [m]"] = area / values["Electrode height [m]"]
    values["Negative electrode thickness [m]"] = model.anode.volume / (share("Negative") * area)
    volume = area * sum(v for k, v in values.items() if k.endswith("thickness [m]"))
    values["Cell volume [m3]"] = volume
    values["Cell cooling surface area [m2]"] = 6 * volume ** (2 / 3)  # near a 26650's shape
    return values


def by_layer(values: Any) -> list[Array]:
    """The thickness, density and specific heat capacity of each of `_LAYERS`."""
    quantities = ("thickness [m]", "density [kg.m-3]", "specific heat capacity [J.kg-1.K-1]")
    return [np.array([values[f"{layer} {what}"] for layer in _LAYERS]) for what in quantities]


def _thermal(values: dict[str, Any], thermal: Thermal) -> dict[str, Any]:
    """The borrowed densities and cooling, scaled so that the whole cell has these values."""
    thickness, density, specific = by_layer(values)
    per_volume = thermal.heat_capacity / values["Cell volume [m3]"]
    density = density * per_volume / np.average(density * specific, weights=thickness)
    cooling = thermal.conductance / values["Cell cooling surface area [m2]"]
    densities = zip(_LAYERS, density.tolist(), strict=True)
    return {
        **{f"{layer} density [kg.m-3]": value for layer, value in densities},
        "Cell heat capacity [J.K-1.m-3]": per_volume,
        "Total heat transfer coefficient [W.m-2.K-1]": cooling,
    }


def _hysteresis(model: Spm) -> dict[str, Any]:
    # PyBaMM's rate is per half of the electrode's own capacity.
    scale = 2 * model.cathode.capacity / model.window_capacity
    lithiation, delithiation = model.hysteresis_discharge_rate, model.hysteresis_charge_rate
    return {
        **branches(model),
        names.DECAY_RATES[0]: scale * lithiation,
        names.DECAY_RATES[1]: scale * delithiation,
        "Initial hysteresis state in positive electrode": -1.0,
    }


def particle_values(model: Spm) -> dict[str, Any]:
    """An SPM's PyBaMM parameters, with the cell full."""
    values = _borrowed(model)
    values |= _thermal(values, model.thermal or Thermal.bare(model.capacity))
    full = model.mean_stoichiometries(model.level(1.0))
    for name, side, x in zip(("anode", "cathode"), ("negative", "positive"), full, strict=True):
        electrode, Side = getattr(model, name), side.capitalize()
        diffusion = _following_temperature(model, diffusivity, electrode.diffusivity)
        reaction = NamedFunction(exchange_current_density, name, _follows_temperature(model))
        values |= {
            f"Maximum concentration in {side} electrode [mol.m-3]": electrode.max_concentration,
            f"Initial concentration in {side} electrode [mol.m-3]": x * electrode.max_concentration,
            f"{Side} particle radius [m]": electrode.radius,
            f"{Side} particle diffusivity [m2.s-1]": diffusion,
            pybamm_name(f"{name}.rate_constant"): electrode.rate_constant,
            f"{Side} electrode exchange-current density [A.m-2]": reaction,
        }
    if _follows_temperature(model):
        values |= temperature_values(model)
    values |= {
        **potentials(model),
        names.CONTACT: _following_temperature(model, film_resistance, model.film_resistance),
        names.FITTED_CONTACT: model.film_resistance,
        "Initial concentration in electrolyte [mol.m-3]": ELECTROLYTE_CONCENTRATION,
        "Reference temperature [K]": model.temperature,
        "Open-circuit voltage at 0% SOC [V]": model.end_voltages[0],
        "Open-circuit voltage at 100% SOC [V]": model.end_voltages[1],
    }
    window = (float(model.equilibrium.anode_stoichiometry(level)) for level in model.span)
    values |= dict(zip(names.SOC_WINDOW, window, strict=True))
    if model.equilibrium.gap or isinstance(model, SpmPlus):
        values |= _hysteresis(model)
    if isinstance(model, SpmPlus):
        ends = (model.equilibrium.anode_empty, model.equilibrium.anode_full)
        values |= dict(zip(names.ANODE_WINDOW, ends, strict=True))
        values |= {key: as_value(getattr(model, path)) for path, key in names.POLARISATION.items()}
    return values
