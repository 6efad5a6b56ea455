"""Checks that the shipped cells are what `parameter_sets/regenerate.py` makes today.

It prints the largest difference in voltage for each model, and fails beyond 0.5 mV.
"""

import runpy
from dataclasses import replace

import numpy as np
from common import table
from studies import DATA, ROOT

import pybamm_lfp_spm as lfp

MOST = 0.5  # [mV], which leaves room for another machine's rounding to move the optimiser


def largest_difference(new, shipped, model):
    """In mV, through a drive cycle and a charge, at three temperatures."""
    found = []
    for name, soc in (("udds_12c", 1.0), ("charge_2c", 0.02)):
        record = lfp.read(DATA / "a123_26650" / f"{name}.csv")
        for celsius in (0.0, 25.0, 45.0):
            record = replace(record, temperature=np.full(len(record), celsius))
            ours, theirs = (cell.simulate(record, model, soc).voltage for cell in (new, shipped))
            found.append(1e3 * np.abs(ours - theirs).max())
    return max(found)


if __name__ == "__main__":
    script = runpy.run_path(str(ROOT / "parameter_sets" / "regenerate.py"))
    rows = []
    for new in (script["trivella2023"](), script["a123_26650"]()):
        shipped = lfp.load(new.name)
        rows += [[new.name, m, largest_difference(new, shipped, m)] for m in shipped.models]
    table(["Cell", "Model", "Largest difference"], [[*r[:2], f"{r[2]:.3f} mV"] for r in rows])
    if max(row[2] for row in rows) > MOST:
        raise SystemExit("A shipped cell is out of date: run parameter_sets/regenerate.py.")
