"""`lfp-spm export`."""

from argparse import Namespace
from pathlib import Path

from ..cell.cell import load
from ..errors import InputError
from .terminal import Terminal, collected_warnings


def run(arguments: Namespace, terminal: Terminal) -> None:
    if arguments.out.resolve() == Path(arguments.cell).resolve():
        raise InputError(f"{arguments.out} is the cell itself. Give --out another name.")
    cell, precision = load(arguments.cell), arguments.precision
    with collected_warnings() as dropped:
        written = cell.export(arguments.out, arguments.model, arguments.format, precision)
    terminal.warnings(dropped)
    for path in written:
        terminal.summary(f"wrote {path}")
    if arguments.format == "pybamm" and len(written) > 1:
        terminal.summary(f"In PyBaMM, load {written[1].name} with pybamm.BaseModel.from_json.")
    elif arguments.format == "pybamm" and (arguments.model or cell.best).startswith("ecm"):
        terminal.summary('In PyBaMM, give Thevenin the option {"number of rc elements": 2}.')
