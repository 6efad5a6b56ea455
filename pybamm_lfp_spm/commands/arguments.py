"""The commands' arguments. This imports nothing heavy, so that `--help` is quick."""

import argparse
from pathlib import Path

from .. import __version__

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


def _current(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _reading_options(
    parser: argparse.ArgumentParser,
    title: str = "overriding how the file is read",
    temperature: str = "the cell's throughout [°C], in place of a column",
) -> None:
    group = parser.add_argument_group(title)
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
        "--sign",
        choices=["discharge-positive", "charge-positive", "unsigned"],
        help="the file's convention",
    )
    group.add_argument(
        "--sample-period", type=float, metavar="S", help="the time between rows [s], if it has none"
    )
    group.add_argument("--temperature", type=float, metavar="T", help=temperature)
    group.add_argument("--sheet", help="of a workbook")
    group.add_argument("--record", help="the struct of a MAT-file, or the file in a zip archive")
    group.add_argument("--channel", help="of a table that holds several")
    group.add_argument(
        "--cells-in-series", type=int, metavar="N", help="if the voltage or the power is a string's"
    )
    group.add_argument(
        "--current", type=_current, metavar="I", help="of a curve with no clock: in A, or as 0.5C"
    )
    group.add_argument("--curve", help="of a table that holds several: its label or number")
    group.add_argument(
        "--nominal-capacity", type=float, metavar="AH", help="what 1C and 100 %% mean"
    )
    group.add_argument(
        "--time-range", type=float, nargs=2, metavar=("START", "END"), help="the part to keep [s]"
    )
    parser.set_defaults(file_options=[action.dest for action in group._group_actions])


def _cell_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cell", metavar="CELL.json", help="or a shipped cell's name")
    parser.add_argument("--model", choices=_MODELS, help="default: the cell's best")
    parser.add_argument("--out", type=Path, required=True, metavar="F", help="the file to write")


def _start_options(parser: argparse.ArgumentParser, soc: str, branch: str) -> None:
    parser.add_argument(
        "--initial-soc", type=float, metavar="Z", help=f"from 0 to 1 (default: {soc})"
    )
    parser.add_argument(
        "--branch",
        choices=["discharge", "charge"],
        help=f"what the cell did last (default: {branch})",
    )


def parser_of_all() -> argparse.ArgumentParser:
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

    identify = command("identify", "identify a cell from its tests", "my_tests/ --out my_cell")
    identify.add_argument(
        "paths",
        nargs="*",
        type=Path,
        metavar="PATH",
        help="a study file, or cycler files and folders whose tests are then found and given roles",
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
        "--method", choices=["default", "paper"], help="ours, or the paper's plain least squares"
    )
    own_soc = "from 0 to 1, for files with none of their own"
    identify.add_argument("--initial-soc", type=float, metavar="Z", help=own_soc)
    identify.add_argument(
        "--folds",
        type=int,
        metavar="N",
        help="of cross-validation; 0 is off (default: 3 for files with no roles, else 0)",
    )
    _reading_options(
        identify, "for every file that has no options of its own", "of files that log none [°C]"
    )
    identify.add_argument("--jobs", type=_count, metavar="N", help=processes)
    identify.add_argument("--out", type=Path, required=True, metavar="DIR", help=folder)

    compare = command(
        "compare", "score a cell on any tests, with no fit", "cell/cell.json new_tests/ --out check"
    )
    compare.add_argument("cell", metavar="CELL.json", help="or a shipped cell's name")
    compare.add_argument(
        "paths", nargs="+", type=Path, metavar="PATH", help="files, folders or a study file"
    )
    compare.add_argument("--models", nargs="+", choices=_MODELS, help="default: all the cell's")
    compare.add_argument("--initial-soc", type=float, metavar="Z", help=own_soc)
    compare.add_argument(
        "--solver",
        choices=["replay", "pybamm"],
        default="replay",
        help="our own, or PyBaMM's with its Thevenin model for the circuits (default: replay)",
    )
    _reading_options(compare, "for every file", "of files that log none [°C]")
    compare.add_argument(
        "--out", type=Path, metavar="DIR", help="the folder for results.json and report.html"
    )

    simulate = command(
        "simulate",
        "predict the voltage for a profile of current or power",
        "cell/cell.json drive.csv --initial-soc 1 --out voltage.csv",
    )
    _cell_options(simulate)
    simulate.add_argument(
        "file", type=Path, metavar="PROFILE", help="any file with time, and current or power"
    )
    _start_options(simulate, "from its voltage at full or empty", "discharge")
    simulate.add_argument(
        "--ambient", type=float, metavar="T", help="in °C; the cell then warms itself from there"
    )
    simulate.add_argument(
        "--at-limit",
        choices=["ignore", "stop", "hold"],
        help="at a voltage limit: go on, end there, or curtail the load "
        "(default: hold, but ignore for a file with a measured voltage)",
    )
    _reading_options(simulate)

    estimate = command(
        "estimate",
        "estimate the state of charge and the capacity through a log",
        "cell/cell.json log.csv --out soc.csv",
    )
    _cell_options(estimate)
    estimate.add_argument("file", type=Path, metavar="LOG", help="time, current and voltage")
    _start_options(estimate, "unknown", "unknown")
    estimate.add_argument(
        "--smooth", action="store_true", help="use the whole log for every sample's SoC"
    )
    estimate.add_argument(
        "--limits",
        nargs="+",
        type=float,
        default=[],
        metavar="SECONDS",
        help="add the largest current and power that keep the voltage in its limits for so long",
    )
    estimate.add_argument(
        "--current-limits",
        nargs=2,
        type=float,
        metavar=("DISCHARGE", "CHARGE"),
        help="the maker's ratings [A], which those limits never exceed",
    )
    estimate.add_argument(
        "--current-error",
        type=float,
        metavar="A",
        help="the most that the current can be off by, with unseen drains (default: 0.003C)",
    )
    _reading_options(estimate)

    age = command(
        "age",
        "bring a cell up to date with its later check-ups",
        "cell/cell.json rpt_600.csv rpt_900.csv --out ageing",
    )
    age.add_argument("cell", metavar="CELL.json", help="or a shipped cell's name")
    age.add_argument(
        "paths",
        nargs="+",
        type=Path,
        metavar="PATH",
        help="a file or a folder for each check-up, in order of age; or one folder of these",
    )
    age.add_argument("--each-cycle", action="store_true", help="give each discharge its own row")
    _reading_options(age, "for every file")
    age.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="gets the table, page and cells"
    )

    inspect = command("inspect", "show how a file is read", "export.txt")
    inspect.add_argument("file", type=Path, metavar="F")
    inspect.add_argument("--json", action="store_true", help="print JSON")
    _reading_options(inspect)

    export = command(
        "export",
        "write a model for another tool",
        "cell/cell.json --model ecm --format c --out cell_model.c",
    )
    _cell_options(export)
    export.add_argument("--format", choices=["pybamm", "bpx", "c", "fmu", "tables"], required=True)
    export.add_argument(
        "--precision", choices=["single", "double"], default="double", help="of C (default: double)"
    )

    batch = command(
        "batch",
        "identify many cells, each from a study file, a folder or a log",
        "studies/*.toml --out cells",
    )
    batch.add_argument("studies", nargs="+", type=Path, metavar="CELL")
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
