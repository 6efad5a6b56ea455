"""The estimator through three weeks in a storage system. All of it is simulated.

The true cell is the shipped `ecm+`, and the estimator runs on `spm+`.
"""

import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import pybamm_lfp_spm as lfp

DT, DAYS, ERROR = 300.0, 21, 0.003  # [s], and the default `current_error` [C]
TIME = np.arange(0, DAYS * 86400, DT)
HOUR = TIME / 3600 % 24
CELL = lfp.load("A123_26650")


class Case(NamedTuple):
    soc: np.ndarray  # the truth, at each time
    offset: float  # [C], measured less true
    share: float = 1.0  # of the capacity, that the true cell has
    drain: float = 0.0  # [C] that leaves the cell unseen


def daily(top, depth):
    """Down through the night, up through the day, and then four hours at the top."""
    return np.interp(HOUR, [0, 12, 19, 20, 24], [top, top - depth, top - depth / 30, top, top])


def cases(scale=1.0):
    """With errors of `scale` times those that the estimator allows for."""
    error, parked = scale * ERROR, np.ones(len(TIME))
    return {
        "Cycles of 10 % a day, reading low": Case(daily(0.57, 0.1), -error),
        "The same, reading high": Case(daily(0.57, 0.1), error),
        "Parked at 55 %": Case(0.55 * parked, error / 3),
        "Parked, with an unseen drain": Case(
            np.maximum(0.9 - error / 3 * TIME / 3600, 0.05), 0.0, drain=error / 3
        ),
        "Floated near full": Case(0.99 * parked, error),
        "A full charge each day, reading low": Case(daily(1.0, 0.6), -error),
        "The same, but high": Case(daily(1.0, 0.6), error),
        "The same, with 3 % less capacity": Case(daily(1.0, 0.6), error, share=0.97),
        "70 % of its capacity, from full to 30 %": Case(daily(1.0, 0.7), error / 3, share=0.7),
    }


def log_of(case):
    true = CELL.scaled(case.share * CELL.nominal_capacity)
    capacity = true._models["ecm+"].capacity
    current = -np.diff(case.soc, prepend=case.soc[0]) * capacity * 3600 / DT
    load = lfp.Record(TIME, current, temperature=np.full(len(TIME), 25.0))
    voltage = true.simulate(load, "ecm+", case.soc[0]).voltage
    voltage = voltage + 1e-3 * np.random.default_rng(0).standard_normal(len(TIME))
    unseen = case.drain * capacity * (current > 0)
    return replace(load, current=current - unseen + case.offset * 2.5, voltage=voltage), capacity


def outcome(case):
    """The share [%] inside the band, its mean width, the worst error from the fifth day on, the
    learnt offset [C], whether the capacity's band holds, and whether it warns."""
    with warnings.catch_warnings(action="ignore", category=lfp.ModelWarning):
        record, capacity = log_of(case)
        found = CELL.estimate(record, initial_soc=case.soc[0])
    inside = (found.soc_low <= case.soc) & (case.soc <= found.soc_high)
    return (
        100 * inside.mean(),
        100 * np.mean(found.soc_high - found.soc_low),
        100 * np.abs(found.soc - case.soc)[TIME > 4 * 86400].max(),
        found.current_offset[-1] / 2.5,
        found.capacity_low[-1] <= capacity <= found.capacity_high[-1],
        any("cannot be trusted" in warning for warning in found.warnings),
    )


if __name__ == "__main__":
    from common import table

    with ProcessPoolExecutor(2) as pool:
        usual, worse = (pool.map(outcome, cases(scale).values()) for scale in (1, 3))
    rows = []
    for (name, case), found, thrice in zip(cases().items(), usual, worse, strict=True):
        inside, width, worst, offset, holds, _ = found
        learnt = f"{1e3 * offset:z.1f} of {1e3 * (case.offset - case.drain):z.1f}"
        figures = (f"{figure:.0f}" for figure in (inside, width))
        words = f"{thrice[0]:.0f}" + ", and warns" * thrice[-1]
        rows.append([name, *figures, f"{worst:.1f}", learnt, "yes" if holds else "no", words])
    headings = ["Inside the band", "Its width", "Worst error from day 5", "Offset learnt [0.001C]"]
    table(["[% of SoC]", *headings, "Capacity in its band", "Inside, at 3 times the error"], rows)
