"""`identify`: from a cell's tests to its models, compared."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from ..campaign.preparation import prepare
from ..errors import InputError, ModelWarning
from ..export.writing import PathLike
from ..identification.step2_kinetics import Outcome, fit_model
from ..identification.training import Training
from .options import ROLES, Study, load_study
from .processes import workers
from .result import Result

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
    jobs: int = 1,
    progress: Progress | None = None,
) -> Result:
    """Identify a cell's models from its tests, and compare them.

    Parameters
    ----------
    study
        A TOML study file. Any other argument that is given replaces its value there.
    ocv, train, validate
        Each a `Record`, anything that `read` takes, or a list of these. `ocv` is a slow discharge
        or a pulse test, with a slow charge if there is one. Nothing is fitted to `validate`.
    models
        Some of "spm", "spm+", "ecm" and "ecm+". By default, all.
    name, source : str
        The cell's name, and where its data came from. Both appear in every result.
    nominal_capacity : float [Ah]
        What 1C means. By default, the capacity of the OCV test.
    temperature : float [°C]
        That of records with none of their own. By default, 25.
    voltage_limits : (float, float) [V]
        By default, those that the tests reach.
    radii : (float, float) [m]
        Of the anode's and the cathode's particles. They scale D and k, and leave the voltage as is.
    fixed, bounds
        Values, and (lower, upper) pairs, by parameter name, such as `{"R_f": 0.01}`.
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
            pool.submit(str, fit_model)  # so that it starts up and imports while step 1 runs
        progress("reading the files")
        records = [study.records(role) for role in ROLES]
        progress("fitting the open-circuit voltage")
        prepared = prepare(study.settings(), *records)
        outcomes = _fit_all(study.models, prepared.campaign, pool, progress)
    progress("comparing the models")
    return Result(study, prepared, outcomes)


def _fit_all(
    names: Sequence[str], campaign: Training, pool: Executor | None, progress: Progress
) -> dict[str, Outcome]:
    # spm+ takes longer than the other three together, so it stays here and they go.
    here = "spm+" if "spm+" in names else names[0]
    sent = {name: pool.submit(fit_model, name, campaign) for name in names if pool and name != here}
    outcomes = {}
    for name in sorted(names, key=lambda name: name in sent):
        progress(f"fitting {name}")
        outcomes[name] = sent[name].result() if name in sent else fit_model(name, campaign)
    return {name: outcomes[name] for name in names}
