"""PyBaMM's names for the parameters that our own submodels add."""

ANODE_WINDOW = (
    "Negative electrode stoichiometry at empty",
    "Negative electrode stoichiometry at full",
)
ACTIVATION_ENERGY = "Cell activation energy [J.mol-1]"
HYSTERESIS_GAP = "Hysteresis gap [V]"
HYSTERESIS_RATES = ("Hysteresis charge rate", "Hysteresis discharge rate")
POLARISATION = {
    "electrolyte_resistance": "Electrolyte lag resistance [Ohm]",
    "electrolyte_time": "Electrolyte lag time [s]",
    "electrolyte_rise": "Electrolyte lag resistance rise [Ohm]",
    "electrolyte_steepness": "Electrolyte lag resistance steepness",
    "relaxation_resistance": "Slow relaxation resistance [Ohm]",
    "relaxation_time": "Slow relaxation time [s]",
    "relaxation_voltage": "Slow relaxation voltage [V]",
    "diffusion_gain": "Negative particle diffusivity gain [A-1]",
    "saturation_time": "Saturation diffusion time [s]",
    "saturation_depth": "Saturation depth",
    "saturation_current": "Saturation current [A]",
    "empty_slope": "Saturation slope at empty [V]",
    "empty_onset": "Saturation onset at empty",
    "empty_width": "Saturation width at empty",
    "full_slope": "Saturation slope at full [V]",
    "full_onset": "Saturation onset at full",
    "full_width": "Saturation width at full",
}
