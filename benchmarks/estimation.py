"""The SoC estimator on validation files cut at an unknown start, beside two peers.

Errors are against the counted SoC, over the second half of each run. The extended Kalman filter
runs on `ecm+`, and gets the settings that do best on these very runs, so it is flattered.
"""

import itertools
from dataclasses import replace

import casadi
import numpy as np
from common import table, timed
from studies import cut_runs, identified

import pybamm_lfp_spm as lfp

OFFSET = 0.005  # of 1C
GUESS = 0.5  # the peers' start


def kalman_step(cell):
    """One step of an extended Kalman filter on the circuit's states and a bias in the voltage."""
    step = cell.casadi_step("ecm+")
    n = step.size1_in(0)
    x, P = casadi.SX.sym("x", n + 1), casadi.SX.sym("P", n + 1, n + 1)
    current, dt, measured = (casadi.SX.sym(name) for name in ("current", "dt", "measured"))
    white, bias, drift = casadi.vertsplit(tuning := casadi.SX.sym("tuning", 3))
    kept = casadi.exp(-dt / 1500)
    after = casadi.vertcat(step(state=x[:n], current=current, dt=dt)["next_state"], kept * x[n])
    voltage = step(state=x[:n], current=current, dt=0)["voltage"] + x[n]
    F = casadi.jacobian(after, x)
    H, voltage = casadi.substitute([casadi.jacobian(voltage, x), voltage], [x], [after])
    noise = casadi.vertcat(drift**2 * dt, 1e-8 * dt * np.ones(n - 1), bias**2 * (1 - kept**2))
    ahead = F @ P @ F.T + casadi.diag(noise)
    gain = ahead @ H.T / (H @ ahead @ H.T + white**2)
    new = after + gain * (measured - voltage)
    new[0] = casadi.fmin(casadi.fmax(new[0], 0), 1)
    inputs = [x, P, current, dt, measured, tuning]
    return casadi.Function("ekf", inputs, [new, ahead - gain @ H @ ahead], {"cse": True})


def kalman(cell, record, tuning, step):
    start = np.r_[cell.initial_state("ecm+", GUESS), 0]
    spread = np.diag([0.3**2, *[0.02**2] * (len(start) - 2), tuning[1] ** 2])
    signals = (record.current, np.diff(record.time, prepend=0), record.voltage)
    run = step.mapaccum("run", len(record), 2, {})
    states, covariances = run(start, spread, *(s[None] for s in signals), tuning)
    soc = states.full()[0]
    half = 1.96 * np.sqrt(np.abs(covariances.full()[0, :: len(start)]))
    return soc, soc - half, soc + half


def ours(cell, record, model):
    found = cell.estimate(record, model)
    return found.soc, found.soc_low, found.soc_high


def counting(cell, record):
    soc = GUESS - record.discharged / cell._models["spm+"].capacity
    return soc, soc, soc


def scores(method, runs, offset=0.0):
    """For each run: the RMSE and the band's mean width in its second half, and the band's hits."""
    found = []
    for cell, record, truth in runs:
        record = replace(record, current=record.current + offset * cell.nominal_capacity)
        soc, low, high = method(cell, record)
        late = record.time > record.time[-1] / 2
        error = np.sqrt(np.mean((soc - truth)[late] ** 2))
        hits = (low <= truth) & (truth <= high)
        found.append((100 * error, 100 * np.mean((high - low)[late]), hits.sum(), len(hits)))
    return np.array(found)


def main():
    cells = {name: identified(name, jobs=2).cell for name in "AG"}
    named = {
        label: (cell, record, truth)
        for study, cell in cells.items()
        for label, record, truth in cut_runs(study, cell)
    }
    runs = list(named.values())
    steps = {id(cell): kalman_step(cell) for cell in cells.values()}
    settings = itertools.product((0.005, 0.02, 0.08, 0.3), (0.001, 0.005, 0.015), (1e-5, 1e-4))
    filters = [lambda c, r, t=t: kalman(c, r, t, steps[id(c)]) for t in settings]
    methods = {
        **{f"`{m}`": lambda c, r, m=m: ours(c, r, m) for m in ("spm+", "ecm+", "ecm", "spm")},
        "Extended Kalman filter": min(filters, key=lambda f: scores(f, runs)[:, 0].mean()),
        "Counting from 50 %": counting,
    }
    rows, by_run = [], {}
    for name, method in methods.items():
        error, width, hits, samples = by_run[name] = scores(method, runs).T
        offsets = [scores(method, runs, way * OFFSET)[:, 0].mean() for way in (1, -1)]
        figures = (
            error.mean(),
            error.max(),
            100 * hits.sum() / samples.sum(),
            width.mean(),
            *offsets,
        )
        rows.append([name, *(f"{figure:.1f}" for figure in figures)])
    table(
        [
            "[% of SoC]",
            "Mean RMSE",
            "Worst",
            "Inside the band",
            "Band's width",
            "With +0.5 % of 1C",
            "With −0.5 %",
        ],
        rows,
    )
    table(
        ["Run", "RMSE, `spm+`", "Band's width", "Inside the band", "RMSE, Kalman"],
        [
            [label, f"{error:.1f}", f"{width:.1f}", f"{100 * hits / n:.0f}", f"{peer:.1f}"]
            for label, error, width, hits, n, peer in zip(
                named, *by_run["`spm+`"], by_run["Extended Kalman filter"][0], strict=True
            )
        ],
    )

    rows = []
    for smooth in (False, True):
        errors = []
        for cell, record, truth in runs:
            early = record.time <= record.time[-1] / 2
            errors.append(
                np.sqrt(np.mean((cell.estimate(record, smooth=smooth).soc - truth)[early] ** 2))
            )
        rows.append([f"`smooth={smooth}`", f"{100 * np.mean(errors):.1f}"])
    table(["[% of SoC]", "Mean RMSE over the first half"], rows)

    cell, time = cells["A"], np.arange(86400.0)
    day = lfp.Record(time, 3 * np.sin(time / 50) + 0.08)
    replay, prediction = timed(lambda: cell.simulate(day, "spm+", 0.95), 50)
    seconds, _ = timed(lambda: cell.estimate(replace(day, voltage=prediction.voltage)))
    table(
        ["A day at 1 Hz", "Its `spm+` replay", "Ratio"],
        [[f"{seconds:.1f} s", f"{1e3 * replay:.0f} ms", f"{seconds / replay:.0f}×"]],
    )


if __name__ == "__main__":
    main()
