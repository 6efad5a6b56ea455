"""Warns when one of our parameter sets is used in a way that would silently mislead.

PyBaMM ignores parameters that a model does not need: without one option the film resistance is
lost, which is 123 mV at 1C for the paper's cell. So each model is checked as it gets its values.
"""

import warnings
from collections.abc import Iterator
from numbers import Number
from typing import Any

import pybamm

from ..errors import ModelWarning, span
from ..physics.model import TEMPERATURE_SLACK
from ..physics.terms import TERMS
from ..records.record import ZERO_CELSIUS
from . import names


def is_ours(values: pybamm.ParameterValues) -> bool:
    return names.FITTED_TEMPERATURES[0] in values


def is_set(values: pybamm.ParameterValues, name: str) -> bool:
    """Whether a parameter is there, and is anything but the number zero."""
    return name in values and not (isinstance(values[name], Number) and values[name] == 0)


def _ignored_by_particles(values: pybamm.ParameterValues, model: Any) -> Iterator[tuple[str, str]]:
    if model.options["contact resistance"] != "true" and is_set(values, "Contact resistance [Ohm]"):
        yield "the film resistance", 'Give it the option {"contact resistance": "true"}.'
    switches = (names.POLARISATION[path] for term in TERMS for path in term.switches())
    if any(is_set(values, name) for name in switches) and not hasattr(model, "has_polarisation"):
        yield "the added terms", 'Use pybamm.Model("SpectralSPMPlus").'
    hysteresis = is_set(values, "Positive particle lithiation hysteresis decay rate")
    if hysteresis and model.options.positive["open-circuit potential"] == "single":
        yield "the hysteresis", "Use cell.pybamm_model."


def _ignored_by_circuit(values: pybamm.ParameterValues, model: Any) -> Iterator[tuple[str, str]]:
    if model.options["number of rc elements"] < 2:
        yield "the second RC pair", 'Give it the option {"number of rc elements": 2}.'
    if names.HYSTERESIS_GAP in values and "Hysteresis state" not in model.variables:
        yield "the hysteresis", "Use cell.pybamm_model."


def _temperatures(values: pybamm.ParameterValues, model: Any) -> list[float]:
    """Those [K] at which the model starts, as far as they are known before it is solved."""
    circuit = isinstance(model, pybamm.equivalent_circuit.Thevenin)
    symbols = [model.param.T_amb(0) + ZERO_CELSIUS if circuit else model.param.T_amb(0, 0, 0)]
    if circuit or model.options["thermal"] != "isothermal":
        symbols.append(pybamm.Parameter("Initial temperature [K]"))
    processed = map(values.process_symbol, symbols)
    return [float(symbol.evaluate()) for symbol in processed if symbol.is_constant()]


def _outside_the_fit(values: pybamm.ParameterValues, model: Any) -> Iterator[str]:
    low, high = (values[name] for name in names.FITTED_TEMPERATURES)
    outside = [
        k
        for k in _temperatures(values, model)
        if not low - TEMPERATURE_SLACK <= k <= high + TEMPERATURE_SLACK
    ]
    if outside:
        fitted = span(low - ZERO_CELSIUS, high - ZERO_CELSIUS, "°C")
        knows = "has no fitted dependence on temperature: it holds" if low == high else "was fitted"
        celsius = outside[0] - ZERO_CELSIUS
        yield f"The model runs at {celsius:.3g} °C, but its parameter set {knows} at {fitted}."


def check(values: pybamm.ParameterValues, model: Any) -> None:
    if isinstance(model, pybamm.lithium_ion.BaseModel):
        ignored = _ignored_by_particles(values, model)
    elif isinstance(model, pybamm.equivalent_circuit.Thevenin):
        ignored = _ignored_by_circuit(values, model)
    else:
        return
    messages = [f"This model ignores {lost} of the parameter set. {cure}" for lost, cure in ignored]
    for message in (*messages, *_outside_the_fit(values, model)):
        warnings.warn(message, ModelWarning, stacklevel=2)
