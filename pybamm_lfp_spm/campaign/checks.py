"""Whether records can be of one LFP cell."""

import numpy as np

from ..errors import InputError
from ..identification.training import TrainingTest
from ..records.curve import Curve
from ..records.ends import RESTED_FULL
from ..records.record import Record

_SLACK = 0.2  # of the capacity, by which no test of the same cell can be off
_ABOVE_THE_PLATEAU = (3.5, 3.85)  # [V] on discharge, and on charge
_SHARE_ABOVE = 0.15  # of the charge moved, that shows another chemistry
_BELOW_THE_PLATEAU = 2.85  # [V] that a titanate cell never passes
_COLD = 283.15  # [K] below which a cell may reach its lower limit half full


def check_lfp(record: Record) -> None:
    if not record.has_voltage:
        raise InputError(f"{record.name} has no voltage, which identification needs.")
    voltage, moved = record.voltage, np.abs(np.diff(record.discharged, prepend=0))
    middle = np.median(voltage)
    if middle > 5:
        raise InputError(
            f"{record.name}: {middle:.3g} V is the voltage of a pack of about {middle / 3.27:.0f} "
            "cells in series, or is not in volts. Give one cell's voltage."
        )
    # LFP may be charged to over 4 V, but holds next to nothing above its plateau.
    is_high = voltage > np.where(record.current > 0, *_ABOVE_THE_PLATEAU)
    holds_charge_there = moved[is_high].sum() > _SHARE_ABOVE * moved.sum()
    stays_low = voltage.max() < _BELOW_THE_PLATEAU and np.ptp(voltage) > 0.5 and middle > 2.1
    if (
        holds_charge_there
        or stays_low
        or not 1.9 < middle < 4.25
        or (middle > 3.8 and not moved.any())
    ):
        raise InputError(
            f"{record.name}: its voltage of {voltage.min():.2f} to {voltage.max():.2f} V "
            "is not that of an LFP/graphite cell, the only chemistry that can be identified."
        )


def check_plateau(curve: Curve) -> None:
    low, high = np.interp([0.3, 0.8], curve.soc, curve.voltage)
    if not (low > 3.1 and high < 3.48 and high - low < 0.15):
        raise InputError(
            f"{curve.name}: from 30 to 80 % SoC its voltage runs from {low:.2f} to {high:.2f} V. "
            "That is not the plateau of an LFP/graphite cell, the only chemistry that can be "
            "identified."
        )


def check_one_cell(first: tuple[str, float], second: tuple[str, float], factor: float) -> None:
    """Refuses two capacities that differ by more than `factor`. Each is a name and a value [Ah]."""
    if not 1 / factor < first[1] / second[1] < factor:
        raise InputError(
            f"{first[0]} is {first[1]:.4g} Ah, and {second[0]} {second[1]:.4g} Ah. These "
            "capacities cannot be one cell's: check them, and the units of current and time."
        )


def check_count(test: TrainingTest, capacity: float, origin: str) -> None:
    """Refuses a test that moves too much or too little charge to be of this cell.

    `origin` says where the capacity [Ah] is from.
    """
    record, anchors = test.record, test.anchors
    parts = np.split(record.discharged, [anchor.first for anchor in anchors[1:]])
    moved = max(float(np.ptp(part)) for part in parts if len(part))
    from_full = (
        record.voltage[record.structure.opening_rest] > RESTED_FULL and record.initial_soc is None
    )
    # Only a gentle load, in a cell that is not cold, is sure to have emptied it at a low voltage.
    lowest = int(np.argmin(record.voltage))
    cold = np.min(record.kelvin(np.inf)) < _COLD
    emptied = record.voltage[lowest] < 2.6 and record.current[lowest] < 3 * capacity and not cold
    if moved > (1 + _SLACK) * capacity or (from_full and emptied and moved < 0.6 * capacity):
        raise InputError(
            f"{record.name} moves {moved:.4g} Ah between its ends, but {origin} is "
            f"{capacity:.4g} Ah. These capacities cannot be one cell's: check the files and the "
            "units of their current and time."
        )
    if record.initial_soc is not None:
        soc = record.initial_soc - parts[0] / capacity
        if soc.min() < -_SLACK or soc.max() > 1 + _SLACK:
            raise InputError(
                f"{record.name}: from an initial SoC of {record.initial_soc:g} its current leads "
                f"to {soc[np.argmax(np.abs(soc - 0.5))]:.2f}. Check that SoC and the current's "
                "sign."
            )


def check_loaded(record: Record, capacity: float) -> None:
    if np.abs(record.current[1:]).max() < capacity / 200:
        raise InputError(
            f"{record.name} has no current above C/200, so no kinetics can be learnt from it. "
            "Train on a discharge or a drive cycle, or check the unit of its current."
        )
