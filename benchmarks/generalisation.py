"""How well each model predicts tests that its fit never saw. It takes some five minutes.

Judge any change to an equation, a prior or a cost by all of this, and never by one file.
"""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
from common import table
from folds import ALL_BUT_ONE, FOLDS, ONE, PROGRAMME, SLOW_ALONE, TRAINING_ALONE
from studies import DATA, STUDIES

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.campaign.cutting import largest_swing, tests_in
from pybamm_lfp_spm.identification.kinetics_fit.steady_loads import PROMISED, worst_loads
from pybamm_lfp_spm.records.kind import Kind
from pybamm_lfp_spm.validation.comparison import TRAINING, Comparison
from pybamm_lfp_spm.validation.means import judged, weights

MODELS = ("spm+", "ecm+", "ecm", "spm")
MEASURES = {
    "working": Comparison.working_rmse_mV,
    "charge": Comparison.charge_error_percent,
    "plain": Comparison.rmse_mV,
    "matched": Comparison.matched_rmse_mV,
    "outside": lambda compared, model: 100 - compared.inside_band_percent(model),
    "width": Comparison.band_half_width_mV,
}


def predictions(fold):
    """A row for each model and each test that the answer rests on, and each fit's reversal [V]."""
    result = lfp.identify(**fold.study)
    checked = judged(result._every)
    rows = [
        {"kind": fold.kind, "cell": fold.cell, "model": model, "weight": weight}
        | {name: measure(compared, model) for name, measure in MEASURES.items()}
        for model in MODELS
        for compared, weight in zip(checked, weights(checked), strict=True)
    ]
    temperatures = result._campaign.training.temperature_range
    models = result.cell._models
    return rows, {name: max(worst_loads(m, temperatures).values()) for name, m in models.items()}


def mean(rows, measure):
    """Each condition counts once within its cell, and each cell once."""
    rows = rows[rows[measure].notna()]
    cells = rows.groupby(np.array([name.partition(",")[0] for name in rows["cell"]]))
    found = [np.average(cell[measure].abs(), weights=cell["weight"]) for _, cell in cells]
    return np.mean(found) if found else np.nan


def errors(rows):
    forms = {"working": ".1f", "charge": ".2f", "plain": ".1f", "matched": ".1f"}
    return " / ".join(f"{mean(rows, name):{form}}" for name, form in forms.items())


def bands(rows):
    return f"{mean(rows, 'outside'):z.0f} % / {rows['width'].median():.0f}"


def summary(rows, shown):
    groups = {
        "Every cell, all but one or three folds": rows[rows["kind"].isin([ALL_BUT_ONE, PROGRAMME])],
        "Every cell, trained on one file": rows[rows["kind"] == ONE],
    }
    for kind in (ALL_BUT_ONE, PROGRAMME, ONE, SLOW_ALONE, TRAINING_ALONE):
        for cell, chosen in rows[rows["kind"] == kind].groupby("cell", sort=False):
            groups[f"{cell}: {kind}"] = chosen
    lines = [
        [label, len(chosen) // len(MODELS), *(shown(chosen[chosen["model"] == m]) for m in MODELS)]
        for label, chosen in groups.items()
    ]
    table(
        ["Folds", "Tests", *MODELS], [[str(c).replace("nan", "–") for c in line] for line in lines]
    )


def found_tests(path, kind):
    log = lfp.read(DATA / path)
    return [test.record for test in tests_in(log, largest_swing(log)) if test.kind is kind]


def untrained_charges():
    """Cells whose OCV input has both branches, trained on discharges and given charges."""
    yield "A123 A002", STUDIES["A with untrained charges"]
    for age in ("0300", "1200"):
        slow, gentle, fast = (f"ageing_m1a/{name}_{age}.csv" for name in ("c25", "c3", "1c"))
        train, validate = (
            [*found_tests(gentle, kind), *found_tests(fast, kind)]
            for kind in (Kind.DISCHARGE, Kind.CHARGE)
        )
        yield (
            f"A123 m1a, cycle {int(age)}",
            {"ocv": DATA / slow, "train": train, "validate": validate},
        )
    down, up = (f"gao_26650/COS_0.05A_{way}.mat" for way in ("Discharge", "Charge"))
    train = found_tests(down, Kind.PULSED_DISCHARGE)
    ocv = [*train, *found_tests(up, Kind.PULSED_CHARGE)]
    yield "Gao", {"ocv": ocv, "train": train, "validate": found_tests(down, Kind.CHARGE)}


def end_of_charge(study):
    """The mean errors on the charges, with the assumed end of charge and without it."""
    cells = []
    for fixed in (None, {"taper_depth": 0}):
        result = lfp.identify(**study, models=["spm+"], fixed=fixed)
        charges = [compared for compared in result._every if compared.role != TRAINING]
        plain = np.mean([c.rmse_mV("spm+") for c in charges])
        cells.append(f"{plain:.1f} / {np.mean([c.matches['spm+'].rmse_mV for c in charges]):.1f}")
    return cells


def main(pool):
    found, reversals = zip(*reversed(list(pool.map(predictions, FOLDS[::-1]))), strict=True)
    rows = pd.DataFrame([row for of_a_fold in found for row in of_a_fold])
    rows = rows.astype(dict.fromkeys(MEASURES, float))
    print("Working range [mV] / charge to the cut-off [%] / plain RMSE / matched RMSE [mV]\n")
    summary(rows, errors)
    print("Time outside the 90 % band / its median half-width in the working range [mV]\n")
    summary(rows[rows["kind"] != TRAINING_ALONE], bands)
    counts = (sum(worst[model] > PROMISED for worst in reversals) for model in MODELS)
    table([f"Of {len(reversals)} fits", *MODELS], [["Out of shape", *counts]])
    cells, studies = zip(*untrained_charges(), strict=True)
    rows = [[c, *row] for c, row in zip(cells, pool.map(end_of_charge, studies), strict=True)]
    table(["Untrained charges", "With the assumed end", "Without"], rows)


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as processes:
        main(processes)
