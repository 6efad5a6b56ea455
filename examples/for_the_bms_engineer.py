"""From files to C that gives SoC, capacity and power limits. It needs gcc.

The files are the demo's simulated ones.
"""

import subprocess
from importlib.resources import files
from pathlib import Path

import numpy as np

import pybamm_lfp_spm as lfp

MAIN = r"""
#include <stdio.h>
#include "cell.h"

int main(void) {
  static cell_estimator estimator;
  cell_limits limits;
  float amperes, volts, seconds, soc = 0, low = 0, high = 0, capacity, least, most;
  int rejected = 0;
  cell_estimator_init(&estimator, -1); /* the start is unknown */
  while (scanf("%f %f %f", &amperes, &volts, &seconds) == 3) {
    const int status = cell_estimator_step(&estimator, amperes, volts, seconds,
        298.15f, &soc, &low, &high);
    rejected += status & CELL_REJECTED;
  }
  cell_estimator_capacity(&estimator, &capacity, &least, &most);
  cell_estimator_limits(&estimator, 10, CELL_LOWER_VOLTAGE, CELL_UPPER_VOLTAGE, 0.95f, &limits);
  printf("SoC %.2f (%.2f to %.2f), with %d samples rejected\n", soc, low, high, rejected);
  printf("Capacity %.2f Ah (%.2f to %.2f)\n", capacity, least, most);
  printf("For 10 s it gives %.0f W, takes %.0f W\n", limits.discharge_power, limits.charge_power);
  return 0;
}
"""

folder = files("pybamm_lfp_spm.demo")
my_tests = [folder / f"simulated_{name}.csv" for name in ("pulses", "1c", "white_noise")]
cell = lfp.identify(tests=my_tests, models=["spm+"], folds=0).cell
cell.export("cell.c", "spm+", "c", precision="single")
Path("main.c").write_text(MAIN)
subprocess.run(["gcc", "-std=c99", "main.c", "cell.c", "-lm", "-o", "bms"], check=True)

log = lfp.read(folder / "simulated_2c_slow_steps.csv")
samples = np.c_[log.current, log.voltage, np.diff(log.time, prepend=0)][: len(log) // 2]
subprocess.run(["./bms"], input=" ".join(map(str, samples.ravel())), text=True, check=True)
