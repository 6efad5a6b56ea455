"""SEI growth through a month at rest, in PyBaMM.

The SEI's values are borrowed from another cell, and the particles' radii that scale it are assumed.
So this shows a trend, and no lifetime.
"""

import pybamm

import pybamm_lfp_spm as lfp

cell = lfp.load("A123_26650")
for celsius in (25, 45):
    model = cell.pybamm_model("spm+", {"SEI": "solvent-diffusion limited"})
    values = cell.parameter_values("spm+")
    values["Current function [A]"] = 0
    values["Ambient temperature [K]"] = 273.15 + celsius
    values["SEI growth activation energy [J.mol-1]"] = 38e3  # assumed
    simulation = pybamm.Simulation(model, parameter_values=values)
    solution = simulation.solve([0, 30 * 86400], initial_soc=0.8)
    lost = solution["Loss of capacity to negative SEI [A.h]"].entries[-1]
    print(f"At {celsius} °C, {lost:.3f} Ah are lost. The SoC is {solution['SoC'].entries[-1]:.0%}.")
