"""The paper's least squares beside our fit, on the held-out tests of studies A and B."""

from common import table
from studies import identified

from pybamm_lfp_spm.identification.recipes.paper import PAPER_MODELS

rows = []
for study in "AB":
    for method, label in (("paper", "the paper's"), ("default", "ours")):
        means = identified(study, method=method).to_dict()["means"]["validation"]
        errors = [means[key] for key in ("working_rmse_mV", "rmse_mV")]
        found = {m: " / ".join(f"{error[m]:.1f}" for error in errors) for m in errors[0]}
        rows.append([f"{study}, {label}", *(found.get(m, "–") for m in (*PAPER_MODELS, "spm+"))])
table(["Working range / whole test [mV]", *(f"`{m}`" for m in (*PAPER_MODELS, "spm+"))], rows)
