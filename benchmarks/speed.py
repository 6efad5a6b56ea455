"""The replay and a whole identification, beside one replay in PyBaMM."""

import compileall
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from common import a123, table, timed
from studies import STUDIES

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.arrays import rms_mV


def pybamm_replay(cell, record):
    """PyBaMM's SPM at its quickest setting that steps over no pulse, set up beforehand."""
    import pybamm

    values = cell.parameter_values("spm")
    values["Current function [A]"] = pybamm.Interpolant(record.time, record.current, pybamm.t)
    model = pybamm.lithium_ion.SPM({"contact resistance": "true"})
    solver = pybamm.IDAKLUSolver(options={"dt_max": 1.0})
    simulation = pybamm.Simulation(model, parameter_values=values, solver=solver)
    # Given such a current, a Simulation would stop at every sample, which takes twice as long.
    simulation.build(initial_soc=0.999)
    solver.solve(simulation.built_model, record.time[[0, 2]])

    def solve():
        solution = solver.solve(simulation.built_model, record.time[[0, -1]], t_interp=record.time)
        return solution["Voltage [V]"].entries

    return timed(solve, 3)


def main():
    cell, record = a123(), lfp.read(STUDIES["A"]["train"][1])
    peer, theirs = pybamm_replay(cell, record)
    rows = [
        [
            "PyBaMM's SPM replays dyn_2c",
            f"{peer:.1f} s",
            "1",
            f"{rms_mV(theirs - record.voltage):.2f} mV",
        ]
    ]
    for model in ("spm", "spm+"):
        seconds, ours = timed(lambda m=model: cell.simulate(record, m, 0.999).voltage, 20)
        rows.append(
            [
                f"Our replay, `{model}`",
                f"{1e3 * seconds:.1f} ms",
                f"{peer / seconds:.0f}× faster",
                f"{rms_mV(ours - record.voltage):.2f} mV",
            ]
        )

    with tempfile.TemporaryDirectory() as folder:
        for jobs in (1, 2):
            seconds, _ = timed(
                lambda j=jobs: lfp.identify(**STUDIES["A"], jobs=j).cell.save(
                    Path(folder) / "cell.json"
                ),
                3,
            )
            rows.append(
                [
                    f"Study A, four models, files to `cell.json`, `jobs={jobs}`",
                    f"{seconds:.1f} s",
                    f"{seconds / peer:.2f}× its time",
                    "",
                ]
            )
        compileall.compile_dir(Path(lfp.__file__).parent, quiet=1)  # as an install does
        command = [sys.executable, "-m", "pybamm_lfp_spm"]
        flags = [part for role, paths in STUDIES["A"].items() for part in (f"--{role}", *paths)]
        seconds, _ = timed(
            lambda: subprocess.run(
                [*command, "identify", *flags, "--out", folder, "-q"], check=True
            ),
            5,
        )
        rows.append(
            [
                "Study A by `lfp-spm identify`, with start-up and report",
                f"{seconds:.1f} s",
                f"{seconds / peer:.2f}× its time",
                "",
            ]
        )

        seconds, _ = timed(
            lambda: subprocess.run([*command, "--help"], capture_output=True, check=True), 5
        )
        rows.append(["`lfp-spm --help`", f"{seconds:.2f} s", "", ""])
        columns = np.c_[
            np.arange(10**6), *(np.resize(c, 10**6) for c in (record.current, record.voltage))
        ]
        np.savetxt(
            Path(folder) / "long.csv",
            columns,
            "%.5f",
            ",",
            header="Time [s],Current [A],Voltage [V]",
            comments="",
        )
        rows.append(
            [
                "Reading a million rows",
                f"{timed(lambda: lfp.read(Path(folder) / 'long.csv'), 2)[0]:.1f} s",
                "",
                "",
            ]
        )
    table(["Work", "Time", "Beside PyBaMM's replay", "RMSE against the cell"], rows)


if __name__ == "__main__":
    main()
