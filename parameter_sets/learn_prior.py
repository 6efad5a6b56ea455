"""Learn the plus models' priors from all the measured cells, and write them as `typical_cell.json`.

    python parameter_sets/learn_prior.py [OUT_DIR]

The data are found through LFP_SPM_DATA, by default ../shared/data. This is empirical Bayes: every
cell is fitted under the prior so far, and the prior then moves to where those fits went. A cell
counts for a parameter as far as its tests inform it.

In coordinates x that count spreads from the typical values, with P the prior's precision and S the
covariance of a fit, a cell pulls on the typical values with g = P x, and informs them by
A = P - P S P. They move by inv(sum A) sum g, and each spread is multiplied by
sqrt(sum g^2 / sum A). The first guess counts as one more cell.
"""

import json
import os
import sys
import warnings
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import fmean, geometric_mean
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.arrays import Array
from pybamm_lfp_spm.campaign.planning import campaign_of, planned
from pybamm_lfp_spm.identification.inference.unknowns import Unknown
from pybamm_lfp_spm.identification.population import TYPICAL_TEMPERATURE, Population, Typical
from pybamm_lfp_spm.identification.step2_kinetics import RECIPES, rough_fit
from pybamm_lfp_spm.identification.thermal import with_thermal
from pybamm_lfp_spm.identification.training import Training
from pybamm_lfp_spm.physics.parameters import describe
from pybamm_lfp_spm.physics.thermal import SMALL_CELL
from pybamm_lfp_spm.study.workflow import study_of

HERE = Path(__file__).parent
DATA = Path(os.environ.get("LFP_SPM_DATA", HERE / "../../shared/data"))
MODELS = ("spm+", "ecm+")  # the paper's two predict no better with a learnt prior
ROUNDS = 4  # more let the saturation drift along a ridge, and predict faster loads worse
FIRST = Population(resistance_spread=1.0)  # the broad priors that the parameters are declared with
FIRST_GUESS_COUNTS = 1.0  # as so many cells, which keeps a spread that few cells show from closing
CLEAR_WARMING = 2.0  # [K], which no drift of a chamber explains
OUTLIER = 2.5  # standard deviations, beyond which a cell pulls no harder
# A cell's size, and how its tests differed from one another, say nothing of other cells. The
# level that suits a few trained charges bends an untrained one out of shape. And what a long charge
# does to the saturation is not what the brief ones of a drive cycle do.
NOT_LEARNT = (
    "charge_capacity",
    "slow_test_surplus",
    "charge_hold_level",
    "saturation_charge_share",
)
SOURCES = {
    "A123 26650 m1b": "Kawakita de Souza (2021), doi:10.17632/p8kf893yv3.1, CC BY 4.0",
    "A123 26650 m1a": "Costa et al., GitHub NahuelCostaCortez/ICFormer",
    "A123 8 Ah": "GitHub sam831212/battery_ETL_streamlit",
    "AE 18650": "About:Energy Limited (2022), GitHub "
    "About-Energy-OpenSource/About-Energy-BPX-Parameterisation, CC BY-SA 4.0",
    "BYD 15 Ah": "GitHub JYKIMkentech/LFP_driving",
    "Fast cycles": "GitHub kimshy22/battery_soh_project, which does not name who measured it",
    "Gao": "Gao and Onori (2025), GitHub yizhaogao2025/LFP_battery_SOC_Dataset, CC0",
    "HPPC": "GitHub kmtran95/Battery-HPPC-model-fitting",
    "Sandia": "Sandia National Laboratories, GitHub ECSHackWeek/ECSHackWeek_Dallas",
    "TU/e": "A.M.A. Sheikh, GitHub muizabdul29/PyBatteryID, BSD-3-Clause",
    "1.2 Ah": "Shengyu Tao (2025), GitHub "
    "terencetaothucb/LFP-SOC-Estimation-Fisher-Information-Fusion, MIT",
}


def _csv(folder: str, names: str) -> list[Path]:
    return [DATA / folder / f"{name}.csv" for name in names.split()]


def _a002() -> dict[str, Any]:
    cold_to_hot = {"m25": -25, "m15": -15, "m05": -5, "p05": 5, "p15": 15, "p45": 45}
    return {
        "ocv": _csv("a123_26650", "ocv_discharge ocv_charge"),
        "train": [
            *_csv("a123_26650", "cc_0p33c dyn_2c udds_12c pulses_8c charge_1c charge_3c udds_p35"),
            *(
                lfp.read(DATA / "a123_26650" / f"dyn_{name}.csv", temperature=celsius)
                for name, celsius in cold_to_hot.items()
            ),
        ],
        "temperature": 25,
    }


