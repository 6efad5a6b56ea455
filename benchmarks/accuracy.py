"""The error in the working range / the plain RMSE [mV], on the held-out files of every study."""

from importlib.resources import files

from common import table
from studies import STUDIES

import pybamm_lfp_spm as lfp

studies = {**STUDIES, "Demo (simulated)": {"study": files("pybamm_lfp_spm.demo") / "study.toml"}}
every = []
for name, inputs in studies.items():
    results = lfp.identify(**inputs).to_dict()
    plain, working, rows = results["rmse_mV"], results["working_rmse_mV"], []
    for file, facts in results["files"].items():
        if facts["role"] == "training" and "validation" in results["means"]:
            continue
        shown = {model: f"{by_file[file]:.1f}" for model, by_file in plain.items()}
        best = min(shown.values(), key=float) if facts["role"] == "validation" else None
        cells = [
            f"{working[model][file]:.1f} / {f'**{error}**' if error == best else error}"
            for model, error in shown.items()
        ]
        marks = " (re-anchored)" * facts["re_anchored"] + " (counted back)" * facts["counted_back"]
        charge = results["charge_error_percent"]["spm+"].get(file)
        label = file + marks + " (in training)" * (facts["role"] == "training")
        rows.append([name, label, *cells, "" if charge is None else f"{charge:+z.2f} %"])
    every += rows
table(["Study", "Test", *plain, "Charge, `spm+`"], every)
