"""Everything that leans on PyBaMM's private names, with a clear error should one of them move."""

from typing import Any

import numpy as np
import pybamm

from ..arrays import Value

_CHECKED_WITH = "26.12"


def _moved(what: str) -> ImportError:
    cause = f"pybamm-lfp-spm needs {what}, which PyBaMM {pybamm.__version__} does not have."
    return ImportError(f"{cause} Upgrade pybamm-lfp-spm, or install PyBaMM {_CHECKED_WITH}.")


def private(owner: Any, name: str) -> Any:
    if not hasattr(owner, name):
        kind = owner if isinstance(owner, type) else type(owner)
        raise _moved(f"{kind.__name__}.{name}")
    return getattr(owner, name)


class ScaledDiffusion(pybamm.particle.FickianDiffusion):
    """Fickian diffusion whose diffusivity a subclass may change, knowing the current."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        private(pybamm.particle.FickianDiffusion, "_get_effective_diffusivity")
        super().__init__(*arguments, **options)

    def scaled(self, diffusivity: Value, kelvin: Value, current_density: Value) -> Value:
        raise NotImplementedError

    def _get_effective_diffusivity(self, c: Value, temperature: Value, current: Value) -> Value:
        plain = super()._get_effective_diffusivity(c, temperature, current)
        return self.scaled(plain, temperature, current)


def electrolyte_variables(
    submodel: Any, potentials: dict[str, Value], drop: Value
) -> dict[str, Value]:
    """All that PyBaMM derives from the electrolyte's potentials, and its concentration `drop`."""
    split = (pybamm.PrimaryBroadcast(part, "current collector") for part in (-drop, 0))
    standard = private(submodel, "_get_standard_potential_variables")(potentials)
    return standard | private(submodel, "_get_split_overpotential")(*split)


class RestorableSubMesh(pybamm.SubMesh1D):
    """A submesh whose nodes follow from its edges, also when PyBaMM loads it from a file."""

    def place_nodes(self) -> None:
        raise NotImplementedError

    @classmethod
    def _from_json(cls, snippet: dict[str, Any]) -> "RestorableSubMesh":
        if not {"edges", "coord_sys"} <= snippet.keys():
            raise _moved("a saved mesh's edges and coord_sys")
        mesh = cls.__new__(cls)
        pybamm.SubMesh1D.__init__(mesh, np.array(snippet["edges"]), snippet["coord_sys"])
        mesh.place_nodes()
        return mesh
