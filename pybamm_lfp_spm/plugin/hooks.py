"""Our two patches to PyBaMM. Every other parameter set runs as it would without them."""

import sys
from collections.abc import Callable
from functools import partial, wraps
from inspect import getattr_static, signature
from typing import Any

import pybamm

from ..errors import InputError
from . import guard, names
from .film import with_the_film_in_place

_SOC_OVERRUN = 0.03  # past 0 and 1, since a charger holds the cell above its rested full state


def make_room_at_the_ends(circuit: Any) -> None:
    """A stock Thevenin stops at an SoC of exactly 0 or 1, and so refuses to start there."""
    for k, event in enumerate(circuit.events):
        if event.name.endswith("SoC"):
            circuit.events[k] = pybamm.Event(event.name, event.expression + _SOC_OVERRUN)


def _suited_to(model: Any, values: pybamm.ParameterValues) -> pybamm.ParameterValues:
    """The values with which a model gives the fitted voltage."""
    if isinstance(model, pybamm.lithium_ion.BaseModel):
        guard.check_particles(values, model)
        return with_the_film_in_place(values, model)
    if isinstance(model, pybamm.equivalent_circuit.Thevenin):
        guard.check_circuit(values, model)
    return values


def _process_model(
    original: Any, values: Any, unprocessed_model: Any, *arguments: Any, **options: Any
) -> Any:
    try:
        suited = _suited_to(unprocessed_model, values)
        model = original(suited, unprocessed_model, *arguments, **options)
    except KeyError as error:
        guard.explain_the_missing(values, unprocessed_model, error)
        raise
    if type(model) is pybamm.equivalent_circuit.Thevenin:
        make_room_at_the_ends(model)
    return model


class _ProcessModel:
    """`ParameterValues.process_model`, which is where a set first meets its model.

    Any other set gets PyBaMM's own method. A plain wrapper would leave a frame of ours on its
    stack, and PyBaMM would then address its deprecation warnings to us and not to the user.
    """

    def __init__(self, original: Callable[..., Any]) -> None:
        self._original = original

    def __get__(self, values: Any, owner: type) -> Callable[..., Any]:
        if values is not None and names.FITTED_TEMPERATURES[0] in values:
            return partial(_process_model, self._original, values)
        return self._original.__get__(values, owner)


def check_each_model() -> None:
    method = getattr_static(pybamm.ParameterValues, "process_model")
    if not isinstance(method, _ProcessModel):
        pybamm.ParameterValues.process_model = _ProcessModel(method)


def _on_a_branch(start: Callable[..., Any], given: dict[str, Any]) -> Any:
    """The values that `start` gives, for a circuit that was last charged or discharged."""
    values, direction = given["parameter_values"], given["direction"]
    if direction not in ("charge", "discharge"):
        raise InputError(f'`direction` is "charge" or "discharge", not {direction!r}.')
    on_it, ocv = values.copy(), values[names.OCV]
    if direction == "charge":  # so that an initial voltage is looked up on that branch
        on_it[names.OCV] = lambda soc: ocv(soc) + values[names.HYSTERESIS_GAP](soc)
    started, branch = start(**given), 1.0 if direction == "charge" else -1.0
    soc = start(**given | {"parameter_values": on_it})["Initial SoC"]
    started.update({"Initial SoC": soc, names.INITIAL_BRANCH: branch})
    return started


def start_circuits_by_direction() -> None:
    """Lets `direction` choose the branch of a circuit with hysteresis. PyBaMM ignores it."""
    original = pybamm.equivalent_circuit.set_initial_state
    if hasattr(original, "follows_direction"):
        return

    @wraps(original)
    def set_initial_state(*arguments: Any, **options: Any) -> Any:
        given = signature(original).bind(*arguments, **options).arguments
        if given.get("direction") and names.HYSTERESIS_GAP in given["parameter_values"]:
            return _on_a_branch(original, given)
        return original(*arguments, **options)

    set_initial_state.follows_direction = True  # type: ignore[attr-defined]
    # Parameter values hold this function, and pickle looks for it where it was defined.
    for home in (pybamm.equivalent_circuit, sys.modules[original.__module__]):
        setattr(home, original.__name__, set_initial_state)
