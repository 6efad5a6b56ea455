"""Time against the amount of training data, and peak memory. Each case has its own process."""

import resource
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
from common import a123, table, timed
from studies import STUDIES

import pybamm_lfp_spm as lfp


def study_a(copies):
    files = {**STUDIES["A"], "train": STUDIES["A"]["train"] * copies}
    identify = lfp.identify  # imported before the clock starts
    return timed(lambda: identify(**files))[0]


def long_replay(samples):
    cell, time = a123(), np.arange(float(samples))
    record = lfp.Record(time, 3 * np.sin(time / 50))
    return timed(lambda: cell.simulate(record, "spm+", 0.5).voltage)[0]


def with_memory(work, size):
    return work(size), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


if __name__ == "__main__":
    rows = []
    for label, work, size in (
        ("Study A, training data ×{}", study_a, 1),
        ("Replay of {:,} samples, `spm+`", long_replay, 10**5),
    ):
        for factor in (1, 10):
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                seconds, megabytes = pool.submit(with_memory, work, size * factor).result()
            if factor == 1:
                base = seconds
            rows.append(
                [
                    label.format(size * factor),
                    f"{seconds:.2f} s",
                    f"{seconds / base:.1f}×",
                    f"{megabytes:.0f} MB",
                ]
            )
    table(["Work", "Time", "Ratio", "Peak memory"], rows)
