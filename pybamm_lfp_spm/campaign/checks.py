"""Whether records can be of one LFP cell, and which part of each is usable."""

from collections.abc import Sequence

import numpy as np

from ..errors import InputError
from ..records.ocv import Branch
from ..records.record import Record
from ..records.segments import opening_rest, sweeps, with_rests


def check_lfp(record: Record) -> None:
    if not record.has_voltage:
        raise InputError(f"{record.name} has no voltage, which identification needs.")
    middle, top = np.percentile(record.voltage, [50, 99.5])
    if middle > 5:
        raise InputError(
            f"{record.name}: {middle:.3g} V is the voltage of a pack of about {middle / 3.27:.0f} "
            "cells in series, or is not in volts. Give one cell's voltage."
        )
    if top > 4.02 or not 1.9 < middle < 3.8:
        raise InputError(
            f"{record.name}: its voltage of {record.voltage.min():.2f} to "
            f"{record.voltage.max():.2f} V "
            "is not that of an LFP/graphite cell, the only chemistry that can be identified."
        )


def check_plateau(branch: Branch) -> None:
    low, high = np.interp([0.3, 0.8], branch.soc, branch.voltage)
    if not (low > 3.1 and high < 3.48 and high - low < 0.15):
        raise InputError(
            f"{branch.record.name}: from 30 to 80 % SoC its voltage runs from "
            f"{low:.2f} to {high:.2f} V. "
            "That is not the plateau of an LFP/graphite cell, "
            "the only chemistry that can be identified."
        )


def check_capacity(record: Record, reference: Branch) -> None:
    moved, capacity = float(np.ptp(record.discharged)), reference.capacity
    from_full = record.voltage[opening_rest(record)] > 3.38
    # Only a gentle load is sure to have emptied the cell when it reaches a low voltage.
    lowest = int(np.argmin(record.voltage))
    emptied = record.voltage[lowest] < 2.6 and record.current[lowest] < 3 * capacity
    if moved > 1.2 * capacity or (from_full and emptied and moved < 0.6 * capacity):
        raise InputError(
            f"{record.name} moves {moved:.4g} Ah between its ends, "
            f"but {reference.record.name} holds "
            f"{capacity:.4g} Ah. These capacities cannot be one cell's: check the files and the "
            "units of their current and time."
        )


def check_loaded(record: Record, capacity: float) -> None:
    if np.abs(record.current[1:]).max() < capacity / 200:
        raise InputError(
            f"{record.name} has no current above C/200, so no kinetics can be learnt from it. "
            "Train on a discharge or a drive cycle, or check the unit of its current."
        )


def from_full(record: Record, capacity: float) -> Record:
    """The record from the end of its opening charge, if it has one that reaches the top."""
    for sweep in sweeps(record, 0.002 * capacity)[:1]:
        charges = record.discharged[sweep.last] < record.discharged[sweep.first]
        if charges and record.voltage[sweep.last] > 3.45 and sweep.last < len(record) - 2:
            return record.cut(sweep.last + 1, len(record) - 1, "what follows the opening charge")
    return record


def without_recharge(record: Record, capacity: float) -> Record:
    """The record up to its closing recharge, if it has one after a discharge."""
    found = sweeps(record, 0.1 * capacity)
    if len(found) < 2 or record.discharged[found[-1].last] > record.discharged[found[-1].first]:
        return record
    why = "what precedes the closing recharge, since the OCV input has no charge branch"
    return record.cut(0, with_rests(record, found[-2]).last, why)


def voltage_limits(ocv: Sequence[Record], train: Sequence[Record]) -> tuple[float, float]:
    """The tests' own limits, to the nearest 50 mV, and at least 2.5 to 3.6 V."""
    lowest = min(record.voltage.min() for record in (*ocv, *train))
    highest = max(record.voltage.max() for record in (*ocv, *train))
    low, high = np.round(20 * np.array([lowest, highest])) / 20
    return float(np.clip(low, 2.0, 2.5)), max(float(high), 3.6)
