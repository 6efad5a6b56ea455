"""What the training tests of one fit say of how far to trust its models."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from ..cell.coverage import Coverage
from ..physics.model import Model
from .comparison import Comparison
from .error_table import conditions_of, votes
from .residuals import noise_of

# Chosen on the folds of `benchmarks/generalisation.py`.
_MARGIN, _LEAST_SCALE = 1.15, 0.3  # since a few tests are not all that the cell will meet
_MOST_TESTS = 12  # of a fold


def calibrated_scale(folds: Sequence[Sequence[Comparison]], name: str) -> float:
    """The least that holds the held-out tests for nine tenths of their time, with a margin."""
    tests = [compared for fold in folds for compared in fold[:: 1 + len(fold) // _MOST_TESTS]]
    scales = [c.predictions[name]._band_parts.scales_to_hold(c.record.voltage) for c in tests]
    shares = zip(tests, votes(conditions_of(tests)), strict=True)
    weights = np.concatenate([vote * compared.record.time_shares for compared, vote in shares])
    least = np.percentile(np.concatenate(scales), 90, weights=weights, method="inverted_cdf")
    return max(_MARGIN * float(least), _LEAST_SCALE)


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
        return cls(
            {name: replace(m, noise=noise_of(training, name, m)) for name, m in models.items()},
            Coverage.of(records, socs, celsius),
        )

    def calibrated(self, folds: Sequence[Sequence[Comparison]]) -> Self:
        """With each band as wide as the held-out tests of these folds show that it must be."""
        models = dict(self.models)
        for name, model in self.models.items() if folds else ():
            assert model.noise is not None
            noise = replace(model.noise, band_scale=calibrated_scale(folds, name))
            models[name] = replace(model, noise=noise)
        return self._replace(models=models)

    def with_bands(self, compared: Comparison) -> Comparison:
        """The comparison, with predictions whose bands are those of the saved cell."""
        scores = {
            name: s._replace(prediction=s.prediction._as_of(self.models[name], self.coverage))
            for name, s in compared.scores.items()
        }
        return compared._replace(scores=scores)
