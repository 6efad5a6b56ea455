"""What the benchmarks share: a cell, a timer and a table printer."""

import os
import time
import warnings
from statistics import median

from studies import ROOT

import pybamm_lfp_spm as lfp

os.environ.setdefault("PYBAMM_DISABLE_TELEMETRY", "true")
warnings.simplefilter("ignore", lfp.ModelWarning)


def a123():
    """Study A's cell, which holds at one temperature."""
    return lfp.load(ROOT / "tests" / "stored" / "cell_v1_plain.json")


def timed(work, repeats=1):
    """The median time [s] of several runs, and the result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return median(times), result


def table(headings, rows):
    for row in (headings, ["---"] * len(headings), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)
