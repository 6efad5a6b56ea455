"""What the benchmarks share: a cell, a timer, the command and a table printer."""

import compileall
import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from statistics import median

from studies import ROOT

import pybamm_lfp_spm as lfp

os.environ.setdefault("PYBAMM_DISABLE_TELEMETRY", "true")
warnings.simplefilter("ignore", lfp.ModelWarning)


compileall.compile_dir(Path(lfp.__file__).parent, quiet=1)  # as an install does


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


def command(*arguments):
    """`lfp-spm`, in a process of its own."""
    subprocess.run(
        [sys.executable, "-m", "pybamm_lfp_spm", *arguments], capture_output=True, check=True
    )


def identify_by_command(study):
    """With the report, into a folder that is then removed."""
    arguments = []
    for role, given in study.items():
        arguments += [given] if role == "study" else [f"--{role}", *given]
    with tempfile.TemporaryDirectory() as folder:
        command("identify", *arguments, "--out", folder, "-q")


def table(headings, rows):
    for row in (headings, ["---"] * len(headings), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)
