"""Every public call and command, on a small input and one ten times as large.

    python benchmarks/speed.py [WORD ...]

Each is timed in replays: PyBaMM's SPM on a drive cycle of ten hours, in the same run, with its
default backend. PyBaMM's quickest setting is timed too. With words, only the rows that hold one are
run. It fails if a row takes more than its limit.
"""

import sys
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import casadi
import numpy as np
import pybamm
from common import a123, command, identify_by_command, table, timed
from discretisation import finite_volumes
from studies import DATA, STUDIES

import pybamm_lfp_spm as lfp

CELL, DRIVE = lfp.load("A123_26650"), lfp.read(STUDIES["A"]["train"][1])
CYCLE = ("Discharge at 1C until 2.5 V", "Charge at 1C until 3.6 V", "Hold at 3.6 V until C/20")
QUICK = 0.2  # [s], below which a call is timed several times
LIMITS = {  # [replays] on the small input
    "`simulate`, `spm+`, at a logged temperature": 1 / 150,
    "`casadi_voltage`, with its Jacobian in three parameters": 0.3,
    "`estimate`": 0.5,
    "`export` as tables": 0.7,
    "`lfp-spm identify`, two tests and an OCV test": 2.2,
}
PYBAMM_LIMITS = {lfp.SpectralSPM: 1.3, lfp.SpectralSPMPlus: 2.2}  # times PyBaMM's own SPM


def stock_spm(backend, options=None):
    model = pybamm.lithium_ion.SPM(options)
    model.convert_to_format = backend
    return model


def pybamm_replay(cell, record, backend="casadi", longest_step=1.0):
    """PyBaMM's SPM, set up beforehand. A `longest_step` [s] of zero is no limit."""
    values = cell.parameter_values("spm")
    values["Current function [A]"] = pybamm.Interpolant(record.time, record.current, pybamm.t)
    model = stock_spm(backend, {"contact resistance": "true"})
    solver = pybamm.IDAKLUSolver(options={"dt_max": longest_step}, output_variables=["Voltage [V]"])
    mesh = finite_volumes(model, 20)  # quicker here than the default of PyBaMM 26.12
    simulation = pybamm.Simulation(model, parameter_values=values, solver=solver, **mesh)
    # Given such a current, a Simulation would stop at every sample, which takes twice as long.
    simulation.build(initial_soc=0.999)
    solver.solve(simulation.built_model, record.time[[0, 2]])

    def solve():
        solution = solver.solve(simulation.built_model, record.time[[0, -1]], t_interp=record.time)
        return solution["Voltage [V]"].entries

    return solve


def drive(size):
    """The drive cycle, and after every second repeat the same as a charge."""
    current = np.concatenate([(-1) ** k * DRIVE.current for k in range(size)])
    time = np.arange(float(len(current)))
    load = lfp.Record(time, current, temperature=25 + np.sin(time / 5000), initial_soc=0.999)
    voltage = CELL.simulate(load, at_limit="ignore").voltage if size > 1 else DRIVE.voltage
    return lfp.Record(time, current, voltage, load.temperature, "drive", 0.999)


def with_jacobian(record):
    names = ["R_f", "D_n", "k_p"]
    voltage, values = CELL.casadi_voltage(record, "spm", names), casadi.MX.sym("values", 3)
    both = casadi.Function(
        "both", [values], [voltage(values), casadi.jacobian(voltage(values), values)]
    )
    return partial(both, [CELL.parameters("spm")[name] for name in names])


def calls(size, folder):
    record, count = drive(size), 7200 * size
    in_air = lfp.Record(record.time, 2 * record.current * (record.time % 37660 < 9000))
    watts = lfp.Record(record.time, power=0.7 * record.current * record.voltage)
    charge = lfp.Record(np.arange(count) / size, np.full(count, -2.5))
    file, header = folder / "drive.csv", "Time [s],Current [A],Voltage [V]"
    np.savetxt(file, np.c_[record.time, record.current, record.voltage], "%.5f", ",", header=header)
    study = STUDIES["A"] | {"train": STUDIES["A"]["train"] * size}
    out = "--out", folder / "out.csv", "--temperature", "25", "--initial-soc", "0.999"
    found = {
        "`read`": partial(lfp.read, file),
        "`simulate`, `spm`": partial(CELL.simulate, record, "spm"),
        "`simulate`, `spm+`, at a logged temperature": partial(CELL.simulate, record),
        "`simulate`, warming itself": partial(CELL.simulate, in_air, None, 0.9, ambient=25),
        "`simulate`, a duty in watts": partial(CELL.simulate, watts, None, 0.85),
        "`simulate`, a CC-CV charge": partial(CELL.simulate, charge, None, 0.1),
        "`casadi_voltage`, with its Jacobian in three parameters": with_jacobian(record),
        "`estimate`": partial(CELL.estimate, record),
        "`compare`": partial(lfp.compare, CELL, record),
        "`tables`": partial(CELL.tables, soc=np.linspace(0, 1, 21 * size)),
        "`identify`, two tests and an OCV test": partial(lfp.identify, **study),
        "`lfp-spm simulate`": partial(command, "simulate", "A123_26650", file, *out),
        "`lfp-spm estimate`": partial(command, "estimate", "A123_26650", file, *out),
        "`lfp-spm inspect`": partial(command, "inspect", file),
    }
    return found | (calls_of_one_size(folder) if size == 1 else {})


