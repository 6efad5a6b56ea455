"""What the commands that turn a log into a table share."""

from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..export.tables import csv_text
from ..export.writing import write_all


def check_output(arguments: Namespace) -> None:
    if arguments.out.resolve() in (arguments.file.resolve(), Path(arguments.cell).resolve()):
        raise InputError(f"{arguments.out} is an input. Give --out another name.")


def write_table(path: Path, columns: Mapping[str, Any]) -> None:
    write_all({path: csv_text(columns)})
