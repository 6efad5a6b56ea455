"""Identify a cell from its files. These are the demo's simulated ones: put yours in their place."""

from importlib.resources import files

import pybamm_lfp_spm as lfp

folder = files("pybamm_lfp_spm.demo")
result = lfp.identify(
    ocv=folder / "simulated_pulses.csv",
    train=[folder / "simulated_1c.csv", lfp.read(folder / "simulated_white_noise.csv", weight=2)],
    validate=[folder / "simulated_2c_slow_steps.csv"],
    models=["spm+", "ecm+"],
    name="Simulated cell",
    nominal_capacity=2.3,
)
print(result)
for found in result.parameters["spm+"].values():
    print(f"{found['label']:45} {found['value']:10.3g} {found['unit']:5} {found['verdict']}")
print("Wrote", *result.save("my_cell"))
