"""A program written against the fourth release. Run it in an empty folder. Never edit it."""

import json
import subprocess
import zipfile
from pathlib import Path

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.cli import main

DEMO = Path(lfp.__file__).parent / "demo"
LOGS = [str(DEMO / f"simulated_{name}.csv") for name in ("1c", "1c_slow_steps")]
# The cell was tested at one temperature, so its functions take none.
MAIN = """
#include "cell.h"
int main(void) {
  int (*step)(const double[], double, double, double[], double *, double *) = cell_step;
  int (*estimate)(cell_estimator *, double, double, double, double *, double *, double *) =
      cell_estimator_step;
  static cell_estimator estimator;
  cell_limits limits;
  double state[CELL_STATES], voltage, soc, low, high;
  int status = cell_init(state, 0.5) | step(state, 1.0, 1.0, state, &voltage, &soc);
  status |= cell_estimator_init(&estimator, 0.5);
  status |= cell_estimator_set_current_error(&estimator, 0.01);
  status |= estimate(&estimator, 1.0, voltage, 1.0, &soc, &low, &high);
  status |= cell_estimator_set_soc(&estimator, 0.5) | cell_estimator_check(&estimator);
  status |= cell_estimator_rated_limits(&estimator, 10.0, 2.5, 3.6, 0.95, 2.0, 1.0, &limits);
  if (status & (CELL_REJECTED | CELL_NO_TEMPERATURE | CELL_VOLTAGE_DOUBTED)) return 1;
  return !(limits.discharge_current <= 2 && cell_estimator_current_offset(&estimator) == 0);
}
"""

fixed = {"taper_depth": 0, "full_slope": 2.0, "charge_hold_level": 0.3, "R_f": 0.01}
bounds = {"depletion_charge_share": (0.01, 0.1), "c2.rise": (0, 1e5)}
result = lfp.identify(
    train=LOGS[0], validate=LOGS[1], models=["spm+", "ecm+"], fixed=fixed, bounds=bounds
)
cell, results = result.cell, result.to_dict()
values = cell.parameters("spm+") | cell.parameters("ecm+")
assert all(abs(values[name] - value) < 1e-9 for name, value in fixed.items())
assert result.parameters["spm+"]["full_slope"]["verdict"] == "fixed"
assert {"saturation", "saturation at full", "depletion"} <= set(results["terms"]["spm+"])
assert "C2(SoC)" in results["terms"]["ecm+"]
assert {"means", "left_out_rmse_mV", "strings", "next_test"} <= set(results)
assert result.working_rmse_mV["spm+"].keys() == result.rmse_mV["spm+"].keys()
assert result.charge_error_percent.keys() == result.energy_error_percent.keys()

flags = ["-std=c99", "-Wall", "-Wextra", "-Werror"]
Path("main.c").write_text(MAIN)
for model in cell.models:
    cell.export("cell.c", model, "c")
    subprocess.run(["gcc", *flags, "main.c", "cell.c", "-lm", "-o", "program"], check=True)
    subprocess.run(["./program"], check=True)

cell.save("cell.json")
assert main(["export", "cell.json", "--model", "ecm+", "--format", "fmu", "--out", "c.fmu"]) == 0
description = zipfile.ZipFile("c.fmu").read("modelDescription.xml").decode()
assert all(f'name="{n}"' in description for n in ("current", "temperature", "voltage", "soc"))

live = lfp.load("A123_26650").estimator("spm+", 0.5, current_error=0.01)
assert live.step(1.0, 3.27, 1.0, 25).current_offset == 0
live.set_soc(0.6)
assert max(live.limits(10, current_limits=(5, 2))[:2]) <= 5
assert json.loads(json.dumps(live.state))["model"] == "spm+"

step = cell.casadi_step("ecm+", ["r0.base"])
state, voltage, soc = step(cell.initial_state("ecm+", 0.5), 1.0, 1.0, 298.15, 0.01)
assert 2.5 < float(voltage) < 3.6 and float(soc) < 0.5
