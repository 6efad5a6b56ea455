"""The estimator under ordinary faults of the field, on measured logs.

The truth is the SoC that is counted from a known end, on the capacity that the cell then had.
"""

from dataclasses import replace
from typing import NamedTuple

import blind
import numpy as np
from studies import A123, DATA, identified

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.records.ends import find_ends


class Case(NamedTuple):
    cell: lfp.Cell
    record: lfp.Record
    truth: np.ndarray


def _a123(name, **options):
    return lfp.read(DATA / "a123_26650" / f"{name}.csv", **options)


def _counted(cell, record):
    return 1 - record.discharged / cell._models["spm+"].capacity


def _rows(record, rows):
    """Some rows, as a logger with no counter would have them."""
    temperature = None if record.temperature is None else record.temperature[rows]
    columns = (record.time[rows], record.current[rows], record.voltage[rows])
    return lfp.Record(*columns, temperature=temperature, name=record.name)


def a003(script):
    file = DATA / "programmes" / "A003_DYN_25_P25.mat"
    return lfp.read(file, record=f"DYNData.script{script}", temperature=25)


def no_temperature():
    cell, record = lfp.load("A123_26650"), _a123("dyn_m05")
    yield Case(cell, record, _counted(cell, record))


def parked(cell):
    """From the rest after dyn_4c, whose last voltage is then held for three weeks."""
    record = _a123("dyn_4c")
    weeks = np.arange(600.0, 21 * 86400, 600)
    held = lfp.Record(
        np.r_[record.time, record.time[-1] + weeks],
        np.r_[record.current, 0 * weeks],
        np.r_[record.voltage, record.voltage[-1] + 0 * weeks],
    )
    yield Case(cell, held, _counted(cell, held))


def rest_after_a_charge(cell):
    """Study F's pulse test, from the end of its opening charge to the end of the rest after it."""
    record = lfp.read(DATA / "gao_26650" / "COS_0.1A_Discharge.mat")
    full = next(end for end in find_ends(record, 2.5) if end.full)
    record = record.cut(0, full.settled, "")
    yield Case(cell, record, np.minimum(1 + _counted(cell, record) - _counted(cell, record)[-1], 1))


def snapshots(cell):
    for name in ("dyn_4c", "udds_12c"):
        record = _a123(name)
        for first in (0, 20, 40):
            rows = np.arange(first, len(record), 60)
            yield Case(cell, _rows(record, rows), _counted(cell, record)[rows])


def power_up(cell):
    record = lfp.read(DATA / "a123_a004" / "fsae_p25.csv")
    truth, loaded = _counted(cell, record), np.flatnonzero(record.current > 1)
    for first in np.linspace(loaded[0] + 100, loaded[-1] - 200, 24).astype(int):
        yield Case(cell, _rows(record, np.arange(first, len(record))), truth[first:])


def sleeping_logger(cell):
    for name in ("dyn_4c", "udds_12c"):
        record = _a123(name)
        rows = np.flatnonzero(np.abs(record.current) > 0.05)
        yield Case(cell, _rows(record, rows), _counted(cell, record)[rows])


def untrained_recharge():
    cell, record = blind.identify(A123, train=a003(1), models=["spm+"]).cell, a003(3)
    yield Case(cell, record, record.discharged / record.discharged.min())


def faded():
    """A real cell with a fifth less, and one that is emulated by scaling the current."""
    cell, real, fresh = lfp.load("A123_26650"), a003(1), _a123("dyn_4c", temperature=25)
    yield Case(cell, real, 1 - real.discharged / real.discharged.max())
    yield Case(cell, replace(fresh, current=0.8 * fresh.current), _counted(cell, fresh))


def capacities():
    """Real discharges from full to empty, each with the charge [Ah] that it gave."""
    records = {"A003": a003(1)}
    for name in ("c3_0300", "c3_1200", "1c_1200", "c25_1200", "c3_1800"):
        log = lfp.read(DATA / "ageing_m1a" / f"{name}.csv")
        records[f"m1a, {name}"] = log.cut(int(np.argmin(log.discharged)), len(log) - 1, "")
    records["A002, cc_0p33c"] = _a123("cc_0p33c", temperature=25)
    return {name: (record, record.discharged.max()) for name, record in records.items()}


def outcome(cases):
    """The worst RMSE and share inside the band, the mean width, and how many are warned of."""
    rows = []
    for cell, record, truth in cases:
        found = cell.estimate(record)
        inside = (found.soc_low - 0.005 <= truth) & (truth <= found.soc_high + 0.005)
        error = np.sqrt(np.mean((found.soc - truth) ** 2))
        rows.append((error, inside.mean(), np.mean(found.soc_high - found.soc_low), found.warnings))
    errors, insides, widths, warnings = zip(*rows, strict=True)
    held = sum(inside >= 0.9 for inside in insides)
    silent = sum(inside < 0.9 and not said for inside, said in zip(insides, warnings, strict=True))
    figures = (np.mean(errors), min(insides), np.mean(widths))
    return [len(rows), *(f"{100 * figure:.0f}" for figure in figures), held, silent]


def main():
    from common import table

    a, e, f = (identified(name, models=["spm+"]).cell for name in "AEF")
    faults = {
        "No temperature, at −5 °C": no_temperature(),
        "Parked for three weeks": parked(a),
        "Two hours of rest after a charge": rest_after_a_charge(f),
        "A snapshot every 60 s": snapshots(a),
        "Power-up in the middle of a race": power_up(e),
        "A logger that sleeps through rests": sleeping_logger(a),
        "A recharge that was not fitted": untrained_recharge(),
        "A fifth less capacity": faded(),
    }
    headings = ["Runs", "Mean RMSE", "Least inside", "Band's width", "Band holds", "Silently wrong"]
    table(["[% of SoC]", *headings], [[name, *outcome(cases)] for name, cases in faults.items()])
    rows = []
    for name, (record, truth) in capacities().items():
        found = lfp.load("A123_26650").estimate(record)
        band = f"{found.capacity_low[-1]:.2f} to {found.capacity_high[-1]:.2f}"
        error = f"{100 * (found.capacity[-1] / truth - 1):+.1f} %"
        rows.append([name, f"{truth:.2f}", f"{found.capacity[-1]:.2f}", band, error])
    table(["Discharge", "Counted [Ah]", "Estimated", "Band", "Error"], rows)


if __name__ == "__main__":
    main()
