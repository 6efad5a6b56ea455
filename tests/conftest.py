import gc
import os
import pickle
import warnings

os.environ.setdefault("PYBAMM_DISABLE_TELEMETRY", "true")
os.environ.setdefault("MPLBACKEND", "Agg")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # each core has a test process of its own

import pytest
from helpers import small_study
from hypothesis import settings
from studies import DATA, identified

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.cli import main

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, print_blob=False
)
settings.load_profile("seeded")
gc.set_threshold(100_000)  # or PyBaMM's expression trees are walked again and again
MODELS_OF = dict.fromkeys([*"DEFGHI", "A with untrained charges"], ("spm+",))  # else all four


@pytest.fixture(scope="session")
def data():
    if not DATA.is_dir():
        reason = f"the measured data are not at {DATA}; set LFP_SPM_DATA"
        pytest.fail(reason) if os.environ.get("CI") else pytest.skip(reason)
    return DATA


@pytest.fixture(scope="session")
def study(data, tmp_path_factory):
    """A study's result by its name. Parallel test processes share each fit through a file."""
    shared = tmp_path_factory.getbasetemp()
    shared = shared.parent if os.environ.get("PYTEST_XDIST_WORKER") else shared

    def result(name):
        saved = shared / f"study {name}.pickle"
        if not saved.exists():
            with warnings.catch_warnings(action="ignore", category=lfp.ModelWarning):
                found = identified(name, models=MODELS_OF.get(name))
            draft = saved.with_suffix(f".{os.getpid()}")
            draft.write_bytes(pickle.dumps(found))
            draft.replace(saved)
        return pickle.loads(saved.read_bytes())

    return result


@pytest.fixture(scope="session")
def simulated(tmp_path_factory):
    """A folder with a small simulated campaign and its `study.toml`."""
    return small_study(tmp_path_factory.mktemp("simulated"))


@pytest.fixture
def cli(capsys):
    """Runs a command, and gives its exit code, stdout and stderr."""

    def run(*arguments):
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run