def studies() -> dict[str, dict[str, Any]]:
    """All the tests of each type of cell, as arguments of `identify`."""
    return {
        "A123 26650 m1b": _a002(),
        "A123 26650 m1a": {"tests": _csv("ageing_m1a", "c25_0300 c3_0300 1c_0300")},
        "A123 8 Ah": {"tests": DATA / "programmes/a123_8ah_chroma.csv"},
        "AE 18650": {
            "ocv": _csv("ae_18650", "ocv_c20"),
            "train": _csv("ae_18650", "cc_0p5c cc_1c cc_2c drive_3c"),
        },
        "BYD 15 Ah": {"study": DATA / "studies/H.toml"},
        "Fast cycles": {"tests": DATA / "programmes/mit_100_cycles.csv"},
        "Gao": {"tests": DATA / "gao_26650"},
        "HPPC": {"ocv": _csv("hppc", "hppc"), "train": _csv("hppc", "hppc")},
        "Sandia": {"tests": DATA / "sandia"},
        "TU/e": {"study": DATA / "studies/G.toml"},
        "1.2 Ah": {"study": DATA / "studies/I.toml"},
    }


def trainings() -> dict[str, Training]:
    def training(study: Path | None = None, **given: Any) -> Training:
        return campaign_of(planned(study_of(study, given))).training

    with warnings.catch_warnings(action="ignore", category=lfp.ModelWarning):
        return {cell: training(**study) for cell, study in studies().items()}


class Departure(NamedTuple):
    """How one cell differs from the prior, in spreads, for each parameter that is learnt.

    `gradient` is that of the cell's log evidence in the typical values, and `information` the
    negative of its Hessian.
    """

    paths: list[str]
    gradient: Array
    information: Array


def _is_learnt(unknown: Unknown, training: Training) -> bool:
    path = unknown.path
    if path == "ocv_offset" and training.is_borrowed:
        return False  # with no OCV of its own, a cell cannot tell the offset from a slow loss
    return describe(path).prior is not None and path not in NOT_LEARNT and not unknown.is_fixed


def departure(model: str, population: Population, training: Training) -> Departure:
    recipe = RECIPES[model](replace(training, populations={model: population}))
    with threadpool_limits(1, "blas"):
        problem, fit = rough_fit(recipe)
        assert fit.point is not None
        loss = fit.point.loss
        posterior = np.linalg.inv(fit.point.quadratic_model().hessian * loss.points)
    precision = loss.prior_hessian * loss.points
    learnt = [k for k, unknown in enumerate(problem.unknowns) if _is_learnt(unknown, training)]
    unknowns = [problem.unknowns[k] for k in learnt]
    paths = [unknown.path for unknown in unknowns]
    information = (precision - precision @ posterior @ precision)[np.ix_(learnt, learnt)]
    # A gap that was read from a table is centred on the table, and not on the typical one.
    typical = (population.unknown(path, training.capacity, training.temperature) for path in paths)
    moved = [t.coordinate(u.guess) for t, u in zip(typical, unknowns, strict=True)]
    return Departure(
        paths, (precision @ loss.coordinates)[learnt] + information @ moved, information
    )


def _at_1_ah(population: Population, paths: Iterable[str]) -> list[Unknown]:
    return [population.unknown(path, 1.0, TYPICAL_TEMPERATURE) for path in paths]


def _pulls(gradients: Array, variances: Array) -> Array:
    """The gradients, with those of outliers cut back (Huber's rule)."""
    most = OUTLIER * np.sqrt(np.maximum(variances, 0.0))
    return np.clip(gradients, -most, most)


def _new_spread(spread: Any, first: Any, gradients: Array, variances: Array) -> Any:
    """MacKay's update. The cells lie along the first axis, and each counts by its variance."""
    squares = np.sum(_pulls(gradients, variances) ** 2, axis=0) * spread**2
    counts = variances.sum(axis=0)
    return np.sqrt((squares + FIRST_GUESS_COUNTS * first**2) / (counts + FIRST_GUESS_COUNTS))


