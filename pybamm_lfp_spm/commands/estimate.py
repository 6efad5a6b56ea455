"""`lfp-spm estimate`."""

from argparse import Namespace

from ..cell.cell import load
from .inspect import read_as_told
from .tables import check_output, write_table
from .terminal import Terminal, collected_warnings


def run(arguments: Namespace, terminal: Terminal) -> None:
    check_output(arguments)
    cell, record = load(arguments.cell), read_as_told(arguments)
    with collected_warnings() as messages:
        found = cell.estimate(
            record, arguments.model, arguments.initial_soc, branch=arguments.branch or 0.0
        )
    columns = {
        "Time [s]": found.time,
        "Current [A]": record.current,
        "Voltage [V]": record.voltage,
        "SoC": found.soc,
        "SoC low": found.soc_low,
        "SoC high": found.soc_high,
    }
    write_table(arguments.out, columns)
    terminal.warnings([*record.warnings, *messages])
    band = f"{found.soc_low[-1]:.1%} to {found.soc_high[-1]:.1%}"
    terminal.summary(f"SoC at the end: {found.soc[-1]:.1%}, and with 95 % confidence {band}")
    terminal.summary(f"wrote {arguments.out}")
