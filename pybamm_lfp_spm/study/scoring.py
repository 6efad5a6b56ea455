"""One model, fitted and scored on one campaign."""

from collections.abc import Mapping
from typing import NamedTuple

from threadpoolctl import threadpool_limits

from ..campaign.preparation import Campaign
from ..identification.step2_kinetics import FittedModel, fit_model
from ..validation.comparison import Score, score


class Scored(NamedTuple):
    outcome: FittedModel
    scores: Mapping[str, Score]  # by test


def fit_and_score(name: str, campaign: Campaign, with_intervals: bool = True) -> Scored:
    """A model fitted to the training data alone, and then scored on every test."""
    outcome = fit_model(name, campaign.training, with_intervals)
    with threadpool_limits(1, "blas"):
        tests = (*campaign.train, *campaign.validate)
        return Scored(outcome, {t.record.name: score(outcome.model, t) for t in tests})
