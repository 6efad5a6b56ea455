"""An SPM as a Battery Parameter eXchange document."""

import json
from collections.abc import Callable
from typing import Any

import numpy as np
import pybamm

from ..arrays import Array
from ..errors import InputError
from ..physics.model import GAS_CONSTANT, in_series
from ..physics.spm import ELECTROLYTE_CONCENTRATION, Spm
from ..plugin.names import CONTACT, DECAY_RATES, FITTED_TEMPERATURES, SEPARATOR_RESISTANCE
from ..plugin.particle_values import by_layer, has_added_terms
from ..records.record import ZERO_CELSIUS

_TOLERANCE = 2e-5  # [V] of linear interpolation in an OCP table
_GRID = np.linspace(0, 1, 201)  # of stoichiometry
Fields = dict[str, Any]


def _table(function: Callable[..., Array], x: Array, tolerance: float = _TOLERANCE) -> Fields:
    """A curve as a table that is finer where it bends. BPX has no arctangent."""
    for _ in range(14):
        middle = (x[1:] + x[:-1]) / 2
        y = function(x)
        x = np.sort(np.r_[x, middle[np.abs(function(middle) - (y[1:] + y[:-1]) / 2) > tolerance]])
    return {"x": x.tolist(), "y": function(x).tolist()}


def _layer(values: pybamm.ParameterValues, layer: str) -> dict[str, float]:
    porosity = values[f"{layer} porosity"]
    return {
        "Thickness [m]": values[f"{layer} thickness [m]"],
        "Porosity": porosity,
        "Transport efficiency": porosity ** values[f"{layer} Bruggeman coefficient (electrolyte)"],
    }


def _electrodes(model: Spm, values: pybamm.ParameterValues) -> dict[str, Any]:
    windows = model.mean_stoichiometries(np.array(model.span))
    potentials: tuple[Any, Any] = model.equilibrium.anode_potential, model.cathode_potential
    found, energy = {}, model.arrhenius(model.temperature).energy
    of_diffusion = energy(model.diffusion_activation_energy)
    of_the_reaction = energy(model.reaction_activation_energy)
    electrodes = {"Negative electrode": model.anode, "Positive electrode": model.cathode}
    for side, (layer, electrode) in enumerate(electrodes.items()):
        share = values[f"{layer} active material volume fraction"]
        solid = 1 - values[f"{layer} porosity"]
        solid **= values[f"{layer} Bruggeman coefficient (electrode)"]
        k = electrode.rate_constant * electrode.max_concentration * ELECTROLYTE_CONCENTRATION**0.5
        found[layer] = _layer(values, layer) | {
            "Conductivity [S.m-1]": values[f"{layer} conductivity [S.m-1]"] * solid,  # effective
            "Minimum stoichiometry": windows[side].min(),
            "Maximum stoichiometry": windows[side].max(),
            "Maximum concentration [mol.m-3]": electrode.max_concentration,
            "Particle radius [m]": electrode.radius,
            "Surface area per unit volume [m-1]": 3 * share / electrode.radius,
            "Diffusivity [m2.s-1]": electrode.diffusivity,
            "OCP [V]": _table(potentials[side], _GRID),
            "Entropic change coefficient [V.K-1]": 0.0,
            "Reaction rate constant [mol.m-2.s-1]": k,
            "Diffusivity activation energy [J.mol-1]": of_diffusion,
            "Reaction rate constant activation energy [J.mol-1]": of_the_reaction,
        }
    return found


def _film_resistance(model: Spm) -> float | dict[str, list[float]]:
    """A table against temperature [K], if it depends on that."""
    if not model.arrhenius(model.temperature).energy(model.film_activation_energy):
        return model.film_resistance

    def ohms(kelvin: Array) -> Array:
        factor = model.arrhenius(kelvin)(model.film_activation_energy)
        return in_series(model.film_resistance, model.contact_share, factor)

    return _table(ohms, ZERO_CELSIUS + np.arange(-40.0, 81, 5), _TOLERANCE / 10 / model.capacity)


def _film_energy(model: Spm, coldest: float) -> float:
    """The one activation energy [J/mol] that gives the film's resistance at `coldest` [K] too."""
    kelvin = min(coldest, model.temperature - 10)
    factor = model.arrhenius(kelvin)(model.film_activation_energy)
    rise = np.log(in_series(1.0, model.contact_share, factor))
    return float(GAS_CONSTANT * rise / (1 / kelvin - 1 / model.temperature))


