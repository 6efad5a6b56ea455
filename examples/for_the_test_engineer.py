"""From a test programme to a report, and on through ageing. All of these data are simulated."""

from importlib.resources import files

import numpy as np

import pybamm_lfp_spm as lfp

folder = files("pybamm_lfp_spm.demo")
result = lfp.identify(tests=folder / "simulated_*.csv", models=["spm+", "ecm+"])
print(result)
result.save("young_cell")  # with report.html, and the plan as study.toml


def check_up(kept):
    """In place of a later file: a 1C discharge of the same cell, shrunk to this share."""
    smaller = result.cell.scaled(kept * result.cell.nominal_capacity)
    time = np.arange(0.0, 3600, 5)
    current = result.cell.nominal_capacity * (time > 0)
    voltage = smaller.simulate(lfp.Record(time, current), initial_soc=1).voltage
    run = voltage > 2.2
    return lfp.Record(time[run], current[run], voltage[run], name=f"at {kept:.0%}")


check_ups = [check_up(kept) for kept in (0.96, 0.92, 0.88)]  # or ["rpt_500.csv", "rpt_1000.csv"]
history = lfp.age(result.cell, check_ups)
print(history)
history.save("ageing")  # ageing.html, ageing.csv, and a cell for each age
