"""Activation energies as PyBaMM parameters, so that changing one there acts on every model."""

from typing import Any

import pybamm

from ..arrays import Value
from ..physics.model import Arrhenius, Model
from . import names


def arrhenius(kelvin: Value) -> Arrhenius:
    reference = pybamm.Parameter(names.FITTED_REFERENCE)
    return Arrhenius(pybamm.Parameter(names.ACTIVATION_ENERGY), reference, kelvin)


def named(path: str) -> pybamm.Parameter:
    return pybamm.Parameter(names.name_of(path))


def as_value(number: Value | None) -> Value:
    """An activation energy as a PyBaMM value.

    With none of its own, a process follows the shared one.
    """
    return pybamm.Parameter(names.ACTIVATION_ENERGY) if number is None else number


def temperature_values(model: Model) -> dict[str, Any]:
    values = {
        names.name_of(path): as_value(getattr(model, path)) for path in model.temperature_paths
    }
    return values | dict.fromkeys(
        ("Reference temperature [K]", names.FITTED_REFERENCE), model.temperature
    )
