"""`lfp-spm export`."""

from argparse import Namespace
from pathlib import Path

from ..cell.cell import load
from ..errors import InputError
from .terminal import Terminal


def run(arguments: Namespace, terminal: Terminal) -> None:
    if arguments.out.resolve() == Path(arguments.cell).resolve():
        raise InputError(f"{arguments.out} is the cell itself. Give --out another name.")
    for path in load(arguments.cell).export(arguments.out, arguments.model, arguments.format):
        terminal.summary(f"wrote {path}")
    if arguments.format != "c":
        circuit = arguments.model.startswith("ecm")
        option = '{"number of rc elements": 2}' if circuit else '{"contact resistance": "true"}'
        terminal.summary(f"In PyBaMM, give the model the option {option}.")
