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


def finite_volumes(count):
    particles = ("negative particle", "positive particle")
    meshes = dict.fromkeys(particles, pybamm.Uniform1DSubMesh)
    methods = dict.fromkeys(particles, pybamm.FiniteVolume())
    return {
        "submesh_types": model.default_submesh_types | meshes,
        "spatial_methods": model.default_spatial_methods | methods,
        "var_pts": model.default_var_pts | {"r_n": count, "r_p": count},
    }


reference = voltage(**finite_volumes(200))
for label, found in (
    ("PyBaMM's default", voltage()),
    ("20 finite volumes", voltage(**finite_volumes(20))),
    ("8 Chebyshev nodes", voltage(**lfp.collocation(model, nodes=8))),
):
    print(f"{label}: within {1e3 * np.abs(found - reference).max():.3f} mV of 200 finite volumes")
