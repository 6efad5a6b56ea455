"""`lfp-spm estimate`."""

from argparse import Namespace
from itertools import product

from ..cell.cell import load
from ..errors import InputError
from ..estimation.whole_log import limits_through
from ..export.tables import csv_text
from ..export.writing import write_all
from .inspect import check_output, read_as_told
from .terminal import Terminal, collected_warnings


def run(arguments: Namespace, terminal: Terminal) -> None:
    check_output(arguments)
    cell, record = load(arguments.cell), read_as_told(arguments)
    soc = record.initial_soc if arguments.initial_soc is None else arguments.initial_soc
    start = {"model": arguments.model, "initial_soc": soc, "branch": arguments.branch or 0.0}
    start["current_error"] = arguments.current_error
    if arguments.current_limits and not arguments.limits:
        raise InputError("--current-limits caps the columns of --limits, so give that too.")
    with collected_warnings() as messages:
        found = cell.estimate(record, **start, smooth=arguments.smooth)
    columns = {
        "Time [s]": found.time,
        "Current [A]": record.current,
        "Voltage [V]": record.voltage,
        "SoC": found.soc,
        "SoC low": found.soc_low,
        "SoC high": found.soc_high,
        "Capacity [Ah]": found.capacity,
        "Capacity low [Ah]": found.capacity_low,
        "Capacity high [Ah]": found.capacity_high,
        "Current offset [A]": found.current_offset,
    }
    if arguments.limits:
        live = cell.estimator(**start)
        limits = limits_through(live, record, arguments.limits, arguments.current_limits)
        for seconds, rows in zip(arguments.limits, limits, strict=True):
            every = product((("current", "A"), ("power", "W")), ("Discharge", "Charge"))
            for ((what, unit), way), row in zip(every, rows, strict=True):
                columns[f"{way} {what} limit for {seconds:g} s [{unit}]"] = row
    write_all({arguments.out: csv_text(columns)})
    terminal.warnings([*record.warnings, *messages])
    band = f"{found.soc_low[-1]:.1%} to {found.soc_high[-1]:.1%}"
    terminal.summary(f"SoC at the end: {found.soc[-1]:.1%}, and with 95 % confidence {band}")
    band = f"{found.capacity_low[-1]:.3g} to {found.capacity_high[-1]:.3g} Ah"
    terminal.summary(f"Capacity: {found.capacity[-1]:.3g} Ah, and with 95 % confidence {band}")
    if offset := found.current_offset[-1]:
        terminal.summary(f"Offset of the current, measured less true: {offset:.2g} A")
    if arguments.limits:
        caution = "They are of voltage only, and no guard against lithium plating or heat."
        terminal.summary(f"The limits use no later sample. {caution}")
    terminal.summary(f"wrote {arguments.out}")
