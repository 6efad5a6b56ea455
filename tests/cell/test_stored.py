"""What users stored with an earlier release opens, and gives what it gave."""

import json
import shutil

import pytest
from helpers import ROOT, at, profile

import pybamm_lfp_spm as lfp

pytestmark = pytest.mark.filterwarnings("ignore::pybamm_lfp_spm.ModelWarning")
STORED = ROOT / "tests" / "stored"
STATES = [
    (path.stem, cell)
    for path in sorted(STORED.glob("state_*"))
    for cell in json.loads(path.read_text())
]


@pytest.mark.parametrize("voltages", sorted(STORED.glob("*_voltages.json")), ids=lambda p: p.stem)
def test_a_stored_cell_gives_its_voltages_also_once_saved_again(voltages, tmp_path):
    name = voltages.stem.removesuffix("_voltages")
    cell = lfp.load(STORED / f"{name}.json")
    amperes = 2.5 if name.count("_") == 1 else cell.nominal_capacity
    record = profile((amperes, 3000), (0, 300), (-amperes, 900), dt=300)
    record = record if name == "cell_v1" else at(10, record)
    for model, expected in json.loads(voltages.read_text()).items():
        found = cell.simulate(record, model, 1.0, at_limit="ignore")
        assert found.voltage == pytest.approx(expected, abs=1e-5)
        assert (found.voltage_low < found.voltage).all()
    cell.save(tmp_path / "cell.json")
    assert lfp.load(tmp_path / "cell.json") == cell
    assert cell.best == "spm+"


@pytest.mark.parametrize(("file", "cell"), STATES)
def test_a_stored_estimator_goes_on_where_it_was(file, cell):
    stored = json.loads((STORED / f"{file}.json").read_text("utf-8"))[cell]
    opened = lfp.load(cell if cell == "A123_26650" else STORED / f"{cell}.json")
    live = opened.estimator(state=stored["state"])
    resumed = opened.estimator(state=json.loads(json.dumps(live.state)))
    now = live.step(*stored["next_sample"])
    assert now == resumed.step(*stored["next_sample"])
    assert now.soc == pytest.approx(stored["soc"], abs=0.002)
    # It had not learnt a capacity yet, so it has its model's, which is a later fit if shipped.
    capacity = opened._models["spm+"].capacity if cell == "A123_26650" else stored["capacity"]
    assert now.capacity == pytest.approx(capacity, rel=1e-3)


def test_a_state_names_its_numbers_and_outlasts_a_new_fit_of_a_shipped_cell():
    earlier = lfp.load(STORED / "cell_v6_scaled.json").estimator(initial_soc=0.7)
    earlier.step(10.0, 3.2, 1.0, 25.0)
    state = earlier.state | {"cell": "the fingerprint of another fit"}
    assert state["progress"]["last_current"] == 10.0
    shipped = lfp.load("A123_26650")
    assert shipped.scaled(10).estimator(state=state).state["belief"] == state["belief"]
    with pytest.raises(lfp.InputError, match="another cell"):
        shipped.estimator(state=state)


@pytest.mark.parametrize("release", ["c05baa7", "7002996"])
def test_a_plan_that_an_earlier_release_saved_still_runs(release, tmp_path):
    shutil.copytree(ROOT / "pybamm_lfp_spm/demo", tmp_path / "demo")
    (tmp_path / "cell").mkdir()
    study = shutil.copy(ROOT / f"tests/stored/study_{release}.toml", tmp_path / "cell")
    assert len(lfp.identify(study, folds=0).rmse_mV["ecm"]) == 3
