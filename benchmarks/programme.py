"""A whole programme by the command, in three folds and with its report, beside PyBaMM's replay."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from common import a123, table, timed
from speed import pybamm_replay
from studies import DATA, STUDIES

import pybamm_lfp_spm as lfp


def resident_bytes(pid):
    """Of a process and all below it, by Linux's /proc."""
    try:
        own = int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * 4096
        tasks = Path(f"/proc/{pid}/task").glob("*/children")
        return own + sum(
            resident_bytes(child) for task in tasks for child in task.read_text().split()
        )
    except OSError:
        return 0


def identified(folder):
    """The most memory [bytes] that the command and its workers held together."""
    file = DATA / "programmes" / "a123_8ah_chroma.csv"
    arguments = [sys.executable, "-m", "pybamm_lfp_spm", "identify", file, "--out", folder, "-q"]
    with subprocess.Popen(arguments) as process:
        most = 0
        while process.poll() is None:
            most = max(most, resident_bytes(process.pid))
            time.sleep(0.1)
    return most


if __name__ == "__main__":
    replay, _ = timed(pybamm_replay(a123(), lfp.read(STUDIES["A"]["train"][1])), 3)
    with tempfile.TemporaryDirectory() as name:
        seconds, memory = timed(lambda: identified(name))
        results = json.loads((Path(name) / "results.json").read_text("utf-8"))
        page = (Path(name) / "report.html").stat().st_size
    errors = results["means"]["cross-validation"]
    means = " / ".join(f"{errors[key]['spm+']:.1f}" for key in ("working_rmse_mV", "rmse_mV"))
    sizes = f"{memory / 1e6:.0f} MB", f"{page / 1e6:.1f} MB"
    table(
        ["Tests", "Working range / RMSE [mV]", "Time", "PyBaMM's replays", "Memory", "Report"],
        [[len(results["files"]), means, f"{seconds:.0f} s", f"{seconds / replay:.1f}", *sizes]],
    )
