"""One model, fitted and scored on one campaign."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from threadpoolctl import threadpool_limits

from ..arrays import rms
from ..campaign.preparation import Campaign
from ..campaign.prepared_test import PreparedTest
from ..identification.step2_kinetics import Outcome, fit_model
from ..validation.comparison import Score, score


class Scored(NamedTuple):
    outcome: Outcome
    scores: Mapping[str, Score]  # by test

    def errors(self, tests: Sequence[PreparedTest]) -> dict[str, float]:
        """The plain RMSE [V], by test."""
        return {
            r.name: rms(self.scores[r.name].prediction.voltage - r.voltage, r.time_shares)
            for r in (test.record for test in tests)
        }


def fit_and_score(name: str, campaign: Campaign, start_from: Sequence[Outcome] = ()) -> Scored:
    """A model fitted to the training data alone, and then scored on every test."""
    outcome = fit_model(name, campaign.training, start_from)
    with threadpool_limits(1, "blas"):
        tests = (*campaign.train, *campaign.validate)
        return Scored(outcome, {t.record.name: score(outcome.model, t) for t in tests})
