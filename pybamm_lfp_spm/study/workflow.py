"""`identify`: from a cell's tests to its models, compared."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ..campaign.options import Study
from ..campaign.planning import campaign_of, planned
from ..campaign.study_file import load_study
from ..errors import InputError, with_warnings
from ..export.writing import PathLike
from ..validation.folds import folds_of
from .conclusion import result_of
from .ocv_curves import OcvCurves
from .processes import helper
from .result import Result
from .schedule import fit_all

_MOST_PROCESSES = 8  # each holds a few hundred MB
Progress = Callable[[str], None]


def identify(
    study: PathLike | None = None,
    *,
    ocv: Any = None,
    train: Any = None,
    validate: Any = None,
    models: Sequence[str] | None = None,
    name: str | None = None,
    source: str | None = None,
    nominal_capacity: float | None = None,
    temperature: float | None = None,
    voltage_limits: Sequence[float] | None = None,
    radii: Sequence[float] | None = None,
    fixed: Mapping[str, float] | None = None,
    bounds: Mapping[str, Sequence[float]] | None = None,
    initial_soc: float | None = None,
    jobs: int = 1,
    progress: Progress | None = None,
    tests: Any = None,
    folds: int | None = None,
    method: str | None = None,
) -> Result:
    """Identify a cell's models from its tests, and compare them.

    Parameters
    ----------
    study
        A TOML study file. Any other argument that is given replaces its value there.
    tests
        Files, folders, patterns or records with no roles. Long logs are cut into tests, and each
        test is given its role. `Result.save` then writes that plan as `study.toml`.
    folds : int
        Every training test is also predicted by a fit that never saw it, in this many folds. By
        default 3 with `tests`, and else 0, which is off.
    train, validate
        Each a `Record`, anything that `read` takes, a pattern of files, or a list of these.
        Nothing is fitted to `validate`.
    ocv
        Likewise a slow discharge or a pulse test, with a slow charge if there is one. Or a table
        of OCV against SoC or charge. Or a `Cell`, a `cell.json` or a shipped cell's name, whose
        curves are then the start. Without it, the shipped A123 cell's are. Or the result of
        `fit_ocv`, which leaves only step 2 to do.
    method : str
        "paper" is the paper's plain least squares, for "spm", "ecm" and "ecm+". By default the fit
        is ours, which predicts better.
    models
        Some of "spm", "spm+", "ecm" and "ecm+". By default, all.
    name, source : str
        The cell's name, and where its data came from. Both appear in every result.
    nominal_capacity : float [Ah]
        What 1C means. By default, the capacity that the tests show.
    temperature : float [°C]
        That of records with none of their own. By default, 25.
    voltage_limits : (float, float) [V]
        By default, those that the tests reach. If given, the upper one also defines SoC 1, which is
        otherwise the rested full state of the tests.
    radii : (float, float) [m]
        Of the anode's and the cathode's particles. They scale D and k, and leave the voltage as is.
    fixed, bounds
        Values, and (lower, upper) pairs, by parameter name, such as `{"R_f": 0.01}`.
    initial_soc : float
        From 0 to 1, for each training and validation file with none of its own.
    jobs : int
        With 2 or more, further processes share the fits, with the same result. As with any use of
        `multiprocessing`, a script then needs its `if __name__ == "__main__":` guard.
    progress
        Called with a few words as each stage begins.

    Raises
    ------
    InputError
        If a file or an option cannot be used.

    Warns
    -----
    ModelWarning
        Once for each of `Result.warnings`.
    """
    given = {k: v for k, v in locals().items() if k not in ("study", "jobs", "progress")}
    if not isinstance(jobs, int) or jobs < 1:
        raise InputError(f"`jobs` must be a whole number from 1, not {jobs!r}.")
    return with_warnings(run_study(study_of(study, given), jobs, progress or (lambda stage: None)))


def study_of(file: PathLike | None, given: Mapping[str, Any]) -> Study:
    """The study in a file, if there is one, with the `given` options in place of its own."""
    arguments = load_study(Path(file)) if file is not None else {}
    arguments |= {name: value for name, value in given.items() if value is not None}
    ocv: Any = given["ocv"] if isinstance(given.get("ocv"), list | tuple) else [given.get("ocv")]
    if any(isinstance(each, OcvCurves) for each in ocv):
        if len(ocv) > 1:
            raise InputError("The curves from `fit_ocv` are the whole of `ocv`. Give them alone.")
        arguments = ocv[0]._arguments | arguments | {"ocv": ocv[0]._arguments["ocv"]}
    return Study(**arguments)


def run_study(
    study: Study, jobs: int, progress: Progress, started: Executor | None = None
) -> Result:
    """`started` is a helper that is already running."""
    study.check_training()
    fits = len(study.models) * (1 + (study.folds or 0))
    # Without folds, spm+ takes longer than the other three together, so one helper is enough.
    wanted = min(jobs, fits, _MOST_PROCESSES if study.folds else 2) - 1
    with ExitStack() as stack:
        helpers = [started] if started else []
        helpers += [stack.enter_context(helper()) for _ in range(wanted - len(helpers))]
        progress("reading the files")
        plan = planned(study)
        progress("fitting the open-circuit voltage")
        campaign = campaign_of(plan)
        folds = folds_of(campaign, study, plan.ocv)
        scored = fit_all(study.models, [campaign, *folds], helpers, progress)
        for pool in helpers:
            pool.shutdown(wait=False)  # so that its process ends meanwhile
        progress("comparing the models")
        return result_of(plan, campaign, folds, scored)
