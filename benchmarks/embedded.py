"""Flash, RAM and stack of the single-precision C on a Cortex-M4F. Needs `gcc-arm-none-eabi`.

Flash is that of a whole program which calls the model and the estimator, less an empty one's, so
it includes libm. Stack is the deepest chain of our own frames; libm's add a few dozen bytes.
"""

import re
import subprocess
import tempfile
from pathlib import Path

from common import table

import pybamm_lfp_spm as lfp

GCC = ["arm-none-eabi-gcc", "-std=c99", "-Os", "-mcpu=cortex-m4", "-mthumb", "-mfloat-abi=hard"]
GCC += ["-mfpu=fpv4-sp-d16", "-ffunction-sections", "-fdata-sections"]
STRICT = ["-Wall", "-Wextra", "-pedantic", "-Wdouble-promotion", "-Wfloat-conversion", "-Werror"]
LINK = ["-Wl,--gc-sections", "--specs=nano.specs", "--specs=nosys.specs", "-lm"]
MAIN = """
#include "cell.h"
static cell_estimator estimator;
static float state[CELL_STATES];
volatile float sensor;
int main(void) {
  float voltage, soc, low, high;
  cell_limits limits;
  cell_init(state, sensor);
  cell_estimator_init(&estimator, sensor);
  for (;;) {
    cell_step(state, sensor, sensor, sensor, state, &voltage, &soc);
    cell_estimator_step(&estimator, sensor, sensor, sensor, sensor, &soc, &low, &high);
    cell_estimator_sleep(&estimator, sensor);
    cell_estimator_capacity(&estimator, &soc, &low, &high);
    cell_estimator_limits(&estimator, sensor, sensor, sensor, sensor, &limits);
  }
}
"""


def flash_and_ram(folder, main, *objects):
    (folder / "main.c").write_text(main)
    run = {"cwd": folder, "check": True, "capture_output": True, "text": True}
    subprocess.run([*GCC, "main.c", *objects, *LINK, "-o", "program"], **run)
    sizes = subprocess.run(["arm-none-eabi-size", "program"], **run).stdout
    text, data, bss = map(int, sizes.splitlines()[1].split()[:3])
    return text + data, data + bss


def deepest_stack(graph):
    frames = dict(re.findall(r'title: "([^"]+)" label: "[^"]*?\\n(\d+) bytes', graph))
    calls = re.findall(r'sourcename: "([^"]+)" targetname: "([^"]+)"', graph)

    def depth(name):
        below = (depth(callee) for caller, callee in calls if caller == name)
        return int(frames.get(name, 0)) + max(below, default=0)

    return max(map(depth, frames))


cell, rows = lfp.load("A123_26650"), []
with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    bare_flash, bare_ram = flash_and_ram(folder, "int main(void) { for (;;) {} }")
    for model in cell.models:
        cell.export(folder / "cell.c", model, "c", "single")
        subprocess.run(
            [*GCC, *STRICT, "-fcallgraph-info=su", "-c", "cell.c"], cwd=folder, check=True
        )
        flash, ram = flash_and_ram(folder, MAIN, "cell.o")
        sizes = flash - bare_flash, ram - bare_ram, deepest_stack((folder / "cell.ci").read_text())
        rows.append([f"`{model}`", *(f"{size / 1000:.1f} kB" for size in sizes)])
table(["A123_26650", "Flash", "RAM", "Stack"], rows)
