"""Worker processes that leave Ctrl-C to their parent, and end when it does."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from importlib import import_module


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _follow_parent() -> None:
    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait, daemon=True).start()


def _start(pool: ProcessPoolExecutor, count: int) -> None:
    """Starts the workers with Ctrl-C blocked, which they inherit from this thread."""
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    for _ in range(count):
        pool.submit(int)


@contextmanager
def workers(count: int) -> Iterator[ProcessPoolExecutor]:
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _follow_parent)
    try:
        starter = threading.Thread(target=_start, args=(pool, count))
        starter.start()
        starter.join()
        yield pool
    except BaseException:
        for child in set(multiprocessing.active_children()) - others:
            child.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _import_the_fits() -> None:
    import_module(".schedule", __package__)


@contextmanager
def helper() -> Iterator[ProcessPoolExecutor]:
    """One worker for fits, which starts up and imports while its parent does other things."""
    with workers(1) as pool:
        pool.submit(_import_the_fits)
        yield pool
