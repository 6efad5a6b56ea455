"""Export one BMS time step to C, compile it with gcc, and run a minute at 1C."""

import subprocess
from pathlib import Path

import pybamm_lfp_spm as lfp

cell = lfp.load("A123_26650")
cell.export("a123.c", model="spm+", format="c")

Path("main.c").write_text(r"""
#include <stdio.h>
#include "a123.h"

int main(void) {
  double state[A123_STATES], voltage, soc;
  a123_init(state, 0.8);
  for (int second = 0; second < 60; ++second)
    a123_step(state, 2.5, 1.0, 298.15, state, &voltage, &soc); /* A, s, K */
  printf("C:      %.5f V\n", voltage);
  return 0;
}
""")
subprocess.run(["gcc", "main.c", "a123.c", "-lm", "-o", "bms"], check=True)
subprocess.run(["./bms"], check=True)
minute = lfp.Record(time=[0, 60], current=[2.5, 2.5])
print(f"Python: {cell.simulate(minute, 'spm+', initial_soc=0.8).voltage[-1]:.5f} V")
