"""The power limits on measured pulses that no fit saw, beside the one-resistance formula.

Just before each pulse, the estimator is asked for the current that would end at the voltage at
which the pulse did end. The truth is the pulse's own current. No run is told its starting SoC.
"""

from concurrent.futures import ProcessPoolExecutor
from itertools import islice
from typing import NamedTuple

import numpy as np
from common import table
from studies import DATA, identified

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.estimation.limits import Question, _one_way
from pybamm_lfp_spm.estimation.whole_log import _stacked, moments_through

HORIZONS = (2, 10, 30)  # [s]
RUNS = {
    "A": [DATA / "a123_26650" / f"{name}.csv" for name in ("pulses_8c", "udds_12c", "dyn_4c")],
    "D": [DATA / "a123_26650" / f"{name}.csv" for name in ("pulses_8c", "udds_12c", "udds_p35")],
    "F": [DATA / "gao_26650" / f"COS_0.1A_{way}.mat" for way in ("Discharge", "Charge")],
    "G": [DATA / "tue_3p5ah" / f"{name}.csv" for name in ("third",)],
}


class Pulse(NamedTuple):
    before: int  # the last sample before it
    seconds: float
    current: float
    voltage: float  # at its end


def pulses(record, capacity):
    """Steps to at least C/2, by at least as much, that then stay within 5 % for a horizon."""
    time, current = record.time, record.current
    is_step = (np.abs(np.diff(current)) > capacity / 2) & (np.abs(current[1:]) > capacity / 2)
    for before in np.flatnonzero(is_step & (time[:-1] > 60) & (np.diff(time) < 1.5)):
        for horizon in HORIZONS:
            last = int(np.searchsorted(time, time[before] + horizon + 0.5)) - 1
            held = current[before + 1 : last + 1]
            if len(held) > 1 and np.ptp(held) < 0.05 * np.abs(held).mean():
                yield Pulse(before, time[last] - time[before], held.mean(), record.voltage[last])


def moments(cell, record, found):
    """Each pulse, with what the estimator knew just before it."""
    wanted = {}
    for pulse in found or pulses(record, cell.nominal_capacity):
        wanted.setdefault(pulse.before, []).append(pulse)
    until_the_last = islice(moments_through(cell.estimator(), record), max(wanted, default=0) + 1)
    for k, moment in enumerate(until_the_last):
        yield from ((pulse, moment) for pulse in wanted.get(k, ()))


def by_the_model(cell, asked, confidence):
    """The current [A] for each pulse and its moment. Those of one direction are sought at once."""
    _, seconds, current, voltage = np.transpose([pulse for pulse, _ in asked])
    amperes = np.empty(len(asked))
    for way in np.unique(np.sign(current)):
        rows = np.flatnonzero(np.sign(current) == way)
        question = Question(way, seconds[rows], voltage[rows], confidence)
        known = _stacked([asked[k][1] for k in rows])
        amperes[rows] = _one_way(cell._models["spm+"], known, question, cell._trained)[0]
    return amperes


def by_one_resistance(cell, record, pulse, moment):
    """From the last measured point, with the model's resistance in a 1C pulse of that length."""
    amperes, soc = cell.nominal_capacity, float(np.clip(moment.band.mean, 0.05, 0.95))
    load = lfp.Record(
        [0, pulse.seconds], [0, amperes], temperature=[moment.tracking.kelvin - 273.15] * 2
    )
    ohms = -np.diff(cell.simulate(load, "spm+", soc).voltage)[0] / amperes
    current = record.current[pulse.before] + (record.voltage[pulse.before] - pulse.voltage) / ohms
    return max(np.sign(pulse.current) * current, 0)


def errors(cell, record, found=None):
    """A row for each pulse: the error [%] at confidences of 0.5 and 0.95, and the formula's."""
    asked = list(moments(cell, record, found))
    if not asked:
        return np.empty((0, 3))
    amperes = [
        *(by_the_model(cell, asked, confidence) for confidence in (0.5, 0.95)),
        [by_one_resistance(cell, record, pulse, moment) for pulse, moment in asked],
    ]
    return 100 * (np.array(amperes) / [abs(pulse.current) for pulse, _ in asked] - 1).T


def errors_of(study):
    cell = identified(study, models=["spm+"]).cell
    return {f"{study}, {file.stem}": errors(cell, lfp.read(file)) for file in RUNS[study]}


def string():
    """The mean cell of a 90 Ah string, whose load pauses for a second in every eleven."""
    rows = np.loadtxt(DATA / "field" / "TEST1063_discharge.TXT", delimiter=",", skiprows=1)
    readings = rows.reshape(-1, 7)
    time, current, voltage = readings[:, 1] / 1e3, -readings[:, 2], readings[:, 3:].mean(axis=1)
    return lfp.Record(time - time[0], current, voltage / 1e3, np.full(len(time), 25.0))


def errors_when_scaled():
    """From every tenth pause of that string to its next reading, by the shipped cell."""
    record = string()
    pauses = np.flatnonzero((record.current[:-1] == 0) & (record.current[1:] > 45))[::10]
    found = [
        Pulse(k, record.time[k + 1] - record.time[k], record.current[k + 1], record.voltage[k + 1])
        for k in pauses
    ]
    return errors(lfp.load("A123_26650").scaled(90), record, found)


def figures(found):
    even, sure, formula = found.T
    shares = (100 * np.mean(sure > 0), -np.median(sure), np.median(np.abs(formula)))
    return [len(found), np.median(np.abs(even)), *shares]


def main():
    found = {}
    with ProcessPoolExecutor(2) as pool:
        for of_a_study in pool.map(errors_of, RUNS):
            found |= of_a_study
    found = {name: figures(rows) for name, rows in found.items() if len(rows)}
    by_file = {}
    for name, row in found.items():
        by_file.setdefault(name.partition(", ")[2], []).append(row)
    found["Mean, with each file once"] = np.mean([np.mean(r, 0) for r in by_file.values()], 0)
    found["The shipped cell, scaled to a 90 Ah string"] = figures(errors_when_scaled())
    headings = ["Median error at 0.5", "Over-promised at 0.95", "Given up at 0.95"]
    rows = [[name, f"{n:.0f}", *(f"{x:.1f}" for x in row)] for name, (n, *row) in found.items()]
    table(["[%]", "Pulses", *headings, "Median error, one resistance"], rows)


if __name__ == "__main__":
    main()
