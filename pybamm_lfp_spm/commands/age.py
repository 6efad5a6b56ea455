"""`lfp-spm age`."""

from argparse import Namespace

from ..ageing.history import follow
from ..cell.cell import load
from ..export.writing import check_folder
from .inspect import file_options
from .terminal import Terminal, wrapped


def run(arguments: Namespace, terminal: Terminal) -> None:
    check_folder(arguments.out)
    cell, options = load(arguments.cell), file_options(arguments)
    check_ups = arguments.paths[0] if len(arguments.paths) == 1 else arguments.paths
    history = follow(cell, check_ups, arguments.each_cycle, options, terminal.progress)
    table, page, *cells = history.save(arguments.out)
    terminal.summary(wrapped(str(history)) + "\n")
    terminal.warnings(history.warnings)
    terminal.summary(f"wrote {table}\nwrote {page}\nwrote a cell for each row to {cells[0].parent}")
