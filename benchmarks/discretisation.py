"""Finite volumes by name, since PyBaMM's default for a particle depends on its version."""

import pybamm

from pybamm_lfp_spm.plugin.collocation import for_particles


def finite_volumes(model, count):
    """The arguments of `pybamm.Simulation` for that many volumes in each particle."""
    return {
        "submesh_types": for_particles(model.default_submesh_types, pybamm.Uniform1DSubMesh),
        "spatial_methods": for_particles(model.default_spatial_methods, pybamm.FiniteVolume()),
        "var_pts": for_particles(model.default_var_pts, count),
    }
