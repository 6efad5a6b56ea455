"""What the test plans of `docs/tests-to-run.md` give: each cell's nearest files, held out alike."""

import blind
import numpy as np
from common import table
from studies import A123, AE, DATA

import pybamm_lfp_spm as lfp


def a123(names, **options):
    return [lfp.read(DATA / "a123_26650" / f"{name}.csv", **options) for name in names.split()]


def ae(names):
    return [DATA / "ae_18650" / f"{name}.csv" for name in names.split()]


SHORT, COLD = a123("udds_12c charge_1c"), a123("dyn_m05", temperature=-5)
A123_CHECKS = {"warm": a123("dyn_2c dyn_4c charge_3c"), "cold": a123("dyn_p05", temperature=5)}
AE_CHECKS = {"warm": ae("cc_0p5c cc_2c")}
PLANS = {
    "Three hours": [
        (A123, {"train": SHORT, "nominal_capacity": 2.5}, A123_CHECKS),
        (AE, {"train": ae("cc_1c drive_3c")}, AE_CHECKS),
    ],
    "A day": [
        (A123, {"ocv": a123("ocv_discharge"), "train": SHORT}, A123_CHECKS),
        (AE, {"ocv": ae("ocv_c20"), "train": ae("cc_1c drive_3c")}, AE_CHECKS),
    ],
    "Three days": [
        (
            A123,
            {"ocv": a123("ocv_discharge ocv_charge"), "train": [*SHORT, *a123("cc_0p33c"), *COLD]},
            A123_CHECKS,
        )
    ],
}

rows = []
for plan, cells in PLANS.items():
    rows.append([plan])
    for kind, study, checks in cells:
        cell = blind.identify(kind, **study, models=["spm+"]).cell
        for tests in checks.values():
            errors = lfp.compare(cell, tests).working_rmse_mV["spm+"].values()
            rows[-1].append(f"{np.mean(list(errors)):.0f}")
    rows[-1] += ["–"] * (4 - len(rows[-1]))
table(["Working range [mV]", "A123 at 25 °C", "A123 at 5 °C", "AE 18650"], rows)
