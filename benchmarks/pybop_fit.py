"""The peer's half of `against_pybop.py`. It runs in PyBOP's environment, without our package."""

import json
import sys
import time
from pathlib import Path

import numpy as np
import pybamm
import pybop

folder = Path(sys.argv[1])
task = json.loads((folder / "task.json").read_text())
dataset = pybop.Dataset({name: np.array(column) for name, column in task["data"].items()})
model = pybamm.lithium_ion.SPM({"contact resistance": "true"})
model.convert_to_format = "rust"  # several times as fast as the default
values = pybamm.ParameterValues.from_json(folder / "values.json")
values.set_initial_state(task["soc"])
for name, (start, low, high) in task["free"].items():
    between, scale = pybop.LogUniform(low, high), pybop.LogTransformation()
    values[name] = pybop.Parameter(between, initial_value=start, transformation=scale)

runs = {}
gradient = {"method": "L-BFGS-B", "jac": True}
simplex = {"method": "Nelder-Mead", "jac": False, "tol": 1e-2}
# PyBaMM's default mesh may not resolve the anode at 12C, so one run has three times the points.
usual = model.default_var_pts["r_n"]
for options, count in ((gradient, usual), (simplex, usual), (simplex, 3 * usual)):
    label = f"{options['method']}, {count} points"
    points = {**model.default_var_pts, "r_n": count}
    # PyBaMM's own tolerances are quicker than PyBOP's, but with them L-BFGS-B stops 4 mV short.
    solver = None if options["jac"] else pybamm.IDAKLUSolver(output_variables=["Voltage [V]"])
    simulator = pybop.pybamm.Simulator(
        model, parameter_values=values, protocol=dataset, var_pts=points, solver=solver
    )
    problem = pybop.Problem(simulator, pybop.RootMeanSquaredError(dataset))
    began = time.perf_counter()
    result = pybop.SciPyMinimize(problem, options=pybop.SciPyMinimizeOptions(**options)).run()
    found = {name: float(value) for name, value in result.best_inputs.items()}
    runs[label] = {
        "seconds": time.perf_counter() - began,
        "rmse": float(result.best_cost),
        "values": found,
    }
(folder / "runs.json").write_text(json.dumps(runs))
