"""The estimator on measured logs of a bus and of a home battery, beside counting.

Both run on the shipped cell, scaled. The reference is the SoC of each pack's own BMS, which is an
estimate too. Counting starts from the BMS's value, and is reset wherever the cell is full.
"""

import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd
from studies import DATA

import pybamm_lfp_spm as lfp

FULL = (3.4, 3.42, 3.45, 3.48)  # [V] at under 0.5C. Counting gets the best of these.
SPAN = 300.0  # [s]


class Log(NamedTuple):
    record: lfp.Record
    capacity: float  # [Ah], nominal
    reference: np.ndarray  # the BMS's SoC at each sample


def bus():
    file = DATA / "field" / "bus_156s.csv"
    with warnings.catch_warnings(action="ignore", category=lfp.ModelWarning):  # of its holes
        record, raw = lfp.read(file, cells_in_series=156), pd.read_csv(file)
    return Log(record, 645, np.interp(record.time, raw.iloc[:, 0], raw.iloc[:, 4]) / 100)


def solar():
    raw = pd.read_parquet(DATA / "field" / "solar_8s.parquet").dropna()
    time = (raw.index - raw.index[0]).total_seconds()
    columns = -raw["bms_current"], raw["bms_average_cell_voltage"], raw["bms_temperature_2"]
    return Log(lfp.Record(time, *columns), 560, raw["bms_state_of_charge"].to_numpy() / 100)


def counted(log, full):
    record = log.record
    count = -record.discharged / log.capacity
    is_full = (record.voltage > full) & (np.abs(record.current) < 0.5 * log.capacity)
    shift = pd.Series(np.where(is_full, 1 - count, np.nan)).ffill().fillna(log.reference[0])
    return np.clip(count + shift.to_numpy(), 0, 1)


def estimated(log):
    with warnings.catch_warnings(action="ignore", category=lfp.ModelWarning):
        return lfp.load("A123_26650").scaled(log.capacity).estimate(log.record)


def beside_the_bms(log, soc):
    """The RMSE [points], and the share [%] of five-minute spans that move within four of it."""
    time, error = log.record.time, 100 * (soc - log.reference)
    later = np.searchsorted(time, time + SPAN).clip(max=len(time) - 1)
    moves = np.abs(error[later] - error)[time[later] - time < 4 / 3 * SPAN]
    return np.sqrt(np.mean(error**2)), 100 * np.mean(moves < 4)


def inside(log, found):
    return 100 * np.mean((found.soc_low <= log.reference) & (log.reference <= found.soc_high))


if __name__ == "__main__":
    from common import table

    rows = []
    for name, log in {"A bus, 645 Ah": bus(), "A home battery, 560 Ah": solar()}.items():
        found = estimated(log)
        error, spans = beside_the_bms(log, found.soc)
        peer = min(beside_the_bms(log, counted(log, full))[0] for full in FULL)
        figures = error, peer, inside(log, found), spans, found.current_offset[-1]
        rows.append([name, *(f"{figure:z.1f}" for figure in figures)])
    headings = ["RMSE [points]", "RMSE of counting", "Inside the band [%]", "Spans that agree [%]"]
    table(["Log", *headings, "Offset learnt [A]"], rows)
