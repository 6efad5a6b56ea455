"""The shipped cell, scaled to the capacity and the resistance of other cells, on their tests.

Each cell's two numbers come from its own fit, as a datasheet's come from the maker's tests.
"""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
from common import table
from folds import DATA
from studies import STUDIES

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.validation.comparison import Comparison, votes_of
from pybamm_lfp_spm.validation.measures import score

CELLS = {
    "AE 18650": STUDIES["B"],
    "HPPC": STUDIES["C"],
    "Gao": STUDIES["F"],
    "A123 8 Ah": {"tests": DATA / "programmes/a123_8ah_chroma.csv"},
    "TU/e": STUDIES["G"],
    "BYD 15 Ah": STUDIES["H"],
    "1.2 Ah": STUDIES["I"],
    "A123 m1a": {
        "study": DATA / "beyond/rate_m1a.toml",
        "train": sorted(DATA.glob("ageing_m1a/1c_0300.csv")),
        "validate": [],
    },
    "Sandia": {"study": DATA / "beyond/charge_sandia.toml"},
}


def errors(cell, compared):
    """The mean error in the working range [mV], and the time inside the band [%]."""
    model = cell._model("spm+")
    scored = [c._replace(scores={"spm+": score(model, c.test, cell._coverage)}) for c in compared]
    measures = Comparison.error, Comparison.inside_band_percent
    shares = votes_of(scored)
    return [np.average([of(c, "spm+") for c in scored], weights=shares) for of in measures]


def row(name):
    own = lfp.identify(**CELLS[name] | {"models": ["spm+"], "folds": 0})
    shipped, compared = lfp.load("A123_26650"), own._verdict.checked
    size = own.cell._model("spm+").capacity / shipped._model("spm+").capacity
    ohms = own.cell.tables("spm+", 0.5, 25, 10)["discharge_resistance_Ohm"][0]
    cells = (shipped.scaled(size * shipped.nominal_capacity, r) for r in (None, ohms))
    return [figure for cell in cells for figure in errors(cell, compared)]


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as processes:
        found = dict(zip(CELLS, processes.map(row, CELLS), strict=True))
    found["Mean"] = np.mean(list(found.values()), axis=0)
    table(
        [
            "Cell",
            "By capacity [mV]",
            "In its band [%]",
            "And by resistance [mV]",
            "In its band [%]",
        ],
        [[name, *(f"{figure:.0f}" for figure in figures)] for name, figures in found.items()],
    )
