"""The error in the working range / the plain RMSE [mV], on the held-out files of every study."""

from importlib.resources import files

import numpy as np
from common import table
from studies import STUDIES, identified

import pybamm_lfp_spm as lfp


def shown_tests(results):
    """The validation files, or the training files of a study that has none."""
    role = "validation" if "validation" in results["means"] else "training"
    return [name for name, facts in results["files"].items() if facts["role"] == role]


def errors(results, tests):
    """Each model's means over these tests, with the lowest plain error in bold."""

    def mean(measure):
        by_model = results[measure].items()
        return {model: f"{np.mean([e[test] for test in tests]):.1f}" for model, e in by_model}

    plain, working = mean("rmse_mV"), mean("working_rmse_mV")
    best = min(plain.values(), key=float) if "validation" in results["means"] else None
    return [f"{working[m]} / {f'**{e}**' if e == best else e}" for m, e in plain.items()]


def every_result():
    yield from ((name, identified(name)) for name in STUDIES)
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
    by_study.append([name, count, *errors(results, tests)])
models = list(results["rmse_mV"])
table(["Study", "Test", *models, "Charge, `spm+`"], by_test)
table(["Study", "Tests", *models], by_study)
