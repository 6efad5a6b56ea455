"""The measured studies, for the benchmarks and the tests."""

import os
import warnings
from pathlib import Path

import blind
import numpy as np

import pybamm_lfp_spm as lfp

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
    "A with untrained charges": _files(
        "a123_26650", "ocv_discharge ocv_charge", "cc_0p33c dyn_2c", "charge_1c charge_2c charge_4c"
    ),
    **{name: {"study": DATA / "studies" / f"{name}.toml"} for name in "DEFGHI"},
}

# The type of cell in each study, as `parameter_sets/learn_prior.py` names it.
A123, M1A, EIGHT_AH, AE = "A123 26650 m1b", "A123 26650 m1a", "A123 8 Ah", "AE 18650"
TYPES = dict.fromkeys(STUDIES, A123)
TYPES |= {"B": AE, "C": "HPPC", "F": "Gao", "G": "TU/e", "H": "BYD 15 Ah", "I": "1.2 Ah"}


def identified(study, **options):
    """A study's result, with a prior that never saw its cell."""
    return blind.identify(TYPES[study], **STUDIES[study] | options)


def cut_runs(study, cell):
    """Validation files from where their counted SoC first passes a value: label, record, count."""
    folder, names, soc = {
        "A": ("a123_26650", ("dyn_4c", "udds_12c"), None),
        "G": ("tue_3p5ah", ("third", "fourth"), 0.985),
    }[study]
    for name in names:
        record = lfp.read(DATA / folder / f"{name}.csv")
        with warnings.catch_warnings(action="ignore", category=lfp.ModelWarning):
            counted = cell.simulate(record, "spm+", soc).soc
        for start in (0.8, 0.6, 0.45):
            first = int(np.argmax(counted < start))
            yield f"{name} from {start}", record.cut(first, len(record) - 1, ""), counted[first:]
