"""`lfp-spm inspect`, and the reading of a file that other commands share with it."""

import json
from argparse import Namespace
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..reading.options import Options
from ..reading.reader import naming, only_one, read_quietly, record_of
from ..reading.scan import parse, scan
from ..records.kind import Kind, kind_of, steady_share
from ..records.ocv import branch_candidates
from ..records.record import Record
from .terminal import Terminal

_ONE_CYCLE = 3  # half cycles: a preparation, a discharge and a recharge
_WORDS = {
    Kind.DRIVE_CYCLE: "dynamic profile, such as a drive cycle",
    Kind.CYCLE: "charge and discharge steps",
}


def file_options(arguments: Namespace) -> Options:
    given = {option: getattr(arguments, option) for option in arguments.file_options}
    given["columns"] = dict(arguments.columns or ()) or None
    given["units"] = {quantity: str(unit) for quantity, unit in arguments.units or ()} or None
    return Options(**given)


def read_as_told(arguments: Namespace, profile: bool = False) -> Record:
    return read_quietly(arguments.file, replace(file_options(arguments), profile=profile))


def check_output(arguments: Namespace) -> None:
    if arguments.out.resolve() in (arguments.file.resolve(), Path(arguments.cell).resolve()):
        raise InputError(f"{arguments.out} is an input. Give --out another name.")


def _kind(record: Record) -> str:
    """What sort of test a record looks like, in words."""
    with suppress(InputError):
        slowest = sorted(branch_candidates(record), key=lambda branch: branch.record.time[-1])
        kinds = {branch.charging: branch.kind for branch in slowest}
        return f"OCV test: {' and '.join(kinds.values())}"
    half_cycles = record.structure.half_cycles(0.5 * np.ptp(record.discharged))
    if len(half_cycles) > _ONE_CYCLE:
        return f"a programme, with {len(half_cycles)} long charges and discharges"
    kind = kind_of(record)
    if kind in (Kind.DISCHARGE, Kind.CHARGE):
        if steady_share(record) > 0.97:
            return f"{kind} at constant current"
        return f"{kind} at a changing current, such as CC-CV"
    return _WORDS.get(kind, kind)


def _facts(record: Record, file: str) -> dict[str, Any]:
    facts: dict[str, Any] = {
        "file": file,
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
    if record.is_a_curve:
        facts["temperature_C"] = None if record.celsius is None else float(record.celsius[0])
    return facts


def _in_words(facts: dict[str, Any]) -> str:
    text = (
        "{file}\n"
        "  looks like     {kind}\n"
        "  rows           {rows}\n"
        "  duration       {duration_s:.6g} s\n"
        "  net discharge  {net_discharge_Ah:.5g} Ah\n"
        "  voltage        {voltage_min_V:.4f} to {voltage_max_V:.4f} V\n"
        "  peak current   {peak_current_A:.4g} A\n\n"
    ).format(**facts)
    return text + "\n".join(facts["notes"])


def run(arguments: Namespace, terminal: Terminal) -> None:
    options, file = file_options(arguments), arguments.file
    try:
        options.check()
        parts = scan(parse(file, options), options)
        if not all(part.record and part.record.is_a_curve for part in parts):
            parts = [only_one(parts)]
        every = [_facts(record_of(part), f"{file} {part.label}".strip()) for part in parts]
    except InputError as error:
        raise naming(error, file, options) from None
    terminal.warnings(message for facts in every for message in facts["warnings"])
    if arguments.json:
        terminal.result(json.dumps(every[0] if len(every) == 1 else {"curves": every}, indent=1))
    else:
        terminal.result("\n\n".join(map(_in_words, every)))
