"""The error in the working range [mV] on the held-out files of every study."""

from importlib.resources import files

import numpy as np
from common import table
from studies import STUDIES

import pybamm_lfp_spm as lfp


def shown_tests(results):
    """The validation files, or the training files of a study that has none."""
    role = "validation" if "validation" in results["means"] else "training"
    return [name for name, facts in results["files"].items() if facts["role"] == role]


def errors(results, tests):
    """Each model's mean over these tests."""
    by_model = results["working_rmse_mV"].values()
    return [f"{np.mean([errors[test] for test in tests]):.1f}" for errors in by_model]


def every_result():
    yield from ((name, lfp.identify(**study)) for name, study in STUDIES.items())
    yield "Demo (simulated)", lfp.identify(files("pybamm_lfp_spm.demo") / "study.toml")


by_test, by_study = [], []
for name, result in every_result():
    results = result.to_dict()
    tests = shown_tests(results)
    for test in tests:
        facts = results["files"][test]
        marks = " (re-anchored)" * facts["re_anchored"] + " (counted back)" * facts["counted_back"]
        charge = results["charge_error_percent"]["spm+"].get(test)
        label = test + marks + " (in training)" * (facts["role"] == "training")
        to_cut_off = "" if charge is None else f"{charge:+z.2f} %"
        by_test.append([name, label, *errors(results, [test]), to_cut_off])
    count = len(tests) if "validation" in results["means"] else "in training"
    by_study.append([name, count, *errors(results, tests), result.best])
models = list(results["rmse_mV"])
table(["Study", "Test", *models, "Charge, `spm+`"], by_test)
table(["Study", "Tests", *models, "Recommended"], by_study)
