"""PyBaMM's names for the parameters that our own submodels add, and those parameters as symbols."""

from typing import Any

import pybamm

from ..arrays import Value
from ..physics.declaration import declared
from ..physics.model import SHARED_ENERGY, Arrhenius, Model
from ..physics.parameters import pybamm_name
from ..physics.spm_plus import TermParameters

ANODE_WINDOW = tuple(f"Negative electrode stoichiometry at {end}" for end in ("empty", "full"))
SOC_WINDOW = tuple(f"Negative electrode stoichiometry at {soc}% SoC" for soc in (0, 100))
IN_SERIES = "Number of cells connected in series to make a battery"
INITIAL_BRANCH = "Initial hysteresis state"  # of a circuit: -1 after a discharge, 1 after a charge
HYSTERESIS_GAP = "Hysteresis gap [V]"
HYSTERESIS_RATES = (pybamm_name("hysteresis_charge_rate"), pybamm_name("hysteresis_discharge_rate"))
# Of the cathode's hysteresis in PyBaMM's own models: on discharge, and on charge.
DECAY_RATES = tuple(
    f"Positive particle {way} hysteresis decay rate" for way in ("lithiation", "delithiation")
)
# The range of the training data. Only our sets have these, so they also mark a set as ours.
FITTED_TEMPERATURES = ("Lowest fitted temperature [K]", "Highest fitted temperature [K]")
# How the cell was when it was fitted. PyBaMM's own "Reference temperature [K]" is that of the OCPs.
FITTED_REFERENCE = "Fitted reference temperature [K]"
FITTED_AREA = "Fitted electrode area [m2]"
FITTED_CONTACT = "Fitted contact resistance [Ohm]"
FITTED_CAPACITY = "Fitted cell capacity [A.h]"
CONTACT = pybamm_name("film_resistance")
# The same resistance where a model has no contacts, and where a BPX file has it.
FILM, SEPARATOR_RESISTANCE = "Film resistance [Ohm]", "Separator resistance [Ohm]"
OCV = "Open-circuit voltage [V]"  # of a circuit
POLARISATION = {path: pybamm_name(path) for path in declared(TermParameters)}
_OF_EVERY_MODEL = (SHARED_ENERGY, "contact_share")


def electrode_area() -> Value:
    """The area [m²] of all the electrodes in parallel, as PyBaMM defines it."""
    return pybamm.geometric_parameters.A_cc


def relative_size() -> Value:
    """How many of the fitted cell in parallel would have that area."""
    return electrode_area() / pybamm.Parameter(FITTED_AREA)


def named(path: str, owner: str = "") -> pybamm.Parameter:
    """In a set that holds two models, an `owner` tells apart the names that both have."""
    name = pybamm_name(path)
    return pybamm.Parameter(f"{owner}: {name}" if owner and path in _OF_EVERY_MODEL else name)


def arrhenius(kelvin: Value) -> Arrhenius:
    return Arrhenius(named(SHARED_ENERGY), pybamm.Parameter(FITTED_REFERENCE), kelvin)


def as_value(number: Value | None, owner: str = "") -> Value:
    """An activation energy as a PyBaMM value. None stands for the shared one."""
    return named(SHARED_ENERGY, owner) if number is None else number


def temperature_values(model: Model, owner: str = "") -> dict[str, Any]:
    paths = model.temperature_paths
    values = {named(path, owner).name: as_value(getattr(model, path), owner) for path in paths}
    return values | {FITTED_REFERENCE: model.temperature}
