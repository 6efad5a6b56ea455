"""A program written against the third release. Run it in an empty folder. Never edit it."""

import json
import subprocess
from pathlib import Path

import pandas as pd

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.cli import main

DEMO = Path(lfp.__file__).parent / "demo"
LOGS = [str(DEMO / f"simulated_{name}.csv") for name in ("1c", "1c_slow_steps", "2c_slow_steps")]
MAIN = """
#include "cell.h"
int main(void) {
  static cell_estimator estimator;
  cell_limits limits;
  double soc, low, high, capacity;
  unsigned long id = CELL_ESTIMATOR_ID;
  int status = cell_estimator_init(&estimator, 0.5);
  status |= cell_estimator_step(&estimator, 1.0, 3.27, 1.0, 298.15, &soc, &low, &high);
  status |= cell_estimator_sleep(&estimator, 60.0);
  status |= cell_estimator_step(&estimator, 0.0, 3.29, 1.0, 298.15, &soc, &low, &high);
  cell_estimator_capacity(&estimator, &capacity, &low, &high);
  status |= cell_estimator_limits(
      &estimator, 10.0, CELL_LOWER_VOLTAGE, CELL_UPPER_VOLTAGE, 0.95, &limits);
  if (status & (CELL_REJECTED | CELL_NO_VOLTAGE | CELL_GAP | CELL_MISFIT)) return 1;
  return !(id && low < capacity && limits.discharge_current > 1 && limits.charge_power > 1);
}
"""

result = lfp.identify(tests=LOGS, models=["ecm"], folds=2)
assert isinstance(result, lfp.Result) and result.best == "ecm"
held_out = result.cross_validated_rmse_mV["ecm"]
assert held_out.keys() == result.cross_validated_matched_rmse_mV["ecm"].keys() and held_out
result.save("cell", report=False)
results = json.loads(Path("cell/results.json").read_text("utf-8"))
assert {"open_loop_rmse_mV", "rmse_by_row_mV", "capacity", "band", "folds", "plan"} <= set(results)
assert main(["identify", "cell/study.toml", "--folds", "0", "--jobs", "1", "--out", "again"]) == 0

history = lfp.age(result.cell, [LOGS[0]], each_cycle=True)
assert isinstance(history, lfp.History) and len(history.cells) == len(history.table) == 1
assert {"capacity_Ah", "lithium_loss_percent", "resistance_growth_ohm"} <= set(history.table)
assert main(["age", "cell/cell.json", LOGS[0], "--each-cycle", "--out", "ageing"]) == 0

cell = lfp.load("A123_26650")
large = cell.scaled(100)
prediction = large.simulate(lfp.Record([0, 10, 600], [0, 100, 100]), "spm+", 0.9)
assert large.nominal_capacity == 100 and (prediction.voltage_low < prediction.voltage_high).all()

live = cell.estimator("spm+", 0.5, branch="discharge")
assert isinstance(live, lfp.Estimator)
now = live.step(1.0, 3.27, 1.0, temperature=25)
soc, low, high, capacity, least, most, warnings = now
assert low <= soc == now.soc <= high and least <= capacity <= most and not warnings
live.sleep(60)
live.step(0.0, None, 1.0, 25)
resumed = cell.estimator(state=json.loads(json.dumps(live.state)))
assert resumed.step(0.0, 3.29, 1.0, 25) == live.step(0.0, 3.29, 1.0, 25)
out, back, given, taken = limits = live.limits(10, (2.5, 3.6), 0.9)
assert min(limits) > 0 and limits.discharge_current == out and limits.charge_power == taken

found = cell.estimate(LOGS[0], smooth=True)
assert (found.capacity_low <= found.capacity_high).all()
assert main(["estimate", "cell/cell.json", LOGS[0], "--limits", "10", "--out", "soc.csv"]) == 0
assert "Discharge current limit for 10 s [A]" in pd.read_csv("soc.csv").columns

cell.export("cell.c", "spm+", "c")
Path("main.c").write_text(MAIN)
flags = ["-std=c99", "-Wall", "-Wextra", "-Werror"]
subprocess.run(["gcc", *flags, "main.c", "cell.c", "-lm", "-o", "program"], check=True)
subprocess.run(["./program"], check=True)
