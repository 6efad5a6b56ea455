"""How often the 95 % intervals hold the truth, on simulated cells with coloured noise.

Each cell has its own seven groups. Step 2 is given the true OCPs, so the model is right.

    python benchmarks/intervals.py [CELLS]
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
from common import a123, table
from scipy.signal import lfilter

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.identification.step2_kinetics import fit_model
from pybamm_lfp_spm.identification.training import Training, TrainingTest
from pybamm_lfp_spm.numerics.paths import updated
from pybamm_lfp_spm.physics.anchor import Anchor, Evidence

CURVE = a123()._models["spm"].equilibrium
CAPACITY = 2.55  # [Ah]
TYPICAL = {
    "anode.capacity": (CAPACITY / (CURVE.anode_full - CURVE.anode_empty), 0.02),
    "cathode.capacity": (CAPACITY / (CURVE.cathode_empty - CURVE.cathode_full), 0.02),
    "anode.diffusion_time": (2000, 0.3),
    "cathode.diffusion_time": (600, 0.3),
    "anode.exchange_current": (3.0, 0.3),
    "cathode.exchange_current": (1.5, 0.3),
    "film_resistance": (0.015, 0.3),
}
NOISES = {
    "2 mV over 10 s": [(2e-3, 10)],
    "2 mV over 100 s": [(2e-3, 100)],
    "1 mV over 5 s, 2 mV over 300 s": [(1e-3, 5), (2e-3, 300)],
}
STEP = 2.0  # [s]


def coloured(rng, n, parts):
    noise = 3e-4 * rng.standard_normal(n)
    for size, seconds in parts:
        keep = np.exp(-STEP / seconds)
        noise += (
            size
            * np.sqrt(1 - keep**2)
            * lfilter([1], [1, -keep], rng.standard_normal(n + 2000))[2000:]
        )
    return noise


def one_cell(seed, parts):
    """For each group: whether its interval holds the truth, and whether it is called determined."""
    rng = np.random.default_rng(seed)
    truth = {
        path: value * np.exp(spread * rng.standard_normal())
        for path, (value, spread) in TYPICAL.items()
    }
    model = updated(a123()._models["spm"], truth)
    cell, records = replace(a123(), _models={"spm": model}), []
    for current in (
        np.full(5000, 2.5),
        np.repeat(rng.uniform(-1.5, 6, 1000) * (rng.random(1000) > 0.3), 8),
    ):
        record = lfp.Record(STEP * np.arange(len(current) + 1), np.r_[0, current], initial_soc=0.98)
        voltage = cell.simulate(record, "spm").voltage
        end = int(np.argmax(voltage < 2.7))
        records.append(
            replace(record, voltage=voltage + coloured(rng, len(voltage), parts)).cut(0, end, "")
        )
    tests = [TrainingTest(r, [Anchor(0, 0, Evidence.SOC, 0.98, r.voltage[0])]) for r in records]
    training = Training(equilibrium=model.equilibrium, capacity=CAPACITY, train=tests)
    found = fit_model("spm", training).estimates
    return [
        (found[p].low <= value <= found[p].high, found[p].verdict == "determined")
        for p, value in truth.items()
    ]


if __name__ == "__main__":
    cells = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    rows = []
    with ProcessPoolExecutor() as pool:
        for name, parts in NOISES.items():
            covered, determined = np.moveaxis(
                list(pool.map(one_cell, range(cells), [parts] * cells)), 2, 0
            )
            by_group = covered.mean(axis=0)
            shares = (covered.mean(), by_group.min(), covered[determined].mean(), determined.mean())
            rows.append([name, *(f"{100 * share:.0f} %" for share in shares)])
    table(
        [
            "Noise, beside 0.3 mV white",
            "Covered",
            "Worst group",
            "Covered, if called determined",
            "Called determined",
        ],
        rows,
    )
