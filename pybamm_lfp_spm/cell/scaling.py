"""A cell of another size: the same electrodes, and more or fewer of them in parallel."""

from dataclasses import replace

from ..numerics.paths import updated, value_at
from ..physics.model import Model
from ..physics.parameters import PARAMETERS, parameters_of
from .coverage import Coverage

# The power of the size with which a parameter grows, by its unit. Any other stays as it is.
_POWERS = {"Ah": 1, "A": 1, "F": 1, "J/K": 1, "W/K": 1, "Ohm": -1, "1/A": -1}


def scaled_model(model: Model, size: float) -> Model:
    """The model of `size` such cells in parallel."""
    powers = {path: _POWERS.get(PARAMETERS[path].unit) for path in parameters_of(model)}
    return updated(
        model, {path: value_at(model, path) * size**k for path, k in powers.items() if k}
    )


def scaled_coverage(coverage: Coverage, size: float) -> Coverage:
    low, high = coverage.current
    sustained = coverage.sustained and (size * coverage.sustained[0], size * coverage.sustained[1])
    return replace(
        coverage,
        current=(size * low, size * high),
        charge=size * coverage.charge,
        sustained=sustained,
    )
