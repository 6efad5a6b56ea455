"""What the benchmarks share: the measured studies, a timer and a table printer."""

import os
import time
import warnings
from pathlib import Path

import numpy as np

import pybamm_lfp_spm as lfp

os.environ.setdefault("PYBAMM_DISABLE_TELEMETRY", "true")
warnings.simplefilter("ignore", lfp.ModelWarning)

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("LFP_SPM_DATA", ROOT.parent / "shared" / "data"))


def _files(folder, *roles):
    paths = ([DATA / folder / f"{name}.csv" for name in names.split()] for names in roles)
    return dict(zip(("ocv", "train", "validate"), paths, strict=True))


STUDIES = {
    "A": _files("a123_26650", "ocv_discharge", "cc_0p33c dyn_2c", "dyn_4c udds_12c pulses_8c"),
    "B": _files("ae_18650", "ocv_c20", "cc_1c drive_3c", "cc_0p5c cc_2c"),
    "C": _files("hppc", "hppc", "hppc", ""),
    "A with charging": _files(
        "a123_26650",
        "ocv_discharge ocv_charge",
        "cc_0p33c dyn_2c charge_1c charge_3c",
        "dyn_4c udds_12c pulses_8c charge_2c charge_4c",
    ),
}


def a123():
    return lfp.load(ROOT / "parameter_sets" / "A123_26650.json")


def timed(work, repeats=1):
    """The shortest time [s] of several runs, and the result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def rms_mV(errors):
    return 1e3 * np.sqrt(np.mean(np.square(errors)))


def table(headings, rows):
    for row in (headings, ["---"] * len(headings), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)
