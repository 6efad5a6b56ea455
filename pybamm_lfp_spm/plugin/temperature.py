"""Activation energies as PyBaMM parameters, so that changing one there acts on every model."""

from typing import Any

import pybamm

from ..arrays import Value
from ..physics.model import SHARED_ENERGY, Arrhenius, Model
from ..physics.parameters import pybamm_name
from . import names

_OF_EVERY_MODEL = (SHARED_ENERGY, "contact_share")


def named(path: str, owner: str = "") -> pybamm.Parameter:
    """In a set that holds two models, an `owner` tells apart the names that both have."""
    name = pybamm_name(path)
    return pybamm.Parameter(f"{owner}: {name}" if owner and path in _OF_EVERY_MODEL else name)


def arrhenius(kelvin: Value) -> Arrhenius:
    return Arrhenius(named(SHARED_ENERGY), pybamm.Parameter(names.FITTED_REFERENCE), kelvin)


def as_value(number: Value | None, owner: str = "") -> Value:
    """An activation energy as a PyBaMM value. None stands for the shared one."""
    return named(SHARED_ENERGY, owner) if number is None else number


def temperature_values(model: Model, owner: str = "") -> dict[str, Any]:
    paths = model.temperature_paths
    values = {named(path, owner).name: as_value(getattr(model, path), owner) for path in paths}
    return values | {names.FITTED_REFERENCE: model.temperature}