def _separator(model: Spm, values: pybamm.ParameterValues, area: float) -> dict[str, float]:
    """BPX has no film resistance, so the separator is made as tight as gives the same loss."""
    layer = _layer(values, "Separator")
    conductance = values["Electrolyte conductivity [S.m-1]"] * area / layer["Thickness [m]"]
    tortuosity = 1 / layer["Transport efficiency"] + model.film_resistance * conductance
    return layer | {"Transport efficiency": 1 / tortuosity}


def dropped_by_bpx(model: Spm) -> list[str]:
    """What the model has and BPX has no field for, as sentences."""
    dropped = [
        "BPX has no film resistance, so the separator holds it. Use the file in a DFN or an SPMe: "
        f"a plain SPM is {1e3 * model.film_resistance * model.capacity:.0f} mV off at 1C."
    ]
    if model.equilibrium.gap:
        dropped += ["The hysteresis' own rate on charge is user-defined, so a tool may ignore it."]
    return dropped


def bpx_text(model: Spm, name: str, values: pybamm.ParameterValues) -> str:
    if has_added_terms(model):
        cure = "Export the model `spm`, or the format `pybamm`, `fmu` or `c`."
        raise InputError(f"BPX cannot hold the added terms of spm+. {cure}")
    document = _document(model, name, values)
    if model.equilibrium.gap:
        cathode = document["Parameterisation"]["Positive electrode"]
        for way in ("lithiation", "delithiation"):
            cathode[f"OCP ({way}) [V]"] = _table(values[f"Positive electrode {way} OCP [V]"], _GRID)
        cathode["OCP hysteresis decay constant"] = values[DECAY_RATES[0]]  # BPX has only one rate
        document["Parameterisation"]["User-defined"] |= {rate: values[rate] for rate in DECAY_RATES}
        document["State"]["Initial conditions"]["Initial hysteresis state: Positive electrode"] = -1
    return json.dumps(document, indent=1)


def _document(model: Spm, name: str, values: pybamm.ParameterValues) -> dict[str, Any]:
    area = values["Electrode height [m]"] * values["Electrode width [m]"]
    thickness, density, heat = by_layer(values)
    copied = [f"{side} voltage cut-off [V]" for side in ("Lower", "Upper")]
    copied += ["Nominal cell capacity [A.h]", "Reference temperature [K]"]
    own = [f"Open-circuit voltage at {soc}% SOC [V]" for soc in (0, 100)] + [*FITTED_TEMPERATURES]
    specific_heat = np.average(heat, weights=thickness * density)
    film_energy = _film_energy(model, values[FITTED_TEMPERATURES[0]])
    cooling = values["Total heat transfer coefficient [W.m-2.K-1]"]
    return {
        "Header": {
            "BPX": "1.1.0",
            "Model": "DFN",  # of the fields that follow: under "SPM", BPX forbids an electrolyte
            "Title": name,
            "Description": (
                "An SPM identified by pybamm-lfp-spm. Layer values are borrowed, and the "
                "electrolyte is ideal. The heat capacity and cooling are "
                f"{'fitted' if model.thermal else 'assumed'}. {' '.join(dropped_by_bpx(model))}"
            ),
            "References": "Trivella, Corno, Radrizzani and Savaresi (2023), arXiv:2306.14195",
        },
        "Parameterisation": {
            "Cell": {
                **{key: values[key] for key in copied},
                "Electrode area [m2]": area,
                "Number of electrode pairs connected in parallel to make a cell": 1,
                "External surface area [m2]": values["Cell cooling surface area [m2]"],
                "Volume [m3]": values["Cell volume [m3]"],
                "Density [kg.m-3]": np.average(density, weights=thickness),
                "Specific heat capacity [J.K-1.kg-1]": specific_heat,
            },
            "Electrolyte": {
                "Cation transference number": values["Cation transference number"],
                "Diffusivity [m2.s-1]": values["Electrolyte diffusivity [m2.s-1]"],
                "Conductivity [S.m-1]": values["Electrolyte conductivity [S.m-1]"],
                "Conductivity activation energy [J.mol-1]": film_energy,
            },
            **_electrodes(model, values),
            "Separator": _separator(model, values, area),
            "User-defined": {key: values[key] for key in own}
            | {CONTACT: 0.0, SEPARATOR_RESISTANCE: _film_resistance(model)},
        },
        "State": {
            "Initial conditions": {
                "Initial state-of-charge": 1.0,
                "Initial temperature [K]": model.temperature,
                "Initial electrolyte concentration [mol.m-3]": ELECTROLYTE_CONCENTRATION,
            },
            "Thermal environment": {
                "Ambient temperature [K]": model.temperature,
                "Heat transfer coefficient [W.m-2.K-1]": cooling,
            },
        },
    }
