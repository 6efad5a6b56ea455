"""A cell of another size: the same electrodes, and more or fewer of them in parallel."""

from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from ..errors import InputError
from ..numerics.paths import updated, value_at
from ..physics.model import Model
from ..physics.noise import Noise
from ..physics.parameters import parameters_of, resistance_exponent, size_exponent
from ..records.record import ZERO_CELSIUS, is_number
from .coverage import Coverage
from .datasheet import pulse_resistance

_MOST_FACTOR = 100.0  # by which one LFP cell's resistances may differ from another's
# What two numbers leave unknown of a cell: [V] at rest, a share of the polarisation, and a share
# of the capacity. They are assumed, and `benchmarks/two_numbers.py` checks them.
_OTHER_VOLTS, _OTHER_SHARE, _OTHER_CAPACITY = 0.015, 0.2, 0.04


def scaled_model(model: Model, size: float) -> Model:
    """The model of `size` such cells in parallel."""
    powers = {path: size_exponent(path) for path in parameters_of(model)}
    scaled = {path: value_at(model, path) * size**k for path, k in powers.items() if k}
    thermal = model.thermal and model.thermal.scaled(model.capacity, size * model.capacity)
    # The band was narrowed on the tests of the cell itself, and none was of this size.
    noise = model.noise and replace(model.noise, band_scale=max(model.noise.band_scale, 1.0))
    return replace(updated(model, scaled), thermal=thermal, noise=noise)


def scaled_coverage(coverage: Coverage, size: float) -> Coverage:
    low, high = coverage.current
    gentlest, hardest = coverage.sustained
    return replace(
        coverage,
        current=(size * low, size * high),
        charge=size * coverage.charge,
        sustained=(size * gentlest, size * hardest),
    )


def _of_another_cell(noise: Noise) -> Noise:
    return replace(
        noise,
        steady=max(noise.steady, _OTHER_VOLTS),
        share=max(noise.share, _OTHER_SHARE),
        capacity=max(noise.capacity, _OTHER_CAPACITY),
        margins=tuple(max(margin, _OTHER_VOLTS) for margin in noise.margins),
        margin_share=max(noise.margin_share, _OTHER_SHARE),
    )


def with_resistance(model: Model, amperes: float, ohms: float) -> Model:
    """The model with all its resistances scaled, to show `ohms` in a pulse of 10 s at half full."""
    powers = {path: k for path in parameters_of(model) if (k := resistance_exponent(path))}

    def by(logarithm: float) -> Model:
        factor = float(np.exp(logarithm))
        return updated(model, {p: value_at(model, p) * factor**k for p, k in powers.items()})

    def shown(logarithm: float) -> float:
        return pulse_resistance(by(logarithm), amperes, ZERO_CELSIUS + 25)

    most = np.log(_MOST_FACTOR)
    least_ohms, most_ohms = shown(-most), shown(most)
    if not (is_number(ohms) and least_ohms < ohms < most_ohms):
        raise InputError(
            f"`resistance` must be from {least_ohms:.2g} to {most_ohms:.2g} Ohm for a cell of "
            f"{amperes:g} Ah, not {ohms!r:.40}. Check that it is in Ohm, and not in mOhm."
        )
    found = by(brentq(lambda logarithm: shown(logarithm) - ohms, -most, most, xtol=1e-6))
    return replace(found, noise=_of_another_cell(model.noise or Noise()))
