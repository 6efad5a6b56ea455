"""The replay and a whole identification, beside one replay in PyBaMM.

The contenders take turns, so that a slow spell of the machine falls on all. Medians count.
"""

import tempfile
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np
from common import a123, command, identify_by_command, table, timed
from studies import STUDIES

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.arrays import rms_mV

ROUNDS = 7
PEER = "PyBaMM's SPM replays dyn_2c"


def pybamm_replay(cell, record, mode="current", initial_soc=0.999):
    """PyBaMM's SPM at its quickest setting that steps over no pulse, set up beforehand.

    `mode` is its operating mode. Any but "current" follows the record's power.
    """
    import pybamm
    from discretisation import finite_volumes

    values = cell.parameter_values("spm")
    is_current = mode == "current"
    load = pybamm.Interpolant(record.time, record.current if is_current else record.power, pybamm.t)
    values.update({"Current function [A]" if is_current else "Power function [W]": load})
    model = pybamm.lithium_ion.SPM({"contact resistance": "true", "operating mode": mode})
    solver = pybamm.IDAKLUSolver(options={"dt_max": 1.0}, output_variables=["Voltage [V]"])
    mesh = finite_volumes(model, 20)  # quicker here than the default of PyBaMM 26.12
    simulation = pybamm.Simulation(model, parameter_values=values, solver=solver, **mesh)
    # Given such a current, a Simulation would stop at every sample, which takes twice as long.
    simulation.build(initial_soc=initial_soc)
    solver.solve(simulation.built_model, record.time[[0, 2]])

    def solve():
        solution = solver.solve(simulation.built_model, record.time[[0, -1]], t_interp=record.time)
        return solution["Voltage [V]"].entries

    return solve


def write_long_file(record, path):
    columns = [np.arange(10**6), *(np.resize(c, 10**6) for c in (record.current, record.voltage))]
    header = "Time [s],Current [A],Voltage [V]"
    np.savetxt(path, np.transpose(columns), "%.5f", ",", header=header, comments="")


def main(folder):
    cell, record = a123(), lfp.read(STUDIES["A"]["train"][1])
    write_long_file(record, folder / "long.csv")

    fitted = lfp.identify(**STUDIES["A"], models=["spm+"]).cell  # with every term, as fits are

    def replay(model):
        return (fitted if model == "spm+" else cell).simulate(record, model, 0.999).voltage

    def identify(jobs):
        lfp.identify(**STUDIES["A"], jobs=jobs).cell.save(folder / "cell.json")

    replays = {f"Our replay, `{model}`": partial(replay, model) for model in ("spm", "spm+")}
    works = {
        PEER: pybamm_replay(cell, record),
        **replays,
        "Study A, four models, files to `cell.json`, `jobs=1`": partial(identify, 1),
        "The same with `jobs=2`": partial(identify, 2),
        "Study A by `lfp-spm identify`, with start-up and report": partial(
            identify_by_command, STUDIES["A"]
        ),
        "`lfp-spm --help`": partial(command, "--help"),
        "Reading a million rows": partial(lfp.read, folder / "long.csv"),
    }
    rounds = [
        {label: timed(work, 10 if label in replays else 1) for label, work in works.items()}
        for _ in range(ROUNDS)
    ]
    typical = {label: np.median([found[label][0] for found in rounds]) for label in works}
    rows = []
    for label, seconds in typical.items():
        if label in replays:
            row = [f"{1e3 * seconds:.1f} ms", f"{typical[PEER] / seconds:.0f}× faster"]
        else:
            row = [f"{seconds:.2f} s", f"{seconds / typical[PEER]:.2f}× its time"]
        voltage = rounds[0][label][1] if label in (PEER, *replays) else None
        error = "" if voltage is None else f"{rms_mV(voltage - record.voltage):.2f} mV"
        rows.append([label, *row, error])
    table(["Work", "Time", f"Beside PyBaMM {version('pybamm')}", "RMSE against the cell"], rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
