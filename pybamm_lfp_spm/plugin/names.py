"""PyBaMM's names for the parameters that our own submodels add."""

from ..physics.declaration import declared
from ..physics.parameters import PARAMETERS
from ..physics.spm_plus import TermParameters

_UNITS = {"1/A": "A-1", "J/mol": "J.mol-1"}


def name_of(path: str) -> str:
    """The parameter's label, with its unit as PyBaMM writes it."""
    label, unit = PARAMETERS[path].label, PARAMETERS[path].unit
    return f"{label} [{_UNITS.get(unit, unit)}]" if unit else label


ANODE_WINDOW = (
    "Negative electrode stoichiometry at empty",
    "Negative electrode stoichiometry at full",
)
SOC_WINDOW = (
    "Negative electrode stoichiometry at 0% SoC",
    "Negative electrode stoichiometry at 100% SoC",
)
IN_SERIES = "Number of cells connected in series to make a battery"
ACTIVATION_ENERGY = name_of("activation_energy")
INITIAL_BRANCH = "Initial hysteresis state"  # of a circuit: -1 after a discharge, 1 after a charge
HYSTERESIS_GAP = "Hysteresis gap [V]"
HYSTERESIS_RATES = (name_of("hysteresis_charge_rate"), name_of("hysteresis_discharge_rate"))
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
CONTACT = "Contact resistance [Ohm]"
POLARISATION = {path: name_of(path) for path in declared(TermParameters)}


def rate_constant(side: str) -> str:
    """The name of the paper's k, for the "Negative" or the "Positive" electrode."""
    return f"{side} electrode reaction rate constant [m2.5.mol-0.5.s-1]"
