"""Warns when one of our parameter sets is used in a way that would silently mislead.

PyBaMM ignores parameters that a model does not need: without one option the film resistance is
lost, which is 123 mV at 1C for the paper's cell. So each model is checked as it gets its values.
"""

import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pybamm

from ..arrays import Array
from ..errors import InputError, ModelWarning, listed
from ..physics.terms import TERMS
from . import names
from .conditions import Conditions, Solve
from .edits import is_set, keys_without_effect

_HYSTERESIS_IN_EIS = (
    "This model's hysteresis cannot be linearised, so at low frequencies its impedance is not "
    'what a sine current gives. Build it with {"open-circuit potential": "single"} to leave it out.'
)
_WITHOUT_THE_TERMS = (
    "Its other values were fitted together with those terms, so the result is far off: a fast "
    'discharge may end at half its charge. For a stock model, use cell.parameter_values("spm"). '
    'For this set, use pybamm.Model("SpectralSPMPlus").'
)
_AGEING = ("SEI", "lithium plating", "loss of active material", "particle mechanics")
_RADII = (
    "The particles' radii are assumed, unless you gave `radii`. They change no voltage, but they "
    "scale this ageing, by several times."
)
_SEI = (
    "The values for SEI in our sets are borrowed from Chen2020, and are not this cell's. Until you "
    "fit them to its ageing, they show a trend and no lifetime."
)


def is_ours(values: pybamm.ParameterValues) -> bool:
    return names.FITTED_TEMPERATURES[0] in values


def _ignored_by_particles(values: pybamm.ParameterValues, model: Any) -> Iterator[tuple[str, str]]:
    if model.options["contact resistance"] != "true" and is_set(values, names.CONTACT):
        yield "the film resistance", 'Give it the option {"contact resistance": "true"}.'
    switches = (names.POLARISATION[path] for term in TERMS for path in term.switches())
    if any(is_set(values, name) for name in switches) and not hasattr(model, "has_polarisation"):
        yield "the added terms", _WITHOUT_THE_TERMS
    hysteresis = is_set(values, names.DECAY_RATES[0])
    if hysteresis and model.options.positive["open-circuit potential"] == "single":
        yield "the hysteresis", "Use cell.pybamm_model."


def _ignored_by_circuit(values: pybamm.ParameterValues, model: Any) -> Iterator[tuple[str, str]]:
    if model.options["number of rc elements"] < 2:
        yield "the second RC pair", 'Give it the option {"number of rc elements": 2}.'
    if names.HYSTERESIS_GAP in values and "Hysteresis state" not in model.variables:
        yield "the hysteresis", "Use cell.pybamm_model."
    if values.get(names.IN_SERIES, 1) != 1:
        needed = model.variables["Battery voltage [V]"].pre_order()
        if not any(symbol.name == names.IN_SERIES for symbol in needed):
            yield "the number of cells in series", "Use cell.pybamm_model."


def _ageing(model: Any) -> list[str]:
    """The options for ageing that are on."""
    options = getattr(model, "options", {})
    return [name for name in _AGEING if set(np.ravel(options.get(name, "none"))) != {"none"}]


def _about_the_options(model: Any) -> Iterator[str]:
    if ageing := _ageing(model):
        yield f"{_SEI} {_RADII}" if "SEI" in ageing else _RADII
    if model.options["thermal"] != "isothermal" and model.options["cell geometry"] != "arbitrary":
        yield (
            f'With "cell geometry": "{model.options["cell geometry"]}", the heat capacity and the '
            "cooling follow from borrowed dimensions, and not from this cell's values, so its "
            'warming is far off. Use {"thermal": "lumped", "cell geometry": "arbitrary"}.'
        )


def explain_the_missing(values: pybamm.ParameterValues, model: Any, error: KeyError) -> None:
    """Raises an error that names all that a model needs and one of our sets lacks."""
    if not is_ours(values):
        return
    missing = sorted({p.name for p in model.parameters if p.name not in values})
    if missing:
        ageing = [name for name in _ageing(model) if name != "SEI"]
        raise InputError(
            f"This model{' with ' * bool(ageing)}{' and '.join(ageing)} needs values that this "
            f"parameter set does not have: "
            f"{listed(map(repr, missing), 40, widest=120)}. Add them with `update`."
            + f" PyBaMM's OKane2022 has such values for another cell. {_RADII}"
            * bool(ageing)
        ) from error


def check_before_solving(values: pybamm.ParameterValues, model: Any) -> None:
    """Warns of what a model ignores, and of each condition that is known without solving."""
    if isinstance(model, pybamm.lithium_ion.BaseModel):
        ignored = _ignored_by_particles(values, model)
        _warn(_about_the_options(model))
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
