"""The commands' arguments. This imports nothing heavy, so that `--help` is quick."""

from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, RawDescriptionHelpFormatter
from collections.abc import Callable
from functools import partial
from pathlib import Path

from .. import __version__

_MODELS = ("spm", "spm+", "ecm", "ecm+")
_SIGNS = ("discharge-positive", "charge-positive", "unsigned")
_CELL, _QUIET = "or a shipped cell's name", "print no progress, warnings or summary"
_FOLDER = "the folder for cell.json, results.json and report.html"
_PROCESSES = "processes to use (default: one for each core)"
_OWN_SOC = "from 0 to 1, for files with none of their own"
_LOGS_NONE = "of files that log none [°C]"
Add = Callable[..., object]  # a parser's `add_argument`


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"{text!r} is not a whole number from 1")
    return int(text)


def _assignment(text: str) -> tuple[str, str | int]:
    key, equals, value = text.partition("=")
    if not equals:
        raise ArgumentTypeError(f"{text!r} is not of the form current=...")
    return key, int(value) if value.isdecimal() else value


def _current(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _reading_options(
    parser: ArgumentParser,
    title: str = "overriding how the file is read",
    temperature: str = "the cell's throughout [°C], in place of a column",
) -> None:
    group = parser.add_argument_group(title)
    add = group.add_argument
    repeated = partial(add, type=_assignment, action="append")
    repeated("--columns", metavar="QUANTITY=HEADER", help="such as current=I_cell; may be repeated")
    repeated("--units", metavar="QUANTITY=UNIT", help="such as current=mA; may be repeated")
    add("--sign", choices=_SIGNS, help="the file's convention")
    add("--sample-period", type=float, metavar="S", help="seconds between rows, if it has no clock")
    add("--temperature", type=float, metavar="T", help=temperature)
    add("--sheet", help="of a workbook")
    add("--record", help="the struct of a MAT-file, or the file in a zip archive")
    add("--channel", help="of a table that holds several")
    add("--cells-in-series", type=int, metavar="N", help="if the voltage or power is a string's")
    add("--current", type=_current, metavar="I", help="of a curve with no clock: in A, or as 0.5C")
    add("--curve", help="of a table that holds several: its label or number")
    add("--nominal-capacity", type=float, metavar="AH", help="what 1C and 100 %% mean")
    add("--time-range", type=float, nargs=2, metavar=("START", "END"), help="the part to keep [s]")
    parser.set_defaults(file_options=[action.dest for action in group._group_actions])


def _cell_options(add: Add) -> None:
    add("cell", metavar="CELL.json", help=_CELL)
    add("--model", choices=_MODELS, help="default: the cell's best")
    add("--out", type=Path, required=True, metavar="F", help="the file to write")


def _start_options(add: Add, soc: str, branch: str) -> None:
    add("--initial-soc", type=float, metavar="Z", help=f"from 0 to 1 (default: {soc})")
    add("--branch", choices=["discharge", "charge"], help=f"its last load (default: {branch})")


def _demo(add: Add) -> None:
    folder = f"{_FOLDER} (default: %(default)s)"
    add("--out", type=Path, default=Path("lfp-spm-demo"), metavar="DIR", help=folder)


def _identify(add: Add) -> None:
    paths = "a study file, or cycler files and folders whose tests are then found and given roles"
    add("paths", nargs="*", type=Path, metavar="PATH", help=paths)
    role = partial(add, nargs="+", action="extend", metavar="F")
    role("--ocv", help="slow or pulse tests, an OCV table, or a cell to start from; optional")
    role("--train", help="tests to fit")
    role("--validate", help="tests to predict; nothing is fitted to them")
    add("--models", nargs="+", choices=_MODELS, help="default: all four")
    add("--method", choices=["default", "paper"], help="ours, or the paper's plain least squares")
    add("--initial-soc", type=float, metavar="Z", help=_OWN_SOC)
    folds = "of cross-validation; 0 is off (default: 3 for files with no roles, else 0)"
    add("--folds", type=int, metavar="N", help=folds)
    add("--jobs", type=_count, metavar="N", help=_PROCESSES)
    add("--out", type=Path, required=True, metavar="DIR", help=_FOLDER)


def _compare(add: Add) -> None:
    add("cell", metavar="CELL.json", help=_CELL)
    add("paths", nargs="+", type=Path, metavar="PATH", help="files, folders or a study file")
    add("--models", nargs="+", choices=_MODELS, help="default: all the cell's")
    add("--initial-soc", type=float, metavar="Z", help=_OWN_SOC)
    solvers = "our own, or PyBaMM's with its Thevenin model for the circuits (default: replay)"
    add("--solver", choices=["replay", "pybamm"], default="replay", help=solvers)
    add("--out", type=Path, metavar="DIR", help="the folder for results.json and report.html")


def _simulate(add: Add) -> None:
    _cell_options(add)
    add("file", type=Path, metavar="PROFILE", help="any file with time, and current or power")
    _start_options(add, "from its voltage at full or empty", "discharge")
    add("--ambient", type=float, metavar="T", help="in °C; the cell then warms itself from there")
    choices = "at a voltage limit: go on, end there, or curtail the load"
    default = "hold, but ignore for a file with a measured voltage"
    add("--at-limit", choices=["ignore", "stop", "hold"], help=f"{choices} (default: {default})")


def _estimate(add: Add) -> None:
    _cell_options(add)
    add("file", type=Path, metavar="LOG", help="time, current and voltage")
    _start_options(add, "unknown", "unknown")
    add("--smooth", action="store_true", help="use the whole log for every sample's SoC")
    limits = "add the largest current and power that keep the voltage in its limits for so long"
    add("--limits", nargs="+", type=float, default=[], metavar="SECONDS", help=limits)
    ratings = "the maker's ratings [A], which those limits never exceed"
    add("--current-limits", nargs=2, type=float, metavar=("DISCHARGE", "CHARGE"), help=ratings)
    error = "the most that the current can be off by, with unseen drains (default: 0.003C)"
    add("--current-error", type=float, metavar="A", help=error)


def _age(add: Add) -> None:
    add("cell", metavar="CELL.json", help=_CELL)
    paths = "a file or a folder for each check-up, in order of age; or one folder of these"
    add("paths", nargs="+", type=Path, metavar="PATH", help=paths)
    add("--each-cycle", action="store_true", help="give each discharge its own row")
    add("--out", type=Path, required=True, metavar="DIR", help="gets the table, page and cells")


def _inspect(add: Add) -> None:
    add("file", type=Path, metavar="F")
    add("--json", action="store_true", help="print JSON")


def _export(add: Add) -> None:
    _cell_options(add)
    add("--format", choices=["pybamm", "bpx", "c", "fmu", "tables"], required=True)
    add("--precision", choices=["single", "double"], default="double", help="of C: %(default)s")


def _batch(add: Add) -> None:
    add("studies", nargs="+", type=Path, metavar="CELL")
    add("--out", type=Path, required=True, metavar="DIR", help="gets each cell, and summary.csv")
    add("--jobs", type=_count, metavar="N", help=_PROCESSES)
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


_COMMANDS = (  # each with its summary and an example
    (_demo, "identify a bundled, simulated cell", "--out demo"),
    (_identify, "identify a cell from its tests", "my_tests/ --out my_cell"),
    (_compare, "score a cell on any tests, with no fit", "cell/cell.json new_tests/ --out check"),
    (_simulate, "predict the voltage for a current or a power", "cell.json duty.csv --out v.csv"),
    (_estimate, "estimate the SoC and capacity through a log", "cell.json log.csv --out soc.csv"),
    (_age, "bring a cell up to date with its later check-ups", "cell.json check_ups/ --out ageing"),
    (_inspect, "show how a file is read", "export.txt"),
    (_export, "write a model for another tool", "cell.json --model ecm --format c --out model.c"),
    (_batch, "identify many cells, each from a study, a folder or a log", "*.toml --out cells"),
)


def parser_of_all() -> ArgumentParser:
    parser = ArgumentParser("lfp-spm", formatter_class=RawDescriptionHelpFormatter)
    examples = ["examples:"]
    parser.description = (
        "Identify a physical model of an LFP cell, and compare it with a 2RC circuit."
    )
    parser.add_argument("--version", action="version", version=f"lfp-spm {__version__}")
    parser.add_argument("-q", "--quiet", action="store_true", help=_QUIET)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for arguments, summary, example in _COMMANDS:
        name = arguments.__name__.removeprefix("_")
        examples.append(f"  lfp-spm {name} {example}")
        command = commands.add_parser(name, help=summary, description=summary)
        command.formatter_class = parser.formatter_class
        command.epilog = f"example:\n{examples[-1]}"
        command.add_argument("-q", "--quiet", action="store_true", default=SUPPRESS, help=_QUIET)
        arguments(command.add_argument)
        if name in ("identify", "compare"):
            _reading_options(command, "for every file with none of its own", _LOGS_NONE)
        elif name in ("simulate", "estimate", "age", "inspect"):
            _reading_options(command)
    parser.epilog = "\n".join(examples)
    return parser
