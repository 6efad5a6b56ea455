"""The `lfp-spm` command line. It imports nothing heavy until a command runs."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from . import __version__
from .commands.terminal import Terminal
from .errors import InputError, ModelWarning

_MODELS = ("spm", "spm+", "ecm", "ecm+")


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1")
    return int(text)


def _assignment(text: str) -> tuple[str, str | int]:
    key, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form current=...")
    return key, int(value) if value.isdecimal() else value


def _reading_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("overriding how the file is read")
    for flag, value, example in (
        ("--columns", "HEADER", "current=I_cell"),
        ("--units", "UNIT", "current=mA"),
    ):
        group.add_argument(
            flag,
            type=_assignment,
            action="append",
            metavar=f"QUANTITY={value}",
            help=f"such as {example}; may be repeated",
        )
    group.add_argument(
        "--sign", choices=["discharge-positive", "charge-positive"], help="the file's convention"
    )
    group.add_argument(
        "--sample-period", type=float, metavar="S", help="the time between rows [s], if it has none"
    )
    group.add_argument("--sheet", help="of a workbook")
    group.add_argument("--record", help="the struct of a MAT-file")
    group.add_argument(
        "--time-range", type=float, nargs=2, metavar=("START", "END"), help="the part to keep [s]"
    )


def _parser() -> argparse.ArgumentParser:
    layout = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(
        prog="lfp-spm",
        description="Identify a physical model of an LFP cell, and compare it with a 2RC circuit.",
        formatter_class=layout,
    )
    parser.add_argument("--version", action="version", version=f"lfp-spm {__version__}")
    quiet = "print no progress, warnings or summary"
    parser.add_argument("-q", "--quiet", action="store_true", help=quiet)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    examples = []

    def command(name: str, summary: str, example: str) -> argparse.ArgumentParser:
        examples.append(f"  lfp-spm {name} {example}")
        epilog = f"example:\n{examples[-1]}"
        added = commands.add_parser(
            name, help=summary, description=summary, epilog=epilog, formatter_class=layout
        )
        added.add_argument(
            "-q", "--quiet", action="store_true", default=argparse.SUPPRESS, help=quiet
        )
        return added

    folder = "the folder for cell.json, results.json and report.html"
    processes = "processes to use (default: one for each core)"

    demo = command("demo", "identify a bundled, simulated cell", "--out demo")
    demo.add_argument(
        "--out",
        type=Path,
        default=Path("lfp-spm-demo"),
        metavar="DIR",
        help=f"{folder} (default: %(default)s)",
    )

    identify = command(
        "identify",
        "identify a cell from its tests",
        "--ocv c20.csv --train 1c.csv drive.csv --validate udds.csv --out cell",
    )
    identify.add_argument(
        "study",
        nargs="?",
        type=Path,
        metavar="STUDY.toml",
        help="files and options, in place of the flags",
    )
    for role, what in (
        (
            "ocv",
            "slow or pulse tests, an OCV table, a cell.json or a shipped cell's name; optional",
        ),
        ("train", "tests to fit"),
        ("validate", "tests to predict; nothing is fitted to them"),
    ):
        identify.add_argument(f"--{role}", nargs="+", action="extend", metavar="F", help=what)
    identify.add_argument("--models", nargs="+", choices=_MODELS, help="default: all four")
    identify.add_argument(
        "--initial-soc",
        type=float,
        metavar="Z",
        help="from 0 to 1, for files with none of their own",
    )
    identify.add_argument("--nominal-capacity", type=float, metavar="AH", help="what 1C means")
    identify.add_argument("--jobs", type=_count, metavar="N", help=processes)
    identify.add_argument("--out", type=Path, required=True, metavar="DIR", help=folder)

    simulate = command(
        "simulate",
        "predict the voltage for a current profile",
        "cell/cell.json drive.csv --model spm+ --initial-soc 1 --out voltage.csv",
    )
    inspect = command("inspect", "show how a file is read", "export.txt")
    export = command(
        "export",
        "write a model for another tool",
        "cell/cell.json --model ecm --format c --out cell_model.c",
    )
    for taking_a_cell in (simulate, export):
        taking_a_cell.add_argument("cell", metavar="CELL.json", help="or a shipped cell's name")
        taking_a_cell.add_argument("--model", choices=_MODELS, required=True)
        taking_a_cell.add_argument(
            "--out", type=Path, required=True, metavar="F", help="the file to write"
        )
    simulate.add_argument(
        "file", type=Path, metavar="PROFILE", help="any file with time and current"
    )
    simulate.add_argument(
        "--initial-soc",
        type=float,
        metavar="Z",
        help="from 0 to 1 (default: from the opening rest voltage)",
    )
    simulate.add_argument(
        "--ambient", type=float, metavar="T", help="in °C; the cell then warms itself from there"
    )
    simulate.add_argument(
        "--branch",
        choices=["discharge", "charge"],
        default="discharge",
        help="what the cell did last (default: %(default)s)",
    )
    _reading_options(simulate)
    inspect.add_argument("file", type=Path, metavar="F")
    inspect.add_argument("--json", action="store_true", help="print JSON")
    _reading_options(inspect)
    export.add_argument("--format", choices=["pybamm", "bpx", "c"], required=True)

    batch = command(
        "batch", "identify many cells, one study file each", "studies/*.toml --out cells"
    )
    batch.add_argument("studies", nargs="+", type=Path, metavar="STUDY.toml")
    batch.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="DIR",
        help="gets a folder for each cell, and summary.csv",
    )
    batch.add_argument("--jobs", type=_count, metavar="N", help=processes)
    batch.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    parser.epilog = "\n".join(["examples:", *examples])
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Exits with 0, with 2 on bad input (in a batch, of any cell), or with 130 on Ctrl-C."""
    arguments = _parser().parse_args(argv)
    os.environ.setdefault("PYBAMM_DISABLE_TELEMETRY", "true")
    terminal = Terminal(arguments.quiet)
    module = "identify" if arguments.command == "demo" else arguments.command
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ModelWarning)  # each command prints its own
            return import_module(f".commands.{module}", __package__).run(arguments, terminal) or 0
    except InputError as error:
        terminal.error(str(error))
        return 2
    except KeyboardInterrupt:
        terminal.error("interrupted. Results from earlier runs are untouched.")
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
