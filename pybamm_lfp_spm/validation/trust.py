"""How far to trust a fit's models: their noise, by its training, and their bands, by its folds."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from ..arrays import Array, Mask, percentile, rms
from ..cell.coverage import Coverage
from ..physics.model import Model
from ..physics.noise import SOC_KNOTS, Noise
from .comparison import Comparison, votes_of
from .measures import Score

_RESAMPLED_POINTS = 2000  # of each file, evenly in time
_CAP_PERCENTILE = 95  # of the errors, since the last minutes to empty are not typical
_BAND_PERCENTILE = 90  # [%] of the errors, as the band promises
_BETWEEN_THE_KNEES = 0.8  # [SoC]
_TIMES = (60.0, 3000.0)  # [s]
_LEAST = 1e-6  # so that a perfect fit still has some noise
_LEAST_POLARISATION = 0.01  # [V]. An error in a long rest is no share of what little is left.
_MOST_OF_THE_RANGE = 0.85  # [SoC]
_LEAST_SPREAD, _SPREAD_OF_ONE = 0.015, 0.01  # of capacity: as repeats differ; and for a lone test
# Scales of the band, chosen on the folds of `benchmarks/generalisation.py`.
_USUAL_SCALE, _WITHOUT_TYPICAL_VALUES = 0.45, 0.7  # where no test was held out
_MARGIN, _LEAST_SCALE = 1.15, 0.3  # since a few tests are not all that the cell will meet
_MOST_TESTS = 12  # of a fold


def between_the_knees(soc: Array) -> Mask:
    return np.abs(soc - 0.5) < _BETWEEN_THE_KNEES / 2


def _memory(errors: Array, step: float) -> float:
    """The time [s] in which the errors' autocorrelation falls to 1/e."""
    errors = errors - errors.mean()
    correlation = np.correlate(errors, errors, "full")[len(errors) - 1 :]
    return step * float(np.argmax(correlation <= correlation[0] / np.e))


def _capacity_spread(training: Sequence[Comparison], name: str) -> float:
    """From the training tests that near both ends. The fewer they are, the wider it is."""
    telling = [c for c in training if np.ptp(c.predictions[name].soc) > _MOST_OF_THE_RANGE]
    misses = [c.error(name, "capacity_miss_percent") / 100 for c in telling]
    shown = float(np.percentile(np.abs(misses), 90)) if misses else 0.0
    return float(np.hypot(shown, _LEAST_SPREAD + _SPREAD_OF_ONE / len(training) ** 2))


class _Residuals(NamedTuple):
    """Of one training test or of all, at even steps of time."""

    error: Array  # [V]
    polarisation: Array  # [V]
    soc: Array
    weight: Array

    @classmethod
    def of(cls, compared: Comparison, name: str, model: Model, weight: float) -> "_Residuals":
        time, prediction = compared.record.time, compared.scores[name].prediction
        rows = np.searchsorted(time, np.linspace(time[0], time[-1], _RESAMPLED_POINTS))
        voltage, soc = prediction.voltage[rows], prediction.soc[rows]
        ocv = model.ocv(model.level(soc))
        error = voltage - compared.record.voltage[rows]
        return cls(error, np.abs(ocv - voltage), soc, np.full(_RESAMPLED_POINTS, weight))


def _held(sizes: Array, weights: Array) -> float:
    return percentile(sizes, _BAND_PERCENTILE, weights + 1e-12)


def _margins(found: _Residuals) -> tuple[tuple[float, ...], float]:
    """What holds nine tenths of the errors: at each knot [V], and as a share of the polarisation.

    The share comes from between the knees, and each knot answers only for the errors near it.
    """
    error, polarisation, soc, weight = found

    def beyond(explained: Array | float) -> Array:
        return np.sqrt(np.maximum(error**2 - explained**2, 0.0))

    between = weight * between_the_knees(soc)
    middle = percentile(polarisation, 50, between + 1e-12)
    at_rest = _held(np.abs(error), between * (polarisation <= middle))
    shares = beyond(at_rest) / np.maximum(polarisation, _LEAST_POLARISATION)
    share = _held(shares, between * (polarisation >= middle))
    left = beyond(share * polarisation)
    nearness = (np.interp(soc, SOC_KNOTS, unit) for unit in np.eye(len(SOC_KNOTS)))
    margins = (_held(left, weight * near) if near.any() else at_rest for near in nearness)
    return tuple(max(margin, _LEAST) for margin in margins), share


