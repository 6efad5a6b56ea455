"""All the fits of a study, shared among processes. None depends on another."""

import pickle
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

from ..campaign.preparation import Campaign
from ..identification.step2_kinetics import FittedModel, fit_model
from ..validation.measures import Score, scores_of

_SLOWEST_FIRST = ("spm+", "ecm+", "spm", "ecm")


class Scored(NamedTuple):
    outcome: FittedModel
    scores: Mapping[str, Score]  # by test


def fit_and_score(name: str, campaign: Campaign, with_intervals: bool = True) -> Scored:
    """A model fitted to the training data alone, and then scored on every test."""
    outcome = fit_model(name, campaign.training, with_intervals)
    return Scored(outcome, scores_of(outcome.model, (*campaign.train, *campaign.validate)))


def _fit_and_score_pickled(name: str, campaign: bytes, with_intervals: bool) -> Scored:
    return fit_and_score(name, pickle.loads(campaign), with_intervals)


def fit_all(
    models: Sequence[str],
    campaigns: Sequence[Campaign],
    helpers: Sequence[Executor],
    progress: Callable[[str], None],
) -> list[dict[str, Scored]]:
    """Each model, for each campaign. This process and every helper take the next fit in turn."""
    jobs = [(m, k) for m in _SLOWEST_FIRST if m in models for k in range(len(campaigns))]
    waiting, done = deque(jobs[1:]), dict[tuple[str, int], Scored]()
    # Pickled now, since a fit fills their caches, and no other thread may read them meanwhile.
    pickled = [pickle.dumps(campaign) for campaign in campaigns] if helpers else []

    def here(model: str, k: int) -> Scored:
        count = f" ({len(done) + 1} of {len(jobs)} fits)" if len(campaigns) > 1 else ""
        progress(f"fitting {model}{count}")
        return fit_and_score(model, campaigns[k], with_intervals=k == 0)

    def elsewhere(helper: Executor, model: str, k: int) -> Scored:
        return helper.submit(_fit_and_score_pickled, model, pickled[k], k == 0).result()

    def work(fit: Callable[[str, int], Scored]) -> None:
        while True:
            try:
                job = waiting.popleft()
            except IndexError:
                return
            done[job] = fit(*job)

    threads = ThreadPoolExecutor(max(len(helpers), 1))
    try:
        sent = [threads.submit(work, partial(elsewhere, helper)) for helper in helpers]
        done[jobs[0]] = here(*jobs[0])  # the slowest, since a worker may still be starting up
        work(here)
        for future in sent:
            future.result()
    finally:
        waiting.clear()
        threads.shutdown(wait=False)  # after an error, its workers are about to be ended
    return [{model: done[model, k] for model in models} for k in range(len(campaigns))]
