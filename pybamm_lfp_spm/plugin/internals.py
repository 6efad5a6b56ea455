"""Everything that leans on PyBaMM's private names, with a clear error should one of them move."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np
import pybamm

from ..arrays import Value

_CHECKED_WITH = "26.10"


def private(owner: Any, name: str) -> Any:
    if not hasattr(owner, name):
        kind = owner if isinstance(owner, type) else type(owner)
        raise ImportError(
            f"pybamm-lfp-spm needs {kind.__name__}.{name}, which PyBaMM {pybamm.__version__} does "
            f"not have. Upgrade pybamm-lfp-spm, or install PyBaMM {_CHECKED_WITH}."
        )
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
    return {
        **private(submodel, "_get_standard_potential_variables")(potentials),
        **private(submodel, "_get_split_overpotential")(*split),
    }


class RestorableSubMesh(pybamm.SubMesh1D):
    """A submesh whose nodes follow from its edges, also when PyBaMM loads it from a file."""

    def place_nodes(self) -> None:
        raise NotImplementedError

    @classmethod
    def _from_json(cls, snippet: dict[str, Any]) -> "RestorableSubMesh":
        mesh = cls.__new__(cls)
        pybamm.SubMesh1D.__init__(mesh, np.array(snippet["edges"]), snippet["coord_sys"])
        mesh.place_nodes()
        return mesh


def _wrap(owner: type, name: str, before: Callable[..., Any]) -> None:
    """Has a public method run on `before(self, *its arguments)` in place of `self`. Only once."""
    original = private(owner, name)
    if getattr(original, "wrapped_for", None) != __package__:

        @wraps(original)
        def method(self: Any, *arguments: Any, **options: Any) -> Any:
            return original(before(self, *arguments, **options), *arguments, **options)

        method.wrapped_for = __package__  # type: ignore[attr-defined]
        setattr(owner, name, method)


def before_processing(review: Callable[[Any, Any], Any]) -> None:
    """`review(values, model)` sees each model that gets its values, and returns those to use.

    PyBaMM tells a parameter set nothing of its model, so there is no other place to learn of it.
    """
    _wrap(
        pybamm.ParameterValues,
        "process_model",
        lambda values, unprocessed_model, *_, **__: review(values, unprocessed_model),
    )


def start_circuits_as_circuits(is_ours: Callable[[Any], bool]) -> None:
    """With its cache on, a `Simulation` takes any model's initial SoC for a lithium-ion one's."""

    def uncached(simulation: Any, *_: Any, **__: Any) -> Any:
        circuit = isinstance(simulation.model, pybamm.equivalent_circuit.Thevenin)
        if circuit and is_ours(simulation.parameter_values) and private(simulation, "_cache_esoh"):
            simulation._cache_esoh = False
        return simulation

    _wrap(pybamm.Simulation, "set_initial_state", uncached)