def _noise(training: Sequence[Comparison], name: str, model: Model) -> Noise:
    pairs = zip(training, votes_of(training), strict=True)
    each = [_Residuals.of(compared, name, model, weight) for compared, weight in pairs]
    pooled = _Residuals(*map(np.concatenate, zip(*each, strict=True)))
    caps = (np.percentile(np.abs(found.error), _CAP_PERCENTILE) for found in each)
    errors = [found.error.clip(-cap, cap) for found, cap in zip(each, caps, strict=True)]
    steps = (np.ptp(compared.record.time) / _RESAMPLED_POINTS for compared in training)
    error, polarisation = np.concatenate(errors), pooled.polarisation
    # At a knee an error is one of charge, which the spread of the capacity answers for.
    rows = np.flatnonzero(between_the_knees(pooled.soc))
    rows = rows if len(rows) >= _RESAMPLED_POINTS // 10 else np.arange(len(error))
    quiet, loaded = np.array_split(rows[np.argsort(polarisation[rows], kind="stable")], 2)
    steady = rms(error[quiet])
    under_load = np.sqrt(max(rms(error[loaded]) ** 2 - steady**2, 0.0))
    margins, margin_share = _margins(pooled)
    return Noise(
        steady=max(steady, _LEAST),
        share=max(float(under_load) / max(rms(polarisation[loaded]), _LEAST), _LEAST),
        time=float(np.clip(np.median(list(map(_memory, errors, steps))), *_TIMES)),
        capacity=_capacity_spread(training, name),
        margins=margins,
        margin_share=margin_share,
        band_scale=_USUAL_SCALE if model.has_typical_values else _WITHOUT_TYPICAL_VALUES,
    )


def _calibrated_scale(folds: Sequence[Sequence[Comparison]], name: str) -> float:
    """The least that holds the held-out tests for nine tenths of their time, with a margin."""
    tests = [compared for fold in folds for compared in fold[:: 1 + len(fold) // _MOST_TESTS]]
    scales = [c.predictions[name]._band_parts.scales_to_hold(c.record.voltage) for c in tests]
    shares = zip(tests, votes_of(tests), strict=True)
    weights = np.concatenate([vote * compared.record.time_shares for compared, vote in shares])
    return max(_MARGIN * _held(np.concatenate(scales), weights), _LEAST_SCALE)


def closest_model(training: Sequence[Comparison]) -> str:
    """The one that follows the whole of its training tests best, and so shows their SoC."""
    return min(training[0].scores, key=lambda m: sum(c.error(m, "rmse_mV") for c in training))


class Trust(NamedTuple):
    models: dict[str, Model]  # each with its noise
    coverage: Coverage

    @classmethod
    def of(cls, models: Mapping[str, Model], training: Sequence[Comparison]) -> Self:
        closest = closest_model(training)
        records = [compared.record for compared in training]
        socs = [compared.predictions[closest].soc for compared in training]
        celsius = [found.temperature for c in training for found in c.predictions.values()]
        noisy = {name: replace(m, noise=_noise(training, name, m)) for name, m in models.items()}
        return cls(noisy, Coverage.of(records, socs, celsius))

    def calibrated(self, folds: Sequence[Sequence[Comparison]]) -> Self:
        """With each band as wide as the held-out tests of these folds show that it must be."""
        models = dict(self.models)
        for name, model in self.models.items() if folds else ():
            assert model.noise is not None
            noise = replace(model.noise, band_scale=_calibrated_scale(folds, name))
            models[name] = replace(model, noise=noise)
        return self._replace(models=models)

    def with_bands(self, compared: Comparison) -> Comparison:
        """The comparison, with predictions whose bands are those of the saved cell."""
        scores = dict(compared.scores)
        for name, (prediction, errors) in scores.items():
            scores[name] = Score(prediction._as_of(self.models[name], self.coverage), errors)
        return compared._replace(scores=scores)
