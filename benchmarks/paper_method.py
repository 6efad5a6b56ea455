"""The paper's least squares beside our fit, on the held-out tests of studies A and B."""

from common import table
from studies import identified

from pybamm_lfp_spm.identification.recipes.paper import PAPER_MODELS

rows = []
for study in "AB":
    for method, label in (("paper", "the paper's"), ("default", "ours")):
        means = identified(study, method=method).to_dict()["means"]["validation"]
        found = {model: f"{error:.1f}" for model, error in means["working_rmse_mV"].items()}
        rows.append([f"{study}, {label}", *(found.get(m, "–") for m in (*PAPER_MODELS, "spm+"))])
table(["Working range [mV]", *(f"`{m}`" for m in (*PAPER_MODELS, "spm+"))], rows)
