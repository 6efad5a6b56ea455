"""The activation energies that any of the four models gets where training spans temperatures."""

from collections.abc import Mapping
from dataclasses import replace

from ...physics.model import SHARED_ENERGY
from ..training import Training
from .recipe import Option, Recipe

_TERM = "temperature"
_SHOWS_ONE, _SHOWS_EACH = 5.0, 15.0  # [K] of span that can tell one energy, and each process's


def with_temperature(recipe: Recipe, training: Training, owners: Mapping[str, str] = {}) -> Recipe:
    """The recipe with activation energies.

    One energy for all, which each process leaves only if the data give it one of its own.

    `owners` holds the optional term, if any, to which an energy belongs. A user who sets the shared
    energy means it for every process that they have not also named.
    """
    limits, span = training.limits, training.temperature_span
    offered = span >= _SHOWS_EACH and SHARED_ENERGY not in limits
    own = {
        path.replace("_", " "): Option(
            training.unknowns(path), (owners[path],) if path in owners else (), is_energy=True
        )
        for path in reversed(recipe.model.temperature_paths)
        if path != SHARED_ENERGY
        and (offered or path in limits)
        and owners.get(path) in (None, *recipe.terms)
    }
    terms = dict(recipe.terms) | own
    if offered:
        return replace(
            recipe, terms=terms, unknowns=[*recipe.unknowns, *training.unknowns(SHARED_ENERGY)]
        )
    if span >= _SHOWS_ONE or SHARED_ENERGY in limits:
        terms[_TERM] = Option(training.unknowns(SHARED_ENERGY))
    return replace(recipe, terms=terms)
