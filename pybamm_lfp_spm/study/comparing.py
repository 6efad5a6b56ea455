"""`compare`: the paper's validation, of any cell on any tests. It fits nothing."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..campaign import prepared_test
from ..campaign.cutting import tests_in
from ..campaign.logs import Input
from ..campaign.options import Study
from ..campaign.plan import gathered, no_test_was_found
from ..campaign.prepared_test import PreparedTest, prepared, sensor_offset
from ..campaign.sources import Reader
from ..campaign.study_file import is_a_study_file, load_study
from ..campaign.table import Test, name_apart
from ..cell.cell import Cell, load
from ..cell.coverage import without_temperature
from ..errors import InputError, Unclear, unknown, with_warnings
from ..export.writing import PathLike
from ..physics.replay import Solver, replayed_voltage
from ..records.notes import each_once
from ..validation.answer import summary
from ..validation.comparison import VALIDATION, beside_predictions
from ..validation.measures import scores_of
from ..validation.verdict import Verdict
from .result import Result

_MOST_IN_ONE_TEST = 3  # a preparation, a discharge and a recharge. More make a programme
_NO_FIT = "Nothing was fitted here: these are predictions if the cell was made from other tests."


def _tests_of(log: Input, size: float, celsius: float | None) -> list[Test]:
    """A file as one test under its own name, or a programme cut into its tests."""
    record = log.record
    if celsius is not None and record.celsius is None:
        record = replace(record, temperature=np.full(len(record), celsius))
    parts = tests_in(record, size)
    if len(parts) <= _MOST_IN_ONE_TEST and not any(part.is_in_service for part in parts):
        return [Test(record, size)]
    for part in parts:
        part.rename(f"{part.description} ({record.name})")
    return parts


def _understood(cell: Cell, study: Study) -> tuple[list[PreparedTest], list[str], list[str]]:
    """The tests, each with its start found, and the warnings and the notes about them."""
    model = cell._fullest_model
    plan = gathered(study, Reader(study.file_options, cell.nominal_capacity))
    if unclear := [f"{log.name}: {log.question}" for log in plan.logs if log.question]:
        raise InputError("\n".join(unclear))
    tests = [t for log in plan.logs for t in _tests_of(log, model.capacity, study.temperature)]
    if not tests:
        raise no_test_was_found(plan)
    name_apart(tests)

    offset, ocv = sensor_offset(tests), model.equilibrium.voltage
    found, without_a_start = [], []
    for test in tests:
        try:
            true = prepared_test.without_offset(test, offset)
            found.append(prepared(true, ocv, model.capacity, study.initial_soc, cut_recharge=False))
        except Unclear as error:
            without_a_start.append(str(error))
    if not found:
        raise InputError(without_a_start[0])
    records = [test.record for test in found]
    messages = [*plan.remarks, *(f"Passed over {text}" for text in without_a_start)]
    messages += each_once((r.name, [*r.warnings, *without_temperature(r, model)]) for r in records)
    tables = (f"Passed over {table.name}: it is a table of the OCV." for table in plan.tables)
    return found, messages, [*tables, *prepared_test.about_the_offset(offset)]


def _without_a_fit(cell: Cell, shown: str) -> dict[str, Any]:
    """The keys of `results.json` that a fit would fill."""
    model = cell._model(shown)
    text = f"The capacity is {model.capacity:.4g} Ah, according to {shown}."
    return {
        **dict.fromkeys(("method", "next_test", "plan")),
        **{key: {} for key in ("left_out_rmse_mV", "terms", "parameters", "fitted")},
        **{key: [] for key in ("folds", "ocv_files", "untested")},
        "heat": f"The cell has {'a' if model.thermal else 'no'} thermal model.",
        "capacity": {"Ah": model.capacity, "counted_Ah": None, "is_determined": None, "text": text},
        "ocv_rmse_mV": {"literature": None, "refined": None},
    }


def _files_in(item: Any) -> Sequence[Any]:
    """A study file stands for its tests, with each one's options. Its OCV input is no test."""
    if not (isinstance(item, str | Path) and is_a_study_file(Path(item), is_alone=False)):
        return [item]
    study = load_study(Path(item))
    shared = {"initial_soc": study["initial_soc"]} if "initial_soc" in study else {}
    tests = (source for role in ("train", "validate", "tests") for source in study[role])
    return [replace(source, options=source.options.guessing(shared)) for source in tests]


def scored_on(cell: Cell, tests: Any, solver: str, **options: Any) -> Result:
    """`options` are those of a study."""
    if solver not in ("replay", "pybamm"):
        raise unknown("solver", solver, ("replay", "pybamm"))
    solve: Solver = replayed_voltage
    if solver == "pybamm":
        from ..plugin.solving import voltage_by_pybamm as solve
    items = tests if isinstance(tests, list | tuple) else [tests]
    options["models"] = cell.models if options["models"] is None else options["models"]
    study = Study(tests=[file for item in items for file in _files_in(item)], **options)
    chosen = {name: cell._model(name) for name in study.models}
    understood, messages, notes = _understood(cell, study)
    scores = {k: scores_of(model, understood, cell._coverage, solve) for k, model in chosen.items()}
    verdict = Verdict.of(beside_predictions(understood, VALIDATION, scores, cell.nominal_capacity))
    said = f"{summary(verdict, False)} {_NO_FIT}"
    of_the_fit = _without_a_fit(cell, verdict.best) | {"solver": solver}
    return Result(cell, verdict, said, messages, notes, of_the_fit)


def compare(
    cell: Cell | PathLike,
    tests: Any,
    *,
    models: Sequence[str] | None = None,
    initial_soc: float | None = None,
    temperature: float | None = None,
    solver: str = "replay",
) -> Result:
    """Score a cell's models on some tests, just as `identify` scores its validation files.

    Parameters
    ----------
    cell
        A `Cell`, or anything that `load` takes.
    tests
        Files, folders, patterns, records or a study file. Each file is one test, but a log of a
        whole programme is cut into its tests.
    models
        By default, all that the cell has.
    initial_soc : float
        From 0 to 1, for each test with none of its own.
    temperature : float [°C]
        That of tests with none of their own. By default, the cell's reference temperature.
    solver : str
        "replay" is our own. With "pybamm", PyBaMM solves each SPM and its own Thevenin model, which
        takes far longer and gives the same errors.

    Warns
    -----
    ModelWarning
        Once for each of `Result.warnings`.
    """
    opened = cell if isinstance(cell, Cell) else load(cell)
    options: dict[str, Any] = {"initial_soc": initial_soc, "temperature": temperature}
    return with_warnings(scored_on(opened, tests, solver, models=models, **options))
