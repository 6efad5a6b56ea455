"""Whether records can be of an LFP cell."""

import numpy as np

from ..errors import InputError
from ..records.ocv import Curve
from ..records.pack import about_a_pack
from ..records.record import Record

_ABOVE_THE_PLATEAU = (3.5, 3.85)  # [V] on discharge, and on charge
_SHARE_ABOVE = 0.15  # of the charge moved, that shows another chemistry
_TOP_UP, _HOLD_SPREAD = 900.0, 0.02  # [s] in which LFP climbs to within this [V] of its top
_BELOW_THE_PLATEAU = 2.85  # [V] that a titanate cell never passes
_LFP = "an LFP/graphite cell, the only chemistry that can be identified"


def check_lfp(record: Record) -> None:
    if not record.has_voltage:
        raise InputError(f"{record.name} has no voltage, which identification needs.")
    voltage, moved = record.voltage, np.abs(np.diff(record.discharged, prepend=0))
    if advice := about_a_pack(record):
        raise InputError(advice[0])
    # LFP may be charged to over 4 V, but holds next to nothing above its plateau.
    is_high = voltage > np.where(record.current > 0, *_ABOVE_THE_PLATEAU)
    holds_charge_there = moved[is_high].sum() > _SHARE_ABOVE * moved.sum()
    loaded = np.abs(record.current[1:]) > np.abs(record.current).max() / 2
    climbs = voltage[1:] < voltage.max() - _HOLD_SPREAD
    climbs_for_long = np.diff(record.time)[loaded & climbs].sum() > _TOP_UP
    has_no_plateau = voltage.min() > _ABOVE_THE_PLATEAU[0] and climbs_for_long
    middle = np.median(voltage)
    stays_low = voltage.max() < _BELOW_THE_PLATEAU and np.ptp(voltage) > 0.5 and middle > 2.1
    is_outside = not 1.9 < middle < 4.25 or (middle > 3.8 and not moved.any())
    if holds_charge_there or has_no_plateau or stays_low or is_outside:
        volts = f"{voltage.min():.2f} to {voltage.max():.2f} V"
        raise InputError(f"{record.name}: its voltage of {volts} is not that of {_LFP}.")


def has_the_plateau(curve: Curve) -> bool:
    low, high = np.interp([0.3, 0.8], curve.soc, curve.voltage)
    return bool(low > 3.1 and high < 3.48 and high - low < 0.15)


def check_plateau(curve: Curve) -> None:
    if not has_the_plateau(curve):
        low, high = np.interp([0.3, 0.8], curve.soc, curve.voltage)
        cause = f"from 30 to 80 % SoC its voltage runs from {low:.2f} to {high:.2f} V."
        raise InputError(f"{curve.name}: {cause} That is not the plateau of {_LFP}.")
