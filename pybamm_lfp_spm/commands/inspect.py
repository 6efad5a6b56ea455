"""`lfp-spm inspect`."""

import json
from argparse import Namespace
from contextlib import suppress
from typing import Any

import numpy as np

from ..errors import InputError
from ..reading.options import Options
from ..reading.reader import read_quietly
from ..records.ocv import branch_candidates
from ..records.record import Record
from ..records.structure import segments
from .terminal import Terminal


def read_as_told(arguments: Namespace, profile: bool = False) -> Record:
    options = Options(
        columns=dict(arguments.columns or ()),
        units={quantity: str(unit) for quantity, unit in arguments.units or ()},
        sign=arguments.sign,
        sheet=arguments.sheet,
        record=arguments.record,
        time_range=arguments.time_range,
        temperature=arguments.temperature,
        sample_period=arguments.sample_period,
        profile=profile,
    )
    return read_quietly(arguments.file, options)


def _kind(record: Record) -> str:
    """What sort of test a record looks like."""
    if not record.discharged.any():
        return "rest"
    with suppress(InputError):
        slowest = sorted(branch_candidates(record), key=lambda branch: branch.record.time[-1])
        kinds = {branch.charging: branch.kind for branch in slowest}
        return f"OCV test: {' and '.join(kinds.values())}"
    moved = np.diff(record.discharged)
    discharge = moved[moved > 0].sum() / np.abs(moved).sum()
    load = record.structure.typical_current
    steady = (
        np.abs(moved)[np.abs(np.abs(record.current[1:]) - load) < 0.1 * load].sum()
        / np.abs(moved).sum()
    )
    loads = sum(
        np.ptp(record.discharged[a : b + 1]) > 0.002 * np.abs(moved).sum()
        for a, b in segments(~record.structure.resting)
    )
    if (
        len(record.structure.current_steps) > 0.03 * len(record)
        and len(record) > 100
        and steady < 0.8
    ):
        return "dynamic profile, such as a drive cycle"
    if 0.02 < discharge < 0.98:
        return "charge and discharge steps"
    way = "discharge" if discharge > 0.5 else "charge"
    if loads > 3:
        return f"pulsed {way}"
    return (
        f"{way} at constant current"
        if steady > 0.97
        else f"{way} at a changing current, such as CC-CV"
    )


def run(arguments: Namespace, terminal: Terminal) -> None:
    record = read_as_told(arguments)
    facts: dict[str, Any] = {
        "file": str(arguments.file),
        "kind": _kind(record),
        "rows": len(record),
        "duration_s": float(record.time[-1]),
        "voltage_min_V": float(record.voltage.min()),
        "voltage_max_V": float(record.voltage.max()),
        "net_discharge_Ah": float(record.discharged[-1]),
        "peak_current_A": float(np.abs(record.current).max()),
        "notes": list(record.notes),
        "warnings": record.warnings,
    }
    if record.temperature is not None:
        facts["temperature_min_C"] = float(record.temperature.min())
        facts["temperature_max_C"] = float(record.temperature.max())
    text = (
        "{file}\n"
        "  looks like     {kind}\n"
        "  rows           {rows}\n"
        "  duration       {duration_s:.6g} s\n"
        "  net discharge  {net_discharge_Ah:.5g} Ah\n"
        "  voltage        {voltage_min_V:.4f} to {voltage_max_V:.4f} V\n"
        "  peak current   {peak_current_A:.4g} A\n\n"
    ).format(**facts)
    terminal.warnings(record.warnings)
    terminal.result(
        json.dumps(facts, indent=1) if arguments.json else text + "\n".join(record.notes)
    )
