"""One model's whole share of a study, which a second process can take."""

from collections.abc import Mapping
from typing import NamedTuple

from threadpoolctl import threadpool_limits

from ..campaign.comparison import Score, score
from ..campaign.preparation import Campaign
from ..identification.step2_kinetics import Outcome, fit_model


class Scored(NamedTuple):
    outcome: Outcome
    scores: Mapping[str, Score]  # by file


def fit_and_score(name: str, campaign: Campaign) -> Scored:
    """A model fitted to the training data alone, and then scored on every test."""
    outcome = fit_model(name, campaign.training)
    with threadpool_limits(1, "blas"):
        tests = (*campaign.train, *campaign.validate)
        return Scored(outcome, {c.record.name: score(outcome.model, c) for c in tests})
