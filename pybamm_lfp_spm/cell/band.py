"""The 90 % band of a prediction: the model's error in training, widened by the distance from it.

The constants were chosen together on the folds of `benchmarks/generalisation.py`.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, distance_outside
from ..physics.model import TEMPERATURE_SLACK, Model
from ..physics.noise import SHOWS_RESISTANCE, SOC_KNOTS, Noise
from ..physics.replay import Load, Solver
from ..records.record import ZERO_CELSIUS
from .coverage import Coverage, sustained

_ON_NEW_TESTS = 1.5  # times the error in training
_LEAST_VOLTS, _LEAST_SHARE = 0.013, 0.08  # of the half-width: at rest, and of the polarisation
_ON_CHARGE = 0.012  # [V]: how far up the hysteresis a cell comes depends on its whole past
_REGENERATED_SHARE = 0.02  # of the capacity: more than a regenerative pulse puts back
_VOLTS_PER_RATE, _CAPACITY_PER_RATE = 0.02, 0.015  # for each C of sustained current outside
_UNKNOWN_DROP = 0.12  # [V] more for each C, if no test was fast enough to show the resistance
_VOLTS_PER_PULSE = 0.03  # for each C: half of a typical drop, which may act at once or later
_SHARE_PER_PEAK = 0.25  # for each e-folding of a current above the largest in training
_VOLTS_PER_SOC, _UNSEEN_END = 0.1, 0.01  # [V], and of the capacity if no test neared empty
_NEAR_EMPTY = 0.1  # [SoC]
_UNSEEN_CHARGE = 0.05  # [V], about the hysteresis; with that known, a third of it
# With typical values, a charge is better known. But one gentle test then says less of a fast one.
_UNSEEN_TYPICAL_CHARGE, _TYPICAL_VOLTS_PER_RATE = 0.007, 0.03
_CAPACITY_ON_CHARGE = 0.04  # by which an untrained charge may end sooner or later
_SHARE_PER_KELVIN = 0.04  # if the model follows temperature; if not, twice that
_VOLTS_PER_KELVIN, _CAPACITY_PER_KELVIN = 3e-4, 0.003  # as the OCV and the capacity drift


class Distance(NamedTuple):
    """How far each sample lies outside the training data."""

    rate: Array  # [C] of sustained current
    peak: Array  # e-foldings of the current
    pulse: Array  # [C] by which the current departs from that sustained, if no test had a step
    soc: Array
    charging: Array  # from 0 to 1, as a charge grows longer than any in training
    kelvin: Array


def _distance(model: Model, load: Load, coverage: Coverage) -> Distance:
    peak = coverage.peak_current
    kept_up = sustained(load.time, load.current)
    amperes = np.abs(kept_up)
    charged = (load.level - np.minimum.accumulate(load.level)) * model.window_capacity
    unseen = charged - 2 * coverage.charge
    coldest, warmest = np.add(coverage.temperature, ZERO_CELSIUS)
    kelvin = np.broadcast_to(load.temperature, load.time.shape)
    return Distance(
        rate=distance_outside(amperes, *coverage.sustained) / model.capacity,
        peak=np.log(np.maximum(np.abs(load.current) / max(peak, 1e-9), 1.0)),
        pulse=coverage.is_of_curves * np.abs(load.current - kept_up) / model.capacity,
        soc=distance_outside(model.soc(load.level), *coverage.soc),
        charging=np.clip(unseen / (_REGENERATED_SHARE * model.capacity), 0, 1),
        kelvin=distance_outside(kelvin, coldest - TEMPERATURE_SLACK, warmest + TEMPERATURE_SLACK),
    )


def assumed_coverage(model: Model) -> Coverage:
    """For a cell that does not say what it was trained on: discharges at up to 1C."""
    celsius, amperes = model.temperature - ZERO_CELSIUS, model.capacity
    return Coverage((0.0, amperes), (0.0, 1.0), (celsius, celsius), 0.0, (0.0, amperes / 2))


class Band(NamedTuple):
    """Its parts [V]."""

    lowest: Array  # that the voltage is, in a test with more or less capacity
    highest: Array
    own: Array  # the half-width for the model's error within its training, before it is scaled
    beyond: Array  # and that for the distance from there

    def edges(self, model: Model) -> tuple[Array, Array]:
        half_width = np.hypot((model.noise or Noise()).band_scale * self.own, self.beyond)
        return self.lowest - half_width, self.highest + half_width

    def scales_to_hold(self, measured: Array) -> Array:
        """The least scale at which it holds each sample."""
        outside = measured - np.clip(measured, self.lowest, self.highest)
        return np.asarray(np.sqrt(np.maximum(outside**2 - self.beyond**2, 0.0)) / self.own)


def band(
    model: Model, load: Load, voltage: Array, coverage: Coverage | None, replayed: Solver
) -> Band:
    """The band around a prediction. `replayed` gives that of any load."""
    noise, coverage = model.noise or Noise(), coverage or assumed_coverage(model)
    away = _distance(model, load, coverage)

    # A test with more or less capacity reaches the same voltages later or sooner.
    spread = _CAPACITY_PER_RATE * away.rate + _CAPACITY_PER_KELVIN * away.kelvin
    spread += noise.capacity + _UNSEEN_END * (coverage.soc[0] > _NEAR_EMPTY)
    spread += _CAPACITY_ON_CHARGE * away.charging
    shift = np.minimum(spread, 0.5) * (load.level - load.level[0])
    shifted = (load._replace(level=load.level + s) for s in (shift, -shift))
    voltages = [voltage, *(replayed(model, each) for each in shifted)]

    polarisation = np.abs(voltage - model.ocv(load.level))
    peak_rate = coverage.peak_current / model.capacity
    per_kelvin = _SHARE_PER_KELVIN * (1 if model.depends_on_temperature else 2)
    per_rate, on_charge = _VOLTS_PER_RATE, _UNSEEN_CHARGE / (3 if model.equilibrium.gap else 1)
    if model.has_typical_values:
        per_rate, on_charge = _TYPICAL_VOLTS_PER_RATE, _UNSEEN_TYPICAL_CHARGE
    charged = (load.level - np.minimum.accumulate(load.level)) / _REGENERATED_SHARE
    by_branch = _ON_CHARGE * np.clip(charged, 0, 1)
    own = np.broadcast_arrays(
        _LEAST_VOLTS,
        _ON_NEW_TESTS * np.interp(model.soc(load.level), SOC_KNOTS, noise.margins),
        np.hypot(_LEAST_SHARE, _ON_NEW_TESTS * noise.margin_share) * polarisation,
        by_branch * np.sqrt(1 - away.charging),
    )
    beyond = np.broadcast_arrays(
        by_branch * np.sqrt(away.charging),
        (per_rate + _UNKNOWN_DROP * max(1 - peak_rate / SHOWS_RESISTANCE, 0)) * away.rate,
        _SHARE_PER_PEAK * away.peak * polarisation,
        _VOLTS_PER_PULSE * away.pulse,
        _VOLTS_PER_SOC * away.soc,
        on_charge * away.charging,
        np.expm1(np.minimum(per_kelvin * away.kelvin, 3.0)) * polarisation,
        _VOLTS_PER_KELVIN * away.kelvin,
    )
    widths = (np.linalg.norm(parts, axis=0) for parts in (own, beyond))
    return Band(np.min(voltages, axis=0), np.max(voltages, axis=0), *widths)
