"""How well each model predicts tests that its fit never saw. It takes some five minutes.

Judge any change to an equation, a prior or a cost by all of this, and never by one file.
"""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
from common import table
from folds import ALL_BUT_ONE, FOLDS, ONE, PROGRAMME, SLOW_ALONE
from studies import DATA, STUDIES

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.campaign.cutting import largest_swing, tests_in
from pybamm_lfp_spm.identification.kinetics_fit.steady_loads import PROMISED, worst_loads
from pybamm_lfp_spm.records.kind import Kind
from pybamm_lfp_spm.validation.comparison import TRAINING

MODELS = ("spm+", "ecm+", "ecm", "spm")
PLAIN, MATCHED, OUTSIDE, HALF_WIDTH = range(4)


def predictions(fold):
    """By model: a row of measures for each held-out test, and the fit's largest reversal [V]."""
    result = lfp.identify(**fold.study)
    held_out = [compared for compared in result._every if compared.role != TRAINING]
    found = {}
    for name, model in result.cell._models.items():
        rows = [
            (
                c.rmse_mV(name),
                c.matches[name].rmse_mV,
                100 - c.inside_band_percent(name),
                c.band_half_width_mV(name),
            )
            for c in held_out
        ]
        reversals = worst_loads(model, result._campaign.training.temperature_range)
        found[name] = np.array(rows), max(reversals.values())
    return found


def pooled(results, model, chosen):
    return np.vstack([found[model][0] for fold, found in results if chosen(fold)])


def errors(results, label, chosen):
    rows = {model: pooled(results, model, chosen) for model in MODELS}
    cells = (
        f"{r[:, PLAIN].mean():.1f} / {r[:, MATCHED].mean():.1f} / {r[:, MATCHED].max():.0f}"
        for r in rows.values()
    )
    return [label, len(rows["spm+"]), *cells]


def bands(results, label, chosen):
    rows = [pooled(results, model, chosen) for model in MODELS]
    cells = (f"{r[:, OUTSIDE].mean():z.0f} % / {np.median(r[:, HALF_WIDTH]):.0f}" for r in rows)
    return [label, *cells]


def groups():
    for kind in (ALL_BUT_ONE, ONE):
        yield f"Core cells, trained on {kind}", lambda f, kind=kind: f.is_core and f.kind == kind
    others = dict.fromkeys((f.kind, f.cell) for f in FOLDS if not f.is_core)
    for kind, cell in others:
        how = "three folds" if kind == PROGRAMME else f"trained on {kind}"
        yield f"{cell}, {how}", lambda f, key=(kind, cell): (f.kind, f.cell) == key
    yield "Every cell, all but one or three folds", lambda f: f.kind not in (ONE, SLOW_ALONE)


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
    results = list(zip(FOLDS[::-1], pool.map(predictions, FOLDS[::-1]), strict=True))
    print("Mean plain / mean matched / worst matched RMSE [mV]\n")
    table(["Folds", "Tests", *MODELS], [errors(results, *group) for group in groups()])
    print("Time outside the 90 % band / its median half-width [mV]\n")
    table(["Folds", *MODELS], [bands(results, *group) for group in groups()])
    medians = []
    for fold, found in results:
        if fold.kind == PROGRAMME:
            rows = (np.median(found[model][0], axis=0) for model in MODELS)
            medians.append([fold.cell, *(f"{r[PLAIN]:.1f} / {r[MATCHED]:.1f}" for r in rows)])
    table(["Median plain / matched", *MODELS], medians)
    counts = (sum(found[model][1] > PROMISED for _, found in results) for model in MODELS)
    table(["Of " + str(len(results)) + " fits", *MODELS], [["Out of shape", *counts]])
    cells, studies = zip(*untrained_charges(), strict=True)
    rows = [[c, *row] for c, row in zip(cells, pool.map(end_of_charge, studies), strict=True)]
    table(["Untrained charges", "With the assumed end", "Without"], rows)


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as processes:
        main(processes)
