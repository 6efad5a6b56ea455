"""`lfp-spm batch` on 20 copies of study B, with four models and reports, on one core and two."""

import tempfile
from functools import partial
from pathlib import Path

from common import command, table, timed
from studies import STUDIES

with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    studies = [folder / f"cell_{k}.toml" for k in range(20)]
    for study in studies:
        study.write_text(
            "".join(f"{role} = {list(map(str, paths))}\n" for role, paths in STUDIES["B"].items())
        )
    times = []
    for jobs in ("1", "2"):
        batch = partial(command, "batch", *studies, "--out", folder / jobs, "--jobs", jobs, "-q")
        times.append(timed(batch)[0])
    same = (folder / "1/summary.csv").read_bytes() == (folder / "2/summary.csv").read_bytes()
table(
    ["Cells", "One process", "Two", "Speed-up", "Same table"],
    [[20, *(f"{t:.0f} s" for t in times), f"{times[0] / times[1]:.2f}×", "yes" if same else "no"]],
)
