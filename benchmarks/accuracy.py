"""RMSE [mV] of every model on every file of every study, with default options."""

from importlib.resources import files

from common import table
from studies import STUDIES

import pybamm_lfp_spm as lfp

studies = {**STUDIES, "Demo (simulated)": {"study": files("pybamm_lfp_spm.demo") / "study.toml"}}
summary = []
for name, inputs in studies.items():
    results = lfp.identify(**inputs).to_dict()
    errors, rows = results["rmse_mV"], []
    for file, facts in results["files"].items():
        cells = [f"{by_file[file]:.1f}" for by_file in errors.values()]
        best = min(cells, key=float) if facts["role"] == "validation" else None
        rows.append(
            [
                file,
                facts["role"],
                f"{facts['peak_c_rate']:.1f}C",
                *(f"**{c}**" if c == best else c for c in cells),
            ]
        )
    print(f"### {name}\n")
    table(["File", "Role", "Peak", *errors], rows)
    terms = (", ".join(results["terms"][model]) or "none" for model in ("spm+", "ecm+"))
    summary.append([name, *(f"{error:.1f}" for error in results["ocv_rmse_mV"].values()), *terms])
print("### OCV and terms\n")
table(["Study", "Literature OCV", "Refined OCV", "Terms of spm+", "Terms of ecm+"], summary)
