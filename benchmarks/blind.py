"""Priors that never saw the cell that is judged, nor its sister.

    python benchmarks/blind.py

That learns them again, from the start for each cell, which takes some five minutes. Run it
whenever `parameter_sets/learn_prior.py` has been run.
"""

import json
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path
from unittest import mock

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.identification import population

FILE = Path(__file__).with_name("blind_priors.json")


@cache
def priors_without(cell):
    return population.populations_in(json.loads(FILE.read_text())[cell])


def blind_to(cell):
    """A context in which every fit has the prior that was learnt without this type of cell."""
    return mock.patch.object(population, "shipped_populations", lambda: priors_without(cell))


def identify(cell, /, **study):
    with blind_to(cell):
        return lfp.identify(**study)


def learn_all(pool):
    from pybamm_lfp_spm.parameter_sets import learn_prior as learning

    trainings = learning.trainings()
    found = {cell: {"models": {}} for cell in trainings}
    for model in learning.MODELS:
        # A cell's departure from the first guess owes nothing to any other, so it is found once.
        first = learning.departures(pool, model, learning.FIRST, trainings.values())
        for cell in trainings:
            pairs = zip(trainings.items(), first, strict=True)
            others = [(training, f) for (name, training), f in pairs if name != cell]
            prior = learning.learnt(pool, model, *zip(*others, strict=True))
            found[cell]["models"][model] = learning.described(prior)
    thermal = dict(zip(trainings, pool.map(learning.own_thermal, trainings.values()), strict=True))
    for cell in trainings:
        prior = learning.typical_thermal(own for name, own in thermal.items() if name != cell)
        found[cell]["models"]["thermal"] = learning.described(prior)
    return found


if __name__ == "__main__":
    with ProcessPoolExecutor() as processes:
        FILE.write_text(json.dumps(learn_all(processes), separators=(",", ":")) + "\n")
