"""Each model fitted and scored on each campaign, shared among processes."""

import pickle
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import NamedTuple

from threadpoolctl import threadpool_limits

from ..campaign.comparison import Score, score
from ..campaign.preparation import Campaign
from ..identification.step2_kinetics import Outcome, fit_model

_SLOWEST_FIRST = ("spm+", "ecm+", "spm", "ecm")


class Scored(NamedTuple):
    outcome: Outcome
    scores: Mapping[str, Score]  # by test


def fit_and_score(name: str, campaign: Campaign) -> Scored:
    """A model fitted to the training data alone, and then scored on every test."""
    outcome = fit_model(name, campaign.training)
    with threadpool_limits(1, "blas"):
        tests = (*campaign.train, *campaign.validate)
        return Scored(outcome, {t.record.name: score(outcome.model, t) for t in tests})


def _fit_and_score_pickled(name: str, campaign: bytes) -> Scored:
    return fit_and_score(name, pickle.loads(campaign))


def fit_all(
    models: Sequence[str],
    campaigns: Sequence[Campaign],
    pool: Executor | None,
    workers: int,
    progress: Callable[[str], None],
) -> list[dict[str, Scored]]:
    """For each campaign, each model.

    This process and every worker take the next fit as they can.
    """
    waiting = deque((k, m) for m in _SLOWEST_FIRST if m in models for k in range(len(campaigns)))
    total, done = len(waiting), dict[tuple[int, str], Scored]()

    # Pickled now, since a fit fills their caches, and no other thread may read them meanwhile.
    pickled = [pickle.dumps(campaign) for campaign in campaigns] if workers else []

    def work(fit: Callable[[str, int], Scored]) -> None:
        while waiting:
            try:
                k, model = waiting.popleft()
            except IndexError:  # another has just taken the last
                return
            done[k, model] = fit(model, k)

    def here(model: str, k: int) -> Scored:
        progress(f"fitting {model}" + f" ({len(done) + 1} of {total} fits)" * (len(campaigns) > 1))
        return fit_and_score(model, campaigns[k])

    def elsewhere(model: str, k: int) -> Scored:
        assert pool is not None
        return pool.submit(_fit_and_score_pickled, model, pickled[k]).result()

    # The slowest fit stays here, since a worker may still be starting up.
    (first, slowest), threads = waiting.popleft(), ThreadPoolExecutor(max(workers, 1))
    try:
        sent = [threads.submit(work, elsewhere) for _ in range(workers)]
        done[first, slowest] = here(slowest, first)
        work(here)
        for future in sent:
            future.result()
    finally:
        waiting.clear()
        threads.shutdown(wait=False)  # after an error, its workers are about to be ended
    return [{model: done[k, model] for model in models} for k in range(len(campaigns))]
