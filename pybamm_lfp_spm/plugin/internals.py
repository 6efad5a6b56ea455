"""Everything that leans on PyBaMM's private names, with a clear error should one of them move."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np
import pybamm

from ..arrays import Value

_CHECKED_WITH = "26.12"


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


def _wrap(owner: type, name: str, around: Callable[..., Any]) -> None:
    """Replaces a public method by `around(original, self, *its arguments)`, only once."""
    original = private(owner, name)
    if getattr(original, "wrapped_for", None) != __package__:

        @wraps(original)
        def method(self: Any, *arguments: Any, **options: Any) -> Any:
            return around(original, self, *arguments, **options)

        method.wrapped_for = __package__  # type: ignore[attr-defined]
        setattr(owner, name, method)


def before_processing(review: Callable[[Any, Any], Any]) -> None:
    """Has `review(values, model)` see each model that gets its values, and return those to use.

    PyBaMM tells a parameter set nothing of its model, so there is no other place to learn of it.
    """

    def around(original: Any, values: Any, unprocessed_model: Any, *more: Any, **named: Any) -> Any:
        return original(review(values, unprocessed_model), unprocessed_model, *more, **named)

    _wrap(pybamm.ParameterValues, "process_model", around)


def after_solving(review: Callable[[Any, Any, Any, Any], None]) -> None:
    """Has `review(values, model, times, inputs)` see each solve, or each step of an experiment.

    Only then are the inputs known, and the times at which a profile is read.
    """

    def around(original: Any, solver: Any, *arguments: Any, **named: Any) -> Any:
        solved = original(solver, *arguments, **named)
        for solution in solved if isinstance(solved, list) else [solved]:
            for model in getattr(solution, "all_models", [])[-1:]:
                values = getattr(model.symbol_processor, "parameter_values", None)
                if values is not None:
                    review(values, model, solution.all_ts[-1], solution.all_inputs[-1])
        return solved

    _wrap(pybamm.BaseSolver, "solve", around)
    _wrap(pybamm.BaseSolver, "step", around)


def start_circuits_as_circuits(is_ours: Callable[[Any], bool]) -> None:
    """Turns off the cache with which a `Simulation` starts a circuit as a lithium-ion model."""

    def uncached(original: Any, simulation: Any, *arguments: Any, **named: Any) -> Any:
        circuit = isinstance(simulation.model, pybamm.equivalent_circuit.Thevenin)
        if circuit and is_ours(simulation.parameter_values) and private(simulation, "_cache_esoh"):
            simulation._cache_esoh = False
        return original(simulation, *arguments, **named)

    _wrap(pybamm.Simulation, "set_initial_state", uncached)
