"""How well each model predicts tests that its fit never saw. It takes some five minutes.

Judge any change to an equation, a prior or a cost by all of this, and never by one file. No
cell has a part in its own prior.
"""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

import blind
import numpy as np
import pandas as pd
from common import table
from folds import ALL_BUT_ONE, BEYOND, FOLDS, ONE, PROGRAMME, SLOW_ALONE, TRAINING_ALONE

from pybamm_lfp_spm.identification.shape import MAX_REVERSAL, largest_reversal
from pybamm_lfp_spm.validation.comparison import Comparison, votes_of

MODELS = ("spm+", "ecm+", "ecm", "spm")
MEASURES = {
    "working": Comparison.error,
    "charge": partial(Comparison.error, measure="charge_error_percent"),
    "plain": partial(Comparison.error, measure="rmse_mV"),
    "matched": partial(Comparison.error, measure="matched_rmse_mV"),
    "outside": lambda compared, model: 100 - compared.inside_band_percent(model),
    "width": Comparison.band_half_width_mV,
}
TITLES = {
    "working": "Working range [mV]",
    "charge": "Charge to the cut-off [%]",
    "plain": "Whole test [mV]",
    "matched": "Matched RMSE [mV]",
    "outside": "Time outside the band [%]",
    "width": "The band's median half-width [mV]",
}


def predictions(fold):
    """A row for each model and each test that the answer rests on, and each fit's reversal [V]."""
    result = blind.identify(fold.type, **fold.study)
    checked = result._verdict.checked
    rows = [
        {"kind": fold.kind, "cell": fold.cell, "model": model, "weight": weight}
        | {name: measure(compared, model) for name, measure in MEASURES.items()}
        for model in MODELS
        for compared, weight in zip(checked, votes_of(checked), strict=True)
    ]
    temperatures = result._campaign.training.temperature_range
    models = result.cell._models
    return rows, {name: largest_reversal(m, temperatures) for name, m in models.items()}


def mean(rows, measure):
    """Each condition counts once within its cell, and each cell once."""
    rows = rows[rows[measure].notna()]
    cells = rows.groupby(np.array([name.partition(",")[0] for name in rows["cell"]]))
    found = [np.average(cell[measure].abs(), weights=cell["weight"]) for _, cell in cells]
    return np.mean(found) if found else np.nan


def summary(rows, measure, form):
    groups = {
        "Every cell, all but one or three folds": rows[rows["kind"].isin([ALL_BUT_ONE, PROGRAMME])],
        "Every cell, trained on one file": rows[rows["kind"] == ONE],
        **{label: rows[rows["kind"] == kind] for kind, label in BEYOND.items()},
    }
    for kind in (ALL_BUT_ONE, PROGRAMME, ONE, SLOW_ALONE, TRAINING_ALONE, *BEYOND):
        for cell, chosen in rows[rows["kind"] == kind].groupby("cell", sort=False):
            groups[f"{cell}: {kind}"] = chosen
    lines = []
    for label, chosen in groups.items():
        of_models = [chosen[chosen["model"] == model] for model in MODELS]
        figures = [
            r[measure].median() if measure == "width" else mean(r, measure) for r in of_models
        ]
        lines.append(
            [label, len(of_models[0]), *(f"{x:z{form}}".replace("nan", "–") for x in figures)]
        )
    table([TITLES[measure], "Tests", *MODELS], lines)


def main(pool):
    found, reversals = zip(*reversed(list(pool.map(predictions, FOLDS[::-1]))), strict=True)
    rows = pd.DataFrame([row for of_a_fold in found for row in of_a_fold])
    rows = rows.astype(dict.fromkeys(MEASURES, float))
    for measure in MEASURES:
        summary(rows, measure, ".0f" if measure in ("outside", "width") else ".1f")
    counts = (sum(worst[model] > MAX_REVERSAL for worst in reversals) for model in MODELS)
    table([f"Of {len(reversals)} fits", *MODELS], [["Out of shape", *counts]])


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as processes:
        main(processes)
