"""How well a cell that is fitted to curves alone predicts a load with steps.

Each curve is thirty points of a measured steady discharge, with 3 mV of simulated reading error.
The yardstick is the shipped cell, scaled to the capacity that is found from the curves.
"""

from concurrent.futures import ProcessPoolExecutor
from functools import cache

import blind
import numpy as np
from common import table
from studies import A123, AE, DATA, EIGHT_AH, M1A

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.arrays import rms_mV
from pybamm_lfp_spm.campaign.cutting import largest_swing, tests_in
from pybamm_lfp_spm.records.kind import Kind
from pybamm_lfp_spm.validation.measures import working_shares

MODELS = ("spm+", "ecm+")
TYPES = {AE: AE, "Gao": "Gao", "A123 A002": A123, "A123 m1a": M1A, EIGHT_AH: EIGHT_AH}


def digitised(record, name, points=30, noise=0.003, seed=0):
    """The discharge as a datasheet would draw it, and a person read it off."""
    loaded = np.flatnonzero(record.current > 0.9 * record.structure.typical_current)
    charge = np.linspace(0, record.discharged[loaded[-1]], points)
    voltage = np.interp(charge, record.discharged[loaded], record.voltage[loaded])
    voltage += np.random.default_rng(seed).normal(0, noise, points)
    columns = {"Capacity [Ah]": charge, "Voltage [V]": voltage}
    return lfp.read(columns, current=record.structure.typical_current, name=name)


def _tests(path):
    log = lfp.read(DATA / path)
    return tests_in(log, largest_swing(log))


@cache
def cells():
    """For each cell, its steady discharges, and the tests to predict."""
    ae = [
        lfp.read(DATA / "ae_18650" / f"{n}.csv") for n in ("cc_0p5c", "cc_1c", "cc_2c", "drive_3c")
    ]
    found = {"AE 18650": (ae[:3], ae[3:])}
    gao = _tests("gao_26650/COS_0.1A_Charge.mat") + _tests("gao_26650/COS_0.1A_Discharge.mat")
    found["Gao"] = tuple(
        [test.record for test in gao if test.kind is kind][:1]
        for kind in (Kind.DISCHARGE, Kind.PULSED_DISCHARGE)
    )
    a123 = [lfp.read(DATA / "a123_26650" / f"{n}.csv") for n in ("cc_0p33c", "dyn_4c", "udds_12c")]
    found["A123 A002, the shipped cell itself"] = (a123[:1], a123[1:])
    m1a = [
        next(t.record for t in _tests(f"ageing_m1a/{n}_0300.csv") if t.is_a_whole_discharge)
        for n in ("c3", "1c")
    ]
    found["A123 m1a, at another rate"] = (m1a[:1], m1a[1:])
    warm = [
        t
        for t in _tests("programmes/a123_8ah_chroma.csv")
        if t.is_a_whole_discharge and t.kind is Kind.DISCHARGE and abs(t.celsius - 25) < 4
    ]
    rates = sorted({round(t.rate): t for t in warm}.values(), key=lambda test: test.rate)
    found["A123 8 Ah, at other rates"] = (
        [t.record for t in rates[:4:2]],
        [t.record for t in rates[1:4:2]],
    )
    return found


def row(case):
    cell, chosen = case
    discharges, loads = cells()[cell]
    curves = [digitised(discharges[k], f"curve {k}", seed=k) for k in chosen]
    loads = [
        lfp.Record(r.time, r.current, r.voltage, None, f"load {k}", r.initial_soc)
        for k, r in enumerate(loads)
    ]
    result = blind.identify(
        TYPES[cell.partition(",")[0]], train=curves, validate=loads, models=MODELS
    )
    size = max(curve.discharged[-1] for curve in curves)
    shipped = lfp.load("A123_26650").scaled(result.cell.nominal_capacity)

    def errors(cell, model):
        misses = [(cell.simulate(r, model).voltage - r.voltage, r) for r in loads]
        return f"{np.mean([rms_mV(miss, working_shares(r)) for miss, r in misses]):.0f}"

    inside = np.mean(list(result.to_dict()["band"]["inside_percent"].values()))
    rates = ", ".join(f"{curve.current[0] / size:.1f}C" for curve in curves)
    pairs = (errors(model_of, model) for model in MODELS for model_of in (result.cell, shipped))
    return [cell, rates, *pairs, f"{inside:.0f} %"]


if __name__ == "__main__":
    cases = []
    for cell, (discharges, _) in cells().items():
        every = tuple(range(len(discharges)))
        cases += [(cell, chosen) for chosen in dict.fromkeys([every, *((k,) for k in every)])]
    with ProcessPoolExecutor(2) as pool:
        rows = list(pool.map(row, cases))
    print("Error in the working range [mV]\n")
    headings = (heading for model in MODELS for heading in (model, "Shipped"))
    table(["Cell", "Curves", *headings, "Inside the band"], rows)
