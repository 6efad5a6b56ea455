"""Plain / matched RMSE [mV] of every model on every file of every study, with default options."""

from importlib.resources import files

from common import table
from studies import STUDIES

import pybamm_lfp_spm as lfp

studies = {**STUDIES, "Demo (simulated)": {"study": files("pybamm_lfp_spm.demo") / "study.toml"}}
summary = []
for name, inputs in studies.items():
    results = lfp.identify(**inputs).to_dict()
    plain, matched, rows = results["rmse_mV"], results["matched_rmse_mV"], []
    for file, facts in results["files"].items():
        shown = {model: f"{by_file[file]:.1f}" for model, by_file in plain.items()}
        best = min(shown.values(), key=float) if facts["role"] == "validation" else None
        cells = [
            f"{f'**{error}**' if error == best else error} / {matched[model][file]:.1f}"
            for model, error in shown.items()
        ]
        miss = results["capacity_miss_percent"]["spm+"][file]
        rows.append(
            [file, facts["role"], f"{facts['peak_c_rate']:.1f}C", *cells, f"{miss:+z.1f} %"]
        )
    print(f"### {name}\n")
    table(["File", "Role", "Peak", *plain, "Miss"], rows)
    terms = (", ".join(results["terms"][model]) or "none" for model in ("spm+", "ecm+"))
    ocv = ("borrowed" if e is None else f"{e:.1f}" for e in results["ocv_rmse_mV"].values())
    summary.append([name, *ocv, *terms])
print("### OCV and terms\n")
table(["Study", "Literature OCV", "Refined OCV", "Terms of spm+", "Terms of ecm+"], summary)
