"""Warns when one of our parameter sets is used in a way that would silently mislead.

PyBaMM ignores parameters that a model does not need: without one option the film resistance is
lost, which is 123 mV at 1C for the paper's cell. So each model is checked as it gets its values.
"""

import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import pybamm

from ..arrays import Array
from ..errors import ModelWarning
from ..physics.terms import TERMS
from . import names
from .conditions import Conditions, Solve
from .edits import is_set, keys_without_effect

_HYSTERESIS_IN_EIS = (
    "This model's hysteresis cannot be linearised, so at low frequencies its impedance is not "
    'what a sine current gives. Build it with {"open-circuit potential": "single"} to leave it out.'
)


def is_ours(values: pybamm.ParameterValues) -> bool:
    return names.FITTED_TEMPERATURES[0] in values


def _ignored_by_particles(values: pybamm.ParameterValues, model: Any) -> Iterator[tuple[str, str]]:
    if model.options["contact resistance"] != "true" and is_set(values, names.CONTACT):
        yield "the film resistance", 'Give it the option {"contact resistance": "true"}.'
    switches = (names.POLARISATION[path] for term in TERMS for path in term.switches())
    if any(is_set(values, name) for name in switches) and not hasattr(model, "has_polarisation"):
        yield "the added terms", 'Use pybamm.Model("SpectralSPMPlus").'
    hysteresis = is_set(values, names.DECAY_RATES[0])
    if hysteresis and model.options.positive["open-circuit potential"] == "single":
        yield "the hysteresis", "Use cell.pybamm_model."


def _ignored_by_circuit(values: pybamm.ParameterValues, model: Any) -> Iterator[tuple[str, str]]:
    if model.options["number of rc elements"] < 2:
        yield "the second RC pair", 'Give it the option {"number of rc elements": 2}.'
    if names.HYSTERESIS_GAP in values and "Hysteresis state" not in model.variables:
        yield "the hysteresis", "Use cell.pybamm_model."


def check_before_solving(values: pybamm.ParameterValues, model: Any) -> None:
    """Warns of what a model ignores, and of each condition that is known without solving."""
    if isinstance(model, pybamm.lithium_ion.BaseModel):
        ignored = _ignored_by_particles(values, model)
    elif isinstance(model, pybamm.equivalent_circuit.Thevenin):
        ignored = _ignored_by_circuit(values, model)
    else:
        return
    _warn(f"This model ignores {lost} of the parameter set. {cure}" for lost, cure in ignored)
    _warn(keys_without_effect(values))
    _warn(Conditions(values, model).warnings())


def check_solution(values: pybamm.ParameterValues, model: Any, times: Array, inputs: Any) -> None:
    """Warns of the conditions that depend on time or on the solve's inputs."""
    kinds = pybamm.lithium_ion.BaseModel | pybamm.equivalent_circuit.Thevenin
    if is_ours(values) and isinstance(model, kinds):
        _warn(Conditions(values, model, Solve(times, inputs)).warnings())


def check_impedance(values: pybamm.ParameterValues, model: Any) -> None:
    """Warns that hysteresis has no small-signal impedance."""
    has_it = is_ours(values) and (
        is_set(values, names.DECAY_RATES[0]) or names.HYSTERESIS_GAP in values
    )
    if has_it and any("hysteresis" in state.name.lower() for state in model.rhs):
        _warn([_HYSTERESIS_IN_EIS])


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, ModelWarning, stacklevel=3)
