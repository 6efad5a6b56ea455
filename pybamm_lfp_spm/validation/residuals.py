"""A model's noise, from its errors on the training files."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array, rms
from ..physics.model import Model
from ..physics.noise import Noise
from .comparison import Comparison

_POINTS = 2000  # of each file, evenly in time
_TYPICAL = 95  # the percentile that caps the errors: the last minutes to empty are not typical
_TIMES = (60.0, 3000.0)  # [s]
_LEAST = 1e-6  # so that a perfect fit still has some noise
_MOST_OF_THE_RANGE = 0.85  # [SoC]
_LEAST_SPREAD, _SPREAD_OF_ONE = 0.007, 0.01  # of the capacity: always, and more for a lone test


def _memory(errors: Array, step: float) -> float:
    """The time [s] in which the errors' autocorrelation falls to 1/e."""
    errors = errors - errors.mean()
    correlation = np.correlate(errors, errors, "full")[len(errors) - 1 :]
    return step * float(np.argmax(correlation <= correlation[0] / np.e))


def _capacity_spread(training: Sequence[Comparison], name: str) -> float:
    """From the training tests that near both ends. The fewer they are, the wider it is."""
    telling = [c for c in training if np.ptp(c.predictions[name].soc) > _MOST_OF_THE_RANGE]
    misses = [c.matches[name].capacity_miss_percent / 100 for c in telling]
    shown = float(np.percentile(np.abs(misses), 90)) if misses else 0.0
    return float(np.hypot(shown, _LEAST_SPREAD + _SPREAD_OF_ONE / len(training) ** 2))


def noise_of(training: Sequence[Comparison], name: str, model: Model) -> Noise:
    errors, polarisations, times = [], [], []
    for compared in training:
        time, prediction = compared.record.time, compared.predictions[name]
        rows = np.searchsorted(time, np.linspace(time[0], time[-1], _POINTS))
        error = prediction.voltage[rows] - compared.record.voltage[rows]
        cap = np.percentile(np.abs(error), _TYPICAL)
        errors.append(np.clip(error, -cap, cap))
        ocv = model.equilibrium.held(model.rest_voltage(model.level(prediction.soc[rows])))
        polarisations.append(np.abs(ocv - prediction.voltage[rows]))
        times.append(_memory(errors[-1], np.ptp(time) / _POINTS))
    error, polarisation = np.concatenate(errors), np.concatenate(polarisations)
    quiet, loaded = np.array_split(np.argsort(polarisation, kind="stable"), 2)
    steady = rms(error[quiet])
    under_load = np.sqrt(max(rms(error[loaded]) ** 2 - steady**2, 0.0))
    return Noise(
        steady=max(steady, _LEAST),
        share=max(float(under_load) / max(rms(polarisation[loaded]), _LEAST), _LEAST),
        time=float(np.clip(np.median(times), *_TIMES)),
        capacity=_capacity_spread(training, name),
    )
