"""Warns when a parameter set is used in a model that would silently ignore part of it.

PyBaMM tells a parameter set nothing about its model, and ignores parameters that it does not need:
without one option the film resistance is lost, which is 123 mV at 1C for the paper's cell. The
only code of a set that PyBaMM runs is its functions, so they look up the stack for the model.
"""

import inspect
import warnings
from typing import Any

import pybamm

from ..errors import ModelWarning


def _model_being_processed() -> Any:
    frame = inspect.currentframe()
    while frame is not None:
        if frame.f_code.co_name == "process_model":
            return frame.f_locals.get("unprocessed_model")
        frame = frame.f_back
    return None


def _warn(lost: str, cure: str) -> None:
    warnings.warn(
        f"This model ignores {lost} of the parameter set. {cure}", ModelWarning, stacklevel=2
    )


def check_particle_model(polarisation: bool, hysteresis: bool) -> None:
    model = _model_being_processed()
    if not isinstance(model, pybamm.lithium_ion.BaseModel):
        return
    if model.options["contact resistance"] != "true":
        _warn("the film resistance", 'Give it the option {"contact resistance": "true"}.')
    if polarisation and not getattr(model, "has_polarisation", False):
        _warn("the added terms", 'Use pybamm.Model("SpectralSPMPlus").')
    if hysteresis and model.options.positive["open-circuit potential"] == "single":
        _warn("the hysteresis", "Use cell.pybamm_model.")


def check_circuit_model(hysteresis: bool) -> None:
    model = _model_being_processed()
    if not isinstance(model, pybamm.equivalent_circuit.Thevenin):
        return
    if model.options["number of rc elements"] < 2:
        _warn("the second RC pair", 'Give it the option {"number of rc elements": 2}.')
    if hysteresis and "Hysteresis state" not in model.variables:
        _warn("the hysteresis", "Use cell.pybamm_model.")
