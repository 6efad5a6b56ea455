"""A cell of another size: the same electrodes, and more or fewer of them in parallel."""

from dataclasses import replace

from ..numerics.paths import updated, value_at
from ..physics.model import Model
from ..physics.parameters import parameters_of, size_exponent
from .coverage import Coverage


def scaled_model(model: Model, size: float) -> Model:
    """The model of `size` such cells in parallel."""
    powers = {path: size_exponent(path) for path in parameters_of(model)}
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
