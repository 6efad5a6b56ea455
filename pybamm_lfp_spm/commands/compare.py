"""`lfp-spm compare`."""

from argparse import Namespace
from dataclasses import replace

from ..cell.cell import load
from ..errors import InputError
from ..export.writing import check_results
from ..study.comparing import scored_on
from .identify import conclude
from .inspect import file_options
from .terminal import Terminal


def run(arguments: Namespace, terminal: Terminal) -> None:
    if arguments.out:
        check_results(arguments.out, "results.json", "report.html")
        if (arguments.out / "cell.json").exists():
            cause = f"{arguments.out} holds an identified cell, whose report this would replace."
            raise InputError(f"{cause} Give --out another folder.")
    # A file's own column goes before --temperature, as it does for `identify`.
    options = replace(file_options(arguments), temperature=None)
    settings = {flag: getattr(arguments, flag) for flag in ("models", "initial_soc", "temperature")}
    terminal.progress("comparing the models")
    cell, solver = load(arguments.cell), arguments.solver
    result = scored_on(cell, arguments.paths, solver, file_options=options, **settings)
    conclude(result, arguments.out, terminal)
