"""All the fits of a study, in order, shared among processes."""

import pickle
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from threading import Lock
from typing import NamedTuple

import numpy as np

from ..campaign.preparation import Campaign
from ..identification.step2_kinetics import Outcome
from .scoring import Scored, fit_and_score

_SLOWEST_FIRST = ("spm+", "ecm+", "spm", "ecm")
_CLEARLY = 1.05  # times another error


class _Job(NamedTuple):
    model: str
    campaign: int  # 0 for that of the cell, and then each of its folds
    start_from: Sequence[Outcome] = ()


def _fit_and_score_pickled(name: str, campaign: bytes, start_from: Sequence[Outcome]) -> Scored:
    return fit_and_score(name, pickle.loads(campaign), start_from)


def _is_clearly_lower(errors: Mapping[str, float], than: Mapping[str, float]) -> bool:
    """Whether it is so on average, over the tests that `errors` has."""
    return bool(_CLEARLY * np.sum([*errors.values()]) < np.sum([than[name] for name in errors]))


class _Schedule:
    """The fits that wait, and those that are done.

    If the folds predict the training tests better than the cell fits them, the cell's fit has ended
    in a poor minimum. It is then tried again, from the folds' values. Nothing passes the other way.
    """

    def __init__(self, models: Sequence[str], campaigns: Sequence[Campaign]) -> None:
        ordered = (model for model in _SLOWEST_FIRST if model in models)
        self.waiting = deque(_Job(model, k) for model in ordered for k in range(len(campaigns)))
        self.total, self.finished = len(self.waiting), 0
        self.done: dict[str, dict[int, Scored]] = {model: {} for model in models}
        self._campaigns, self._lock = campaigns, Lock()

    def take(self) -> _Job | None:
        with self._lock:
            return self.waiting.popleft() if self.waiting else None

    def finish(self, job: _Job, found: Scored) -> None:
        done, (cell, *folds) = self.done[job.model], self._campaigns
        with self._lock:
            self.finished += 1
            if job.start_from:
                if _is_clearly_lower(found.errors(cell.train), done[0].errors(cell.train)):
                    done[0] = found
                return
            done[job.campaign] = found
            if len(done) < len(self._campaigns):
                return
            predicted: dict[str, float] = {}
            for k, fold in enumerate(folds, 1):
                predicted |= done[k].errors(fold.validate)
            if _is_clearly_lower(predicted, done[0].errors(cell.train)):
                outcomes = [done[k].outcome for k in range(1, len(done))]
                self.waiting.appendleft(_Job(job.model, 0, outcomes))
                self.total += 1


def fit_all(
    models: Sequence[str],
    campaigns: Sequence[Campaign],
    pool: Executor | None,
    workers: int,
    progress: Callable[[str], None],
) -> list[dict[str, Scored]]:
    """Each model, for the cell's campaign and then for each of its folds.

    This process and every worker take the next fit as they can.
    """
    schedule = _Schedule(models, campaigns)

    # Pickled now, since a fit fills their caches, and no other thread may read them meanwhile.
    pickled = [pickle.dumps(campaign) for campaign in campaigns] if workers else []

    def here(job: _Job) -> Scored:
        count = f" ({schedule.finished + 1} of {schedule.total} fits)"
        progress(f"fitting {job.model}" + count * (len(campaigns) > 1))
        return fit_and_score(job.model, campaigns[job.campaign], job.start_from)

    def elsewhere(job: _Job) -> Scored:
        assert pool is not None
        arguments = job.model, pickled[job.campaign], job.start_from
        return pool.submit(_fit_and_score_pickled, *arguments).result()

    def work(fit: Callable[[_Job], Scored]) -> None:
        while job := schedule.take():
            schedule.finish(job, fit(job))

    # The slowest fit stays here, since a worker may still be starting up.
    slowest, threads = schedule.waiting.popleft(), ThreadPoolExecutor(max(workers, 1))
    try:
        sent = [threads.submit(work, elsewhere) for _ in range(workers)]
        schedule.finish(slowest, here(slowest))
        work(here)
        for future in sent:
            future.result()
    finally:
        schedule.waiting.clear()
        threads.shutdown(wait=False)  # after an error, its workers are about to be ended
    return [{model: schedule.done[model][k] for model in models} for k in range(len(campaigns))]