def calls_of_one_size(folder):
    live = CELL.estimator(initial_soc=0.5)
    live.step(0, 3.29, 1, 25)
    names = {"tables": "t.csv", "c": "cell.c", "pybamm": "m.json", "fmu": "m.fmu", "bpx": "b.json"}
    check_ups = [DATA / "ageing_m1a" / f"c3_{age:04}.csv" for age in (600, 900)]
    return {
        "`fit_ocv`": partial(lfp.fit_ocv, STUDIES["A"]["ocv"]),
        "`age`, two check-ups": partial(lfp.age, CELL.scaled(2.2), check_ups),
        "`Estimator.step`": partial(live.step, 0, 3.29, 1, 25),
        "`Estimator.limits`": partial(live.limits, 10),
        **{
            f"`export` as {kind}": partial(
                CELL.export, folder / name, "spm" if kind == "bpx" else None, kind
            )
            for kind, name in names.items()
        },
        "`lfp-spm --help`": partial(command, "--help"),
        "`lfp-spm identify`, two tests and an OCV test": partial(identify_by_command, STUDIES["A"]),
        "`lfp-spm identify`, 47 tests in three folds": partial(
            identify_by_command, {"study": DATA / "programmes" / "a123_8ah_chroma.csv"}
        ),
    }


def seconds_of(work):
    first, _ = timed(work)
    return (
        timed(work, 9)[0] if first < QUICK else min(first, timed(work)[0]) if first < 4 else first
    )


def peak_bytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def cycled(kind, values):
    """Twenty CC-CV cycles, with the build."""
    experiment = pybamm.Experiment([CYCLE] * 20)
    pybamm.Simulation(
        kind(), parameter_values=pybamm.ParameterValues(values), experiment=experiment
    ).solve()


def in_pybamm():
    default, quickest = (
        seconds_of(partial(cycled, partial(stock_spm, backend), "Prada2013"))
        for backend in ("casadi", "rust")
    )
    ours = {
        kind: seconds_of(partial(cycled, kind, values))
        for kind, values in zip(PYBAMM_LIMITS, ("A123_26650", "A123_26650_plus"), strict=True)
    }
    rows = [
        [f"`{kind.__name__}`", f"{seconds / default:.1f}", f"{seconds / quickest:.1f}"]
        for kind, seconds in ours.items()
    ]
    table(["20 CC-CV cycles, with the build", "Times PyBaMM's SPM", "The same, on Rust"], rows)
    return [kind.__name__ for kind in ours if ours[kind] / default > PYBAMM_LIMITS[kind]]


def main(folder, words):
    replay, rows, missed = timed(pybamm_replay(a123(), DRIVE), 3)[0], [], []
    for size in ("small", "large"):
        (folder / size).mkdir()
    small, large = calls(1, folder / "small"), calls(10, folder / "large")
    for label, work in small.items():
        if words and not any(word in label for word in words):
            continue
        seconds, growth = seconds_of(work), ["", ""]
        if label in large:
            growth[0] = f"{seconds_of(large[label]) / seconds:.1f}"
            if "simulate`," in label:
                growth[1] = f"{peak_bytes(large[label]) / peak_bytes(work):.1f}"
        rows.append(
            [
                label,
                f"{1e3 * seconds:.3g}" if seconds < 1 else f"{1e3 * seconds:.0f}",
                f"{seconds / replay:.2g}",
                *growth,
            ]
        )
        if seconds / replay > LIMITS.get(label, np.inf):
            missed.append(label)
    # DiffsolSolver is no quicker at this accuracy, and at its default tolerance is 19 mV off.
    quickest, _ = timed(pybamm_replay(a123(), DRIVE, "rust", longest_step=0.0), 9)
    print(f"A replay takes {replay:.2f} s, and {quickest:.2f} s at PyBaMM's quickest setting.\n")
    table(
        ["Work", "Time [ms]", "In replays", "Time at ten times the size", "Memory likewise"], rows
    )
    if not words or "PyBaMM" in words:
        missed += in_pybamm()
    if missed:
        raise SystemExit(f"Slower than its limit: {'; '.join(missed)}.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name), sys.argv[1:])
