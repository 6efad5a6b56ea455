"""`identify`: from a cell's tests to its models, compared."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from ..campaign.preparation import Campaign, prepare
from ..errors import InputError, ModelWarning
from ..export.writing import PathLike
from .options import Study
from .processes import workers
from .result import Result
from .scoring import Scored, fit_and_score
from .sources import ocv_sources, records
from .study_file import load_study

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
) -> Result:
    """Identify a cell's models from its tests, and compare them.

    Parameters
    ----------
    study
        A TOML study file. Any other argument that is given replaces its value there.
    train, validate
        Each a `Record`, anything that `read` takes, a pattern of files, or a list of these.
        Nothing is fitted to `validate`.
    ocv
        Likewise a slow discharge or a pulse test, with a slow charge if there is one. Or a table
        of OCV against SoC or charge. Or a `Cell`, a `cell.json` or a shipped cell's name, whose
        curves are then the start. Without it, the shipped A123 cell's are.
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
        With 2, a second process shares the fits, with the same result. As with any use of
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
    given = {
        k: v
        for k, v in locals().items()
        if v is not None and k not in ("study", "jobs", "progress")
    }
    if not isinstance(jobs, int) or jobs < 1:
        raise InputError(f"`jobs` must be a whole number from 1, not {jobs!r}.")
    chosen = Study(**{**(load_study(Path(study)) if study is not None else {}), **given})
    result = run_study(chosen, jobs, progress or (lambda stage: None))
    for message in result.warnings:
        warnings.warn(message, ModelWarning, stacklevel=2)
    return result


def run_study(study: Study, jobs: int, progress: Progress) -> Result:
    shared = jobs > 1 and len(study.models) > 1
    with workers(1) if shared else nullcontext() as pool:
        if pool:
            pool.submit(str, fit_and_score)  # so that it starts up and imports while step 1 runs
        progress("reading the files")
        ocv = ocv_sources(study.ocv)
        train, validate = records(study.train, "train"), records(study.validate, "validate")
        progress("fitting the open-circuit voltage")
        campaign = prepare(study.settings(), ocv, train, validate)
        scored = _fit_all(study.models, campaign, pool, progress)
    progress("comparing the models")
    return Result(study, campaign, scored)


def _fit_all(
    names: Sequence[str], campaign: Campaign, pool: Executor | None, progress: Progress
) -> dict[str, Scored]:
    # spm+ takes longer than the other three together, so it stays here and they go.
    here = "spm+" if "spm+" in names else names[0]
    sent = {
        name: pool.submit(fit_and_score, name, campaign) for name in names if pool and name != here
    }
    outcomes = {}
    for name in sorted(names, key=lambda name: name in sent):
        progress(f"fitting {name}")
        outcomes[name] = sent[name].result() if name in sent else fit_and_score(name, campaign)
    return {name: outcomes[name] for name in names}
