"""Everything that leans on PyBaMM's private names, with a clear error should one of them move."""

import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from inspect import signature
from typing import Any

import numpy as np
import pybamm

from ..arrays import Value

_CHECKED_WITH = "26.12"
_STARTS_CIRCUITS = (26, 12)  # the first version that does so rightly


def _moved(what: str) -> ImportError:
    return ImportError(
        f"pybamm-lfp-spm needs {what}, which PyBaMM {pybamm.__version__} does not have. Upgrade "
        f"pybamm-lfp-spm, or install PyBaMM {_CHECKED_WITH}."
    )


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
        if not {"edges", "coord_sys"} <= snippet.keys():
            raise _moved("a saved mesh's edges and coord_sys")
        mesh = cls.__new__(cls)
        pybamm.SubMesh1D.__init__(mesh, np.array(snippet["edges"]), snippet["coord_sys"])
        mesh.place_nodes()
        return mesh


def _if_pybamm_is_as_we_know_it() -> suppress:
    """If PyBaMM has renamed something, we lose a warning, and nobody loses a solve."""
    return suppress(AttributeError, LookupError, TypeError)


def _wrap(owner: Any, name: str, around: Callable[..., Any]) -> None:
    """Replaces a function, if it exists, by `around(original, *its arguments)`, only once."""
    original = getattr(owner, name, None) if owner else None
    done = getattr(original, "wrapped_by", ())
    if original and (mark := f"{__package__}.{around.__qualname__}") not in done:

        @wraps(original)
        def wrapped(*arguments: Any, **options: Any) -> Any:
            return around(original, *arguments, **options)

        wrapped.wrapped_by = (*done, mark)  # type: ignore[attr-defined]
        setattr(owner, name, wrapped)


def before_processing(
    review: Callable[[Any, Any], Any], explain: Callable[[Any, Any, KeyError], None]
) -> None:
    """Has `review(values, model)` see each model that gets its values, and return those to use.

    PyBaMM tells a parameter set nothing of its model, so there is no other place to learn of it.
    If a parameter is missing, `explain(values, model, error)` may raise a clearer error.
    """

    def around(original: Any, values: Any, *arguments: Any, **named: Any) -> Any:
        model = arguments[0] if arguments else named.get("unprocessed_model")
        with _if_pybamm_is_as_we_know_it():
            values = review(values, model)
        try:
            return original(values, *arguments, **named)
        except KeyError as error:
            explain(values, model, error)
            raise

    def around_the_start(original: Any, simulation: Any, *arguments: Any, **named: Any) -> Any:
        try:
            return original(simulation, *arguments, **named)
        except KeyError as error:
            explain(simulation.parameter_values, simulation.model, error)
            raise

    _wrap(pybamm.ParameterValues, "process_model", around)
    _wrap(pybamm.Simulation, "set_initial_state", around_the_start)


def after_solving(review: Callable[[Any, Any, Any, Any], None]) -> None:
    """Has `review(values, model, times, inputs)` see each solve, or each step of an experiment.

    Only then are the inputs known, and the times at which a profile is read.
    """

    def around(original: Any, *arguments: Any, **named: Any) -> Any:
        solved = original(*arguments, **named)
        for solution in solved if isinstance(solved, list) else [solved]:
            with _if_pybamm_is_as_we_know_it():
                model = solution.all_models[-1]
                if (values := model.symbol_processor.parameter_values) is not None:
                    review(values, model, solution.all_ts[-1], solution.all_inputs[-1])
        return solved

    _wrap(pybamm.BaseSolver, "solve", around)
    _wrap(pybamm.BaseSolver, "step", around)


def before_impedance(review: Callable[[Any, Any], None]) -> None:
    """Has `review(values, model)` see each model that is given to an `EISSimulation`."""

    def around(original: Any, simulation: Any, *arguments: Any, **named: Any) -> None:
        original(simulation, *arguments, **named)
        with _if_pybamm_is_as_we_know_it():
            review(simulation.parameter_values, simulation.model)

    _wrap(getattr(pybamm, "EISSimulation", None), "__init__", around)


def starting_circuits(on_a_branch: Callable[..., Any]) -> None:
    """Has `on_a_branch(start, values, direction)` start a circuit, as PyBaMM ignores `direction`.

    `start(values)` is PyBaMM's own way, and returns the values with their initial SoC.
    """

    def around(original: Any, *arguments: Any, **named: Any) -> Any:
        given = signature(original).bind(*arguments, **named).arguments
        if not given.get("direction") or "parameter_values" not in given:
            return original(*arguments, **named)

        def start(values: Any) -> Any:
            return original(**given | {"parameter_values": values})

        return on_a_branch(start, given["parameter_values"], given["direction"])

    _wrap(pybamm.equivalent_circuit, "set_initial_state", around)
    # Parameter values hold this function, and pickle looks for it where it was defined.
    with _if_pybamm_is_as_we_know_it():
        wrapped = pybamm.equivalent_circuit.set_initial_state
        setattr(sys.modules[wrapped.__module__], wrapped.__name__, wrapped)


def start_circuits_as_circuits(is_ours: Callable[[Any], bool]) -> None:
    """Turns off the cache with which a `Simulation` starts a circuit as a lithium-ion model."""
    if tuple(map(int, re.findall(r"\d+", pybamm.__version__)[:2])) >= _STARTS_CIRCUITS:
        return

    def uncached(original: Any, simulation: Any, *arguments: Any, **named: Any) -> Any:
        circuit = isinstance(simulation.model, pybamm.equivalent_circuit.Thevenin)
        if circuit and is_ours(simulation.parameter_values) and private(simulation, "_cache_esoh"):
            simulation._cache_esoh = False
        return original(simulation, *arguments, **named)

    _wrap(pybamm.Simulation, "set_initial_state", uncached)