def updated(population: Population, departures: Sequence[Departure]) -> Population:
    """One Newton step in the typical values, and then new spreads about them."""
    paths = list(dict.fromkeys(path for cell in departures for path in cell.paths))
    now, first = _at_1_ah(population, paths), _at_1_ah(FIRST, paths)
    gradients = np.zeros((len(departures), len(paths)))
    information = np.zeros((len(departures), len(paths), len(paths)))
    for k, cell in enumerate(departures):
        places = [paths.index(path) for path in cell.paths]
        gradients[k, places] = cell.gradient
        information[k][np.ix_(places, places)] = cell.information
    variances = np.einsum("kii->ki", information)
    gradients = _pulls(gradients, variances)

    spreads, first_spreads = (np.array([u.spread for u in each]) for each in (now, first))
    anchor = FIRST_GUESS_COUNTS * (spreads / first_spreads) ** 2
    to_first = np.array([u.coordinate(guess.guess) for u, guess in zip(now, first, strict=True)])
    hessian = information.sum(axis=0) + np.diag(anchor)
    step = np.linalg.solve(hessian, gradients.sum(axis=0) + anchor * to_first)
    values = (float(np.clip(u.value(x), u.low, u.high)) for u, x in zip(now, step, strict=True))

    gradients -= information @ step
    spreads = _new_spread(spreads, first_spreads, gradients, variances)
    loadings = np.array([unknown.loading for unknown in now])
    shared = _new_spread(
        population.resistance_spread,
        FIRST.resistance_spread,
        gradients @ loadings,
        information @ loadings @ loadings,
    )
    typical = {p: Typical(v, float(s)) for p, v, s in zip(paths, values, spreads, strict=True)}
    return Population(typical, float(shared))


def departures(
    pool: Executor, model: str, population: Population, cells: Iterable[Training]
) -> list[Departure]:
    return list(pool.map(partial(departure, model, population), cells))


def learnt(
    pool: Executor, model: str, cells: Sequence[Training], first: Sequence[Departure]
) -> Population:
    """A model's prior from some cells, given how each of them departs from the first guess."""
    rounds = [updated(FIRST, first)]
    while len(rounds) < ROUNDS:
        rounds.append(updated(rounds[-1], departures(pool, model, rounds[-1], cells)))
    return _mean(rounds[1:])


def _mean(rounds: Sequence[Population]) -> Population:
    """The steps overshoot where few cells show a parameter, and their mean does not."""
    typical = {}
    for unknown in _at_1_ah(FIRST, rounds[-1].typical):
        values, spreads = zip(*(each.typical[unknown.path] for each in rounds), strict=True)
        mean = geometric_mean if unknown.logarithmic else fmean
        typical[unknown.path] = Typical(mean(values), geometric_mean(spreads))
    return Population(typical, geometric_mean(each.resistance_spread for each in rounds))


def own_thermal(training: Training) -> dict[str, float] | None:
    """A small cell's thermal values for each Ah. Each test opens at the air's temperature."""
    tests = [
        test._replace(record=replace(record, ambient=np.full(len(record), record.temperature[0])))
        for test in training.train
        if (record := test.record).temperature is not None
        and np.ptp(record.temperature) > CLEAR_WARMING
    ]
    if not tests or training.capacity > SMALL_CELL:
        return None
    training = replace(training, populations={})
    with threadpool_limits(1, "blas"):
        model = rough_fit(RECIPES["ecm+"](training))[1].model
        _, found = with_thermal(model, replace(training, train=tests))
    return {path: estimate.value / training.capacity for path, estimate in found.items()}


def typical_thermal(cells: Iterable[dict[str, float] | None]) -> Population:
    logarithms = np.log(pd.DataFrame([cell for cell in cells if cell]))
    each = logarithms.items()  # type: ignore[attr-defined]
    return Population({path: Typical(np.exp(x.median()), x.std()) for path, x in each})


def described(population: Population) -> dict[str, Any]:
    """As `populations_in` reads it. Three digits are more than eleven cells can show."""

    def rounded(number: float) -> float:
        return float(f"{number:.3g}")

    parameters = {
        path: {"value": rounded(value), "spread": rounded(spread)}
        for path, (value, spread) in population.typical.items()
    }
    return {"resistance_spread": rounded(population.resistance_spread), "parameters": parameters}


def typical_cell(pool: Executor) -> dict[str, Any]:
    cells = list(trainings().values())
    models = {
        model: described(learnt(pool, model, cells, departures(pool, model, FIRST, cells)))
        for model in MODELS
    }
    models["thermal"] = described(typical_thermal(pool.map(own_thermal, cells)))
    about = (
        "Typical values, learnt from the measured cells in `sources`, for 1 Ah at 25 °C. A spread "
        "is the standard deviation between cells: in e-foldings if the parameter is fitted by its "
        "logarithm, and else in its unit."
    )
    return {"about": about, "sources": SOURCES, "models": models}


if __name__ == "__main__":
    path = (Path(sys.argv[1]) if len(sys.argv) > 1 else HERE) / "typical_cell.json"
    with ProcessPoolExecutor() as processes:
        path.write_text(json.dumps(typical_cell(processes), indent=1) + "\n")
    print("wrote", path)
