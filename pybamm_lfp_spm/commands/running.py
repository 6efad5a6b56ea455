"""Runs a batch's cells in processes or on a Dask cluster, so that each fails by itself."""

import time
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from ..campaign.options import Study
from ..campaign.study_file import study_at
from ..errors import InputError, extra
from ..study.processes import workers
from ..study.workflow import run_study

Outcome = dict[str, str] | str  # the files of a cell, or why there are none
Outcomes = Generator[tuple[str, Outcome], None, None]
_DIED = "its worker process died, perhaps for lack of memory."
_AGAIN = "Run the batch again to go on."
_POLL = 0.2  # [s]


def _identify(study: Path, folder: Path) -> Outcome:
    """One study's output files, or the reason that it failed. It runs on a worker."""
    try:
        result = run_study(Study(**study_at(study)), 1, lambda stage: None)
        return result._files(folder, report=True)
    except InputError as error:
        return str(error)


def _outcome(future: Any) -> Outcome:
    try:
        return future.result()
    except BrokenProcessPool:
        return _DIED
    except CancelledError as error:
        return f"its Dask scheduler cancelled it, or was lost ({error}). {_AGAIN}"
    except Exception as error:  # one cell's crash must not end the batch
        return f"{type(error).__name__}: {error}"


def locally(studies: Mapping[str, Path], jobs: int, out: Path = Path()) -> Outcomes:
    """Each study's outcome as it finishes in a local process.

    A pool fails as a whole when one of its processes dies, so each process has its own pool.
    """
    waiting = list(studies)
    idle: list[ProcessPoolExecutor] = []
    running: dict[Future[Outcome], tuple[str, ProcessPoolExecutor]] = {}
    with ExitStack() as pools:
        while waiting or running:
            while waiting and len(running) < jobs:
                pool = idle.pop() if idle else pools.enter_context(workers(1))
                name = waiting[0]
                try:
                    future = pool.submit(_identify, studies[name], out.absolute() / name)
                except BrokenProcessPool:  # it died between two cells, so neither is at fault
                    continue
                running[future] = waiting.pop(0), pool
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                name, pool = running.pop(future)
                if not isinstance(future.exception(), BrokenProcessPool):
                    idle.append(pool)
                yield name, _outcome(future)


def _has_workers(client: Any) -> bool | None:
    """None if the scheduler no longer answers."""
    try:
        return bool(client.nthreads()) if client.status == "running" else None
    except (OSError, RuntimeError, AttributeError, CancelledError):  # as its client winds down
        return None


def on_cluster(
    studies: Mapping[str, Path], address: str, tell: Callable[..., None], out: Path = Path()
) -> Outcomes:
    """Each study's outcome as it finishes on a Dask cluster.

    Workers may yet join a cluster, so a lack of them is told and then waited out.
    """
    distributed = extra("distributed", "--scheduler", "dask")
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address} ({error}).") from error
    with client:
        submit = partial(client.submit, _identify, pure=False)
        running = {name: submit(study, out.absolute() / name) for name, study in studies.items()}
        had_workers = True
        while running:
            for name in [name for name, future in running.items() if future.done()]:
                yield name, _outcome(running.pop(name))
            if (has_workers := _has_workers(client)) is None:
                lost = f"the Dask scheduler at {address} was lost. {_AGAIN}"
                yield from ((name, lost) for name in running)
                return
            if running and had_workers and not has_workers:
                cause = f"The Dask scheduler at {address} has no workers, so the batch waits."
                cure = f"Start one with `dask worker {address}`, or stop with Ctrl-C."
                tell(f"{cause} {cure}", "warning")
            had_workers = has_workers
            time.sleep(_POLL)
