"""Time and peak memory against the amount of data. Each run has its own process.

The cases take turns, and each keeps its median time and its largest memory.
"""

import os
import resource
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
from common import a123, identify_by_command, table, timed
from studies import STUDIES

import pybamm_lfp_spm as lfp


def identified(**files):
    """The time, and the number of training samples."""
    identify = lfp.identify  # imported before the clock starts
    seconds, result = timed(lambda: identify(**files))
    return seconds, sum(len(test.record) for test in result._campaign.train)


def study_a(copies):
    files = {**STUDIES["A"], "train": STUDIES["A"]["train"] * copies}
    return identified(**files)


def study_a_at_10_hz():
    steady, dynamic = STUDIES["A"]["train"]
    record = lfp.read(dynamic)
    time = np.arange(10 * record.time[-1] + 1) / 10
    current = record.current[np.searchsorted(record.time, time)]
    dense = lfp.Record(time, current, np.interp(time, record.time, record.voltage), name="dense")
    return identified(**{**STUDIES["A"], "train": [steady, dense]})


def by_command(name):
    seconds, _ = timed(lambda: identify_by_command(STUDIES[name]))
    return seconds, identified(**STUDIES[name], models=["ecm"])[1]


def long_replay(samples, **options):
    cell = lfp.load("A123_26650") if options else a123()
    time = np.arange(float(samples))
    record = lfp.Record(time, 3 * np.sin(time / 50))
    return timed(lambda: cell.simulate(record, "spm+", 0.5, **options).voltage, 3)[0], samples


def with_memory(work):
    """That of the largest process."""
    found, whose = work(), (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    return *found, max(resource.getrusage(who).ru_maxrss for who in whose) / 1024


def alone(work):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(with_memory, work).result()


ROUNDS = int(os.environ.get("ROUNDS", 5))
GROUPS = (
    {
        "Study A": partial(study_a, 1),
        "A, with dyn_2c at 10 Hz": study_a_at_10_hz,
        "A, with its training files ten times": partial(study_a, 10),
        "Study D": partial(identified, **STUDIES["D"]),
    },
    {f"Study {name} by the command": partial(by_command, name) for name in "AD"},
    {f"Replay of {n:,} samples, `spm+`": partial(long_replay, n) for n in (10**5, 10**6)},
    {
        "The shipped `spm+`, isothermal": partial(long_replay, 10**5, ambient=None),
        "The same, with its own heat": partial(long_replay, 10**5, ambient=25.0),
    },
)

if __name__ == "__main__":
    rows = []
    for group in GROUPS:
        first = None
        rounds = np.array([[alone(work) for work in group.values()] for _ in range(ROUNDS)])
        for label, (seconds, samples, _), (*_, megabytes) in zip(
            group, np.median(rounds, 0), rounds.max(0), strict=True
        ):
            first = first or (seconds, samples)
            ratios = seconds / first[0], seconds / first[0] * first[1] / samples
            rows.append(
                [label, f"{seconds:.2f} s", *(f"{r:.2f}×" for r in ratios), f"{megabytes:.0f} MB"]
            )
    table(["Work", "Time", "Beside the first of its kind", "For each sample", "Peak memory"], rows)
