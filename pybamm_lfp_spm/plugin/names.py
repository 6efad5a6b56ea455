"""PyBaMM's names for the parameters that our own submodels add."""

from ..physics.declaration import declared
from ..physics.parameters import pybamm_name
from ..physics.spm_plus import TermParameters

ANODE_WINDOW = (
    "Negative electrode stoichiometry at empty",
    "Negative electrode stoichiometry at full",
)
SOC_WINDOW = (
    "Negative electrode stoichiometry at 0% SoC",
    "Negative electrode stoichiometry at 100% SoC",
)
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
