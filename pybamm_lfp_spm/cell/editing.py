"""A cell changed by its user: other values, another size or resistance, and a wider band."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product
from math import isclose
from typing import Any

import numpy as np
from scipy.optimize import brentq

from ..arrays import Array, is_number, rms
from ..errors import InputError, listed
from ..numerics.paths import updated, value_at
from ..physics import parameters
from ..physics.declaration import Sign
from ..physics.model import Model
from ..physics.noise import SOC_KNOTS, Noise
from ..physics.parameters import DERIVED_FROM, PAPER, describe, parameters_of, resolve, values_of
from ..physics.replay import Load, replayed_voltage
from ..records.record import ZERO_CELSIUS
from .band import assumed_coverage
from .coverage import Coverage
from .datasheet import pulse_resistance
from .storage import is_sound

_PROBE_STEPS = 600  # from one end of the cell to the other
_LEAST_POLARISATION = 0.02  # [V], below which a change is not taken as a share of it
_MOST_FACTOR = 100.0  # by which one LFP cell's resistances may differ from another's
# What two numbers leave unknown of a cell: [V] at rest, a share of the polarisation, and a share
# of the capacity. They are assumed, and `benchmarks/two_numbers.py` checks them.
_OTHER_VOLTS, _OTHER_SHARE, _OTHER_CAPACITY = 0.015, 0.2, 0.04


def _number(name: str, value: Any) -> float:
    if hasattr(value, "full") or isinstance(value, np.ndarray):  # as an optimiser returns it
        array = np.asarray(value.full() if hasattr(value, "full") else value)
        value = array.item() if array.size == 1 else value
    if not is_number(value):
        raise InputError(f"The value of {name} must be a number, not {value!r:.40}.")
    return float(value)


def _to_set(model: Model, values: Mapping[str, Any] | None) -> dict[str, float]:
    """The values by path, in the order in which to set them."""
    # One quantity may come under several names, as in all of `Cell.parameters`. Then the one that
    # differs from the model's counts.
    if not isinstance(values, Mapping):
        raise InputError('`values` must map names to numbers, such as {"R_f": 0.012}.')
    old = {PAPER.get(name, name): value for name, value in values_of(model).items()}
    values = {name: _number(name, value) for name, value in values.items()}
    if any(" " in str(name) for name in values):  # as PyBaMM's names have, and none of ours
        from ..plugin.conversion import as_our_values

        values = as_our_values(model, values)
    by_quantity: dict[str, list[tuple[str, float]]] = {}
    for name, value in values.items():
        path = resolve(name, old)
        by_quantity.setdefault(DERIVED_FROM.get(path, path), []).append((path, value))
    chosen: dict[str, float] = {}
    for given in by_quantity.values():
        new = dict.fromkeys((p, v) for p, v in given if not isclose(v, old[p], rel_tol=1e-12))
        if len(new) > 1:
            twins = " and ".join(f"{path} = {value:g}" for path, value in new)
            raise InputError(f"{twins} set the same quantity. Give it once.")
        chosen |= dict(list(new) or given[: len(given) == 1])
    for path, value in chosen.items():
        sign = describe(path).sign
        is_refused = value < 0 or (value == 0 and sign is Sign.POSITIVE)
        if value != old[path] and sign is not Sign.ANY and is_refused:
            raise InputError(f"{path} must be positive, not {value:g}.")
    # D and k are set last, since they depend on the radius and the volume.
    last = ("diffusivity", "rate_constant")
    return dict(sorted(chosen.items(), key=lambda item: item[0].endswith(last)))


def _probes(model: Model, coverage: Coverage) -> Iterator[tuple[Array, Array, float, float]]:
    """Steady and pulsed loads through the training range: time, current, kelvin and first SoC."""
    steady = max(coverage.sustained[1], model.capacity / 20)
    is_pulse = np.arange(_PROBE_STEPS + 1) % 2 == 1
    for way, celsius, is_pulsed in product((1, -1), set(coverage.temperature), (False, True)):
        amperes = max(coverage.peak_current, steady) if is_pulsed else steady
        current = way * amperes * (is_pulse if is_pulsed else np.arange(len(is_pulse)) > 0)
        seconds = 3600 * model.capacity / np.abs(current).sum()
        time = np.asarray(seconds * np.arange(len(current)), float)
        yield time, np.asarray(current, float), celsius + ZERO_CELSIUS, float(way > 0)


def _probed(model: Model, probes: list[tuple[Array, Array, float, float]]) -> Array:
    """Rows of the SoC, the voltage [V] and its distance from the OCV, through all the probes."""
    rows = []
    for time, current, kelvin, soc in probes:
        level = model.level(soc) - np.cumsum(current) * time[1] / (3600 * model.window_capacity)
        voltage = replayed_voltage(model, Load(time, current, level, kelvin))
        at_rest = model.ocv(level)
        rows.append([model.soc(level), voltage, np.abs(voltage - at_rest)])
    return np.hstack(rows)


def _widened(old: Model, new: Model, coverage: Coverage) -> Noise:
    """The old model's error, plus the distance between the two models' voltages."""
    probes = list(_probes(old, coverage))
    soc, voltage, polarisation = _probed(new, probes)
    distance = np.abs(voltage - _probed(old, probes)[1])
    shares = distance / np.maximum(polarisation, _LEAST_POLARISATION)
    share = float(np.median(shares))
    left = np.maximum(distance - share * polarisation, 0.0)
    knot = np.abs(soc[:, None] - SOC_KNOTS).argmin(axis=1)
    noise = old.noise or Noise()
    added = [left[knot == k].max(initial=0) for k in range(len(SOC_KNOTS))]
    return replace(
        noise,
        steady=noise.steady + rms(left),
        share=noise.share + share,
        margins=tuple(np.add(noise.margins, added).tolist()),
        margin_share=noise.margin_share + share,
        band_scale=max(noise.band_scale, 1.0),  # no test has been predicted with these values
    )


def edited(
    model: Model, values: Mapping[str, Any] | None, coverage: Coverage | None
) -> tuple[Model, list[str]]:
    """The model with the `values`, and the paths of those that differ from its own."""
    chosen, old = _to_set(model, values), values_of(model)
    old |= {PAPER[symbol]: old[symbol] for symbol in PAPER.keys() & old.keys()}
    paths = [path for path, value in chosen.items() if value != old[path]]
    new = updated(model, {path: chosen[path] for path in paths})
    # A value that was given unchanged stays, even if it would follow one of the others.
    moved = values_of(new)
    kept = {p: v for p, v in chosen.items() if not isclose(v, moved.get(p, v), rel_tol=1e-12)}
    new = updated(new, kept)
    if not is_sound(new):
        raise InputError(f"No cell can have these values of {listed(paths)}. Check their units.")
    return replace(new, noise=_widened(model, new, coverage or assumed_coverage(model))), paths


def scaled_model(model: Model, size: float) -> Model:
    """The model of `size` such cells in parallel."""
    powers = {path: parameters.size_exponent(path) for path in parameters_of(model)}
    scaled = {path: value_at(model, path) * size**k for path, k in powers.items() if k}
    thermal = model.thermal and model.thermal.scaled(model.capacity, size * model.capacity)
    # The band was narrowed on the tests of the cell itself, and none was of this size.
    noise = model.noise and replace(model.noise, band_scale=max(model.noise.band_scale, 1.0))
    return replace(updated(model, scaled), thermal=thermal, noise=noise)


def scaled_coverage(coverage: Coverage, size: float) -> Coverage:
    current, sustained = ((size * a, size * b) for a, b in (coverage.current, coverage.sustained))
    return replace(coverage, current=current, charge=size * coverage.charge, sustained=sustained)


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
    powers = {
        path: k for path in parameters_of(model) if (k := parameters.resistance_exponent(path))
    }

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
