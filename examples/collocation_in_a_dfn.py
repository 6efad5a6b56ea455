"""Chebyshev collocation in PyBaMM's own DFN, beside finite volumes."""

import numpy as np
import pybamm

import pybamm_lfp_spm as lfp

model = pybamm.lithium_ion.DFN()
times = np.linspace(0, 1800, 91)


def voltage(**discretisation):
    values = pybamm.ParameterValues("Chen2020")
    solver = pybamm.IDAKLUSolver(rtol=1e-7)
    simulation = pybamm.Simulation(model, parameter_values=values, solver=solver, **discretisation)
    return simulation.solve([0, 1800], t_interp=times)["Voltage [V]"].entries


reference = voltage(var_pts={**model.default_var_pts, "r_n": 200, "r_p": 200})
for label, found in (
    ("20 finite volumes", voltage()),
    ("8 Chebyshev nodes", voltage(**lfp.collocation(model, nodes=8))),
):
    print(f"{label}: within {1e3 * np.abs(found - reference).max():.3f} mV of 200 finite volumes")
