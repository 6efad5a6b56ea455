"""Activation energies as PyBaMM parameters, so that changing one there acts on every model."""

from typing import Any

import pybamm

from ..arrays import Value
from ..physics.model import Model, Paces
from . import names


def paces(kelvin: Value) -> Paces:
    reference = pybamm.Parameter("Reference temperature [K]")
    return Paces(pybamm.Parameter(names.ACTIVATION_ENERGY), reference, kelvin)


def named(path: str) -> pybamm.Parameter:
    return pybamm.Parameter(names.name_of(path))


def as_value(number: Value | None) -> Value:
    """A process with no energy of its own follows the shared one."""
    return pybamm.Parameter(names.ACTIVATION_ENERGY) if number is None else number


def temperature_values(model: Model) -> dict[str, Any]:
    values = {
        names.name_of(path): as_value(getattr(model, path)) for path in model.temperature_paths
    }
    return values | {"Reference temperature [K]": model.temperature}
