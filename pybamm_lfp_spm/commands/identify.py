"""`lfp-spm identify` and `lfp-spm demo`."""

from argparse import Namespace
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from typing import Any

from ..campaign.options import ROLES, Study
from ..campaign.questions import Unanswered
from ..campaign.study_file import is_a_study_file
from ..errors import InputError
from ..export.writing import check_results, spare_path, write_all
from ..study.result import RESULTS, Result
from ..study.workflow import run_study, study_of
from .inspect import file_options
from .terminal import Terminal, wrapped

_FLAGS = (*ROLES, "models", "method", "initial_soc", "nominal_capacity", "folds", "temperature")
_TO_FILL_IN = "study-to-fill-in.toml"
_MAX_PRINTED_LINES = 30  # lines of a study file that are worth printing


def _study(arguments: Namespace) -> Study:
    if arguments.command == "demo":
        return study_of(str(files("pybamm_lfp_spm.demo") / "study.toml"), {})
    studies = [p for p in arguments.paths if is_a_study_file(p, len(arguments.paths) == 1)]
    if len(studies) > 1:
        raise InputError("Give one study file. `lfp-spm batch` runs several.")
    given: dict[str, Any] = {flag: getattr(arguments, flag) for flag in _FLAGS}
    given["tests"] = [path for path in arguments.paths if path not in studies] or None
    # A file's own column goes before --temperature, just as it goes before a study's.
    options = file_options(arguments)
    given["file_options"] = replace(options, temperature=None, nominal_capacity=None)
    return study_of(studies[0] if studies else None, given)


def _saved(error: Unanswered, folder: Path) -> InputError:
    """Writes the study to fill in, and returns the error that points to it."""
    text, beside = error.questions.files(folder)
    path = spare_path(folder / _TO_FILL_IN, Path(_TO_FILL_IN).stem)
    write_all({path: text} | {folder / name: content for name, content in beside.items()})
    shown = f"\n\n{text}" if text.count("\n") <= _MAX_PRINTED_LINES else ""
    where = f"A study file to fill in was written to {path}."
    return InputError(f"{error.questions.message()}\n\n{where}{shown}")


def run(arguments: Namespace, terminal: Terminal) -> None:
    check_results(arguments.out, *RESULTS)
    study = _study(arguments)
    try:
        result = run_study(study, arguments.jobs, terminal.progress, arguments.helper)
    except Unanswered as error:
        raise _saved(error, arguments.out) if study.tests else error from None
    conclude(result, arguments.out, terminal)


def conclude(result: Result, folder: Path | None, terminal: Terminal) -> None:
    """Saves a result, if there is a folder for it, and prints it."""
    terminal.progress("writing the report")
    written = result.save(folder) if folder else []
    summary = str(result)
    terminal.summary(wrapped(summary) + "\n")
    terminal.warnings([text for text in result.warnings if text not in summary])
    if folder:
        names = (path.name for path in written if path.parent == folder)
        terminal.summary(f"wrote {', '.join(names)} to {folder}")
