"""Each release has a program, written against what it offered, that must keep working."""

import json
import runpy
import shutil
from pathlib import Path

import pybamm
import pytest
from helpers import ROOT

import pybamm_lfp_spm as lfp

pytestmark = pytest.mark.filterwarnings("ignore::pybamm_lfp_spm.ModelWarning")


@pytest.mark.parametrize(
    "program", sorted(Path(__file__).parent.glob("release_*.py")), ids=lambda path: path.stem
)
def test_a_program_of_an_earlier_release_runs(program, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert runpy.run_path(str(program))["lfp"] is lfp  # and the program asserts the rest


def test_a_set_without_the_newer_keys_runs_as_it_did():
    """A set that an earlier release saved has no fitted area and no fitted reference."""
    values = lfp.load(ROOT / "tests/stored/cell_v1_plain.json").parameter_values("spm+")
    older = values.copy()
    for key in [key for key in values if key.startswith(("Fitted", "Depletion", "End of charge"))]:
        del older[key]
    new, old = (
        pybamm.Simulation(lfp.SpectralSPMPlus(), parameter_values=v).solve([0, 600])["Voltage [V]"]
        for v in (values, older)
    )
    assert old(600.0) == pytest.approx(new(600.0), abs=1e-5)


@pytest.mark.parametrize("cell", ["cell_v3", "A123_26650"])
def test_an_estimators_state_of_the_first_version_goes_on_where_it_was(cell):
    stored = json.loads((ROOT / "tests/stored/state_v1.json").read_text("utf-8"))[cell]
    opened = lfp.load(cell if cell == "A123_26650" else ROOT / f"tests/stored/{cell}.json")
    now = opened.estimator(state=stored["state"]).step(*stored["next_sample"])
    assert now.soc == pytest.approx(stored["soc"], abs=0.002)
    # It had not learnt a capacity yet, so it has its model's, which is a later fit if shipped.
    capacity = opened._models["spm+"].capacity if cell == "A123_26650" else stored["capacity"]
    assert now.capacity == pytest.approx(capacity, rel=1e-3)


@pytest.mark.parametrize("cell", ["cell_v5", "A123_26650"])
def test_an_estimators_state_of_the_second_version_goes_on_where_it_was(cell):
    stored = json.loads((ROOT / "tests/stored/state_v2.json").read_text("utf-8"))[cell]
    opened = lfp.load(cell if cell == "A123_26650" else ROOT / f"tests/stored/{cell}.json")
    now = opened.estimator(state=stored["state"]).step(*stored["next_sample"])
    assert now.soc == pytest.approx(stored["soc"], abs=0.002)
    assert now.capacity == pytest.approx(stored["capacity"], rel=0.01)


@pytest.mark.parametrize("release", ["c05baa7", "7002996"])
def test_a_plan_that_an_earlier_release_saved_still_runs(release, tmp_path):
    shutil.copytree(ROOT / "pybamm_lfp_spm/demo", tmp_path / "demo")
    (tmp_path / "cell").mkdir()
    study = shutil.copy(ROOT / f"tests/stored/study_{release}.toml", tmp_path / "cell")
    assert len(lfp.identify(study, folds=0).rmse_mV["ecm"]) == 3
