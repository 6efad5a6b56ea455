"""One kinetics fit beside PyBOP: the same data, OCPs, free parameters, bounds and start.

    python -m venv .venv-pybop && .venv-pybop/bin/pip install pybop==26.12
    python benchmarks/against_pybop.py .venv-pybop/bin/python

The peer's time leaves out building its model. Ours includes building the CasADi functions, and is
the median of many runs.
"""

import json
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from common import a123, table, timed
from studies import DATA

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.arrays import rms_mV
from pybamm_lfp_spm.identification.inference.unknowns import Unknown
from pybamm_lfp_spm.identification.simulation.samples import Samples
from pybamm_lfp_spm.identification.step2_problem import Fit, Problem
from pybamm_lfp_spm.identification.training import TrainingTest
from pybamm_lfp_spm.numerics.paths import updated
from pybamm_lfp_spm.physics.anchor import Anchor, Evidence

SOC = 0.999
FREE = {
    "Negative particle diffusivity [m2.s-1]": Unknown(
        "anode.diffusivity", 1e-15, 1e-17, 1e-13, 2.0, True
    ),
    "Positive electrode reaction rate constant [m2.5.mol-0.5.s-1]": Unknown(
        "cathode.rate_constant", 5e-10, 1e-11, 1e-8, 2.0, True
    ),
    "Contact resistance [Ohm]": Unknown("film_resistance", 4e-3, 1e-4, 0.05, 2.0, True),
}

cell = a123()
record = replace(lfp.read(DATA / "a123_26650/udds_12c.csv", initial_soc=SOC), temperature=None)
start = updated(cell._models["spm"], {u.path: u.guess for u in FREE.values()})


def ours():
    problem = Problem(start, list(FREE.values()), {})
    tests = [TrainingTest(record, [Anchor(0, 0, Evidence.SOC, SOC, record.voltage[0])])]
    rough = problem.solve(Fit(start), Samples.of(tests, start, reduced=True), 1e-3)
    return problem.solve(rough.warm_start, Samples.of(tests, start, reduced=False), 3e-4).model


def error(model):
    voltage = replace(cell, _models={"spm": model}).simulate(record, "spm").voltage
    return f"{rms_mV(voltage - record.voltage):.2f} mV"


before, fitted = timed(ours, 20)
with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    values = cell.parameter_values("spm")
    # Wide cut-offs, so that no trial of the peer's is cut short.
    values.update({"Lower voltage cut-off [V]": 0.5, "Upper voltage cut-off [V]": 5.0})
    values.to_json(str(folder / "values.json"))
    data = {"Time [s]": record.time, "Current [A]": record.current, "Voltage [V]": record.voltage}
    task = {
        "soc": SOC,
        "free": {k: u[1:4] for k, u in FREE.items()},
        "data": {k: v.tolist() for k, v in data.items()},
    }
    (folder / "task.json").write_text(json.dumps(task))
    subprocess.run(
        [sys.argv[1], Path(__file__).with_name("pybop_fit.py"), folder],
        check=True,
        stdout=subprocess.DEVNULL,
    )
    # The peer takes a minute, so ours is timed on both sides of it.
    seconds = (before + timed(ours, 20)[0]) / 2
    rows = [["Ours", f"{seconds:.2f} s", "", error(fitted), error(fitted)]]
    for label, run in json.loads((folder / "runs.json").read_text()).items():
        theirs = updated(start, {FREE[k].path: value for k, value in run["values"].items()})
        rows.append(
            [
                f"PyBOP, {label}",
                f"{run['seconds']:.1f} s",
                f"{run['seconds'] / seconds:.0f}×",
                f"{1e3 * run['rmse']:.2f} mV",
                error(theirs),
            ]
        )
table(
    ["Fitter", "Time", "Ratio", "RMSE in its own simulator", "RMSE of its values in our replay"],
    rows,
)
