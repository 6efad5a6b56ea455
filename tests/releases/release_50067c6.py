"""A program written against the second release. Run it in an empty folder. Never edit it."""

import subprocess
from pathlib import Path

import pandas as pd
import pybamm

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.cli import main

LOG = str(Path(lfp.__file__).parent / "demo" / "simulated_1c.csv")
MAIN = """
#include "cell.h"
int main(void) {
  static cell_estimator estimator;
  float state[CELL_STATES], voltage, soc, low, high;
  cell_init(state, 0.5f);
  cell_step(state, 1.0f, 1.0f, 298.15f, state, &voltage, &soc);
  cell_step(state, 1.0f, 1.0f, state, &voltage, &soc);
  cell_estimator_init(&estimator, -1);
  cell_estimator_step(&estimator, 1.0f, voltage, 1.0f, 298.15f, &soc, &low, &high);
  return !(low < 0.5f && 0.5f < high);
}
"""

for name in ("A123_26650", "A123_26650_plus"):
    values = pybamm.ParameterValues(name)
    cold, warm = (pybamm.Scalar(kelvin) for kelvin in (263.15, 298.15))
    resistance = values["Contact resistance [Ohm]"]
    assert values.evaluate(resistance(cold)) > values.evaluate(resistance(warm))
    diffusivity = values["Negative particle diffusivity [m2.s-1]"]
    assert values.evaluate(diffusivity(pybamm.Scalar(0.5), cold)) > 0
    assert values["Cell activation energy [J.mol-1]"] > 0
    values.to_json("values.json")

cell = lfp.load("A123_26650")
assert cell.models == ("spm", "spm+", "ecm", "ecm+")
profile = lfp.Record([0, 10, 600], [0, 5, 5])
warmed = cell.simulate(profile, "spm+", 0.9, ambient=10, branch="charge")
assert warmed.temperature[-1] > warmed.temperature[0]
log = lfp.Record(profile.time, profile.current, cell.simulate(profile, "spm+", 0.9).voltage)
found = cell.estimate(log, model="spm+", initial_soc=0.9, branch="discharge")
assert isinstance(found, lfp.SocEstimate) and (found.soc_low <= found.soc_high).all()
model = cell.pybamm_model("ecm+", {"thermal": "isothermal"})
pybamm.Simulation(model, parameter_values=cell.parameter_values("ecm+")).solve(
    [0, 60], initial_soc=0.5
)

cell.export("cell.c", "spm+", "c", precision="single")
Path("main.c").write_text(MAIN)
flags = ["-std=c99", "-Wall", "-Wextra", "-Werror"]
subprocess.run(["gcc", *flags, "main.c", "cell.c", "-lm", "-o", "program"], check=True)
subprocess.run(["./program"], check=True)

result = lfp.identify(ocv="A123_26650", train=LOG, models="ecm", initial_soc=1.0)
assert result.matched_rmse_mV["ecm"].keys() == result.capacity_miss_percent["ecm"].keys()
result.save("cell", report=False)
assert main(["estimate", "cell/cell.json", LOG, "--out", "soc.csv"]) == 0
assert {"SoC", "SoC low", "SoC high"} <= set(pd.read_csv("soc.csv").columns)
assert (
    main(["simulate", "A123_26650", LOG, "--model", "ecm", "--ambient", "10", "--out", "v.csv"])
    == 0
)
