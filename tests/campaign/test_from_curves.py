"""A cell from curves with no clock, through the same table of tests as any log."""

from dataclasses import replace

import blind
import numpy as np
import pandas as pd
import pytest
from curves import digitised
from helpers import profile, quietly, shipped
from studies import AE

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.arrays import rms_mV
from pybamm_lfp_spm.campaign.options import Study
from pybamm_lfp_spm.campaign.planning import planned
from pybamm_lfp_spm.cli import main


@pytest.fixture(scope="module")
def curves(data):
    names = ("cc_0p5c", "cc_1c", "cc_2c")
    return [
        digitised(lfp.read(data / "ae_18650" / f"{n}.csv"), n, seed=k) for k, n in enumerate(names)
    ]


@pytest.fixture(scope="module")
def drive(data):
    return lfp.read(data / "ae_18650" / "drive_3c.csv")


@pytest.fixture(scope="module")
def from_three(curves, drive):
    return quietly(blind.identify, AE, train=curves, validate=drive, models=["spm+"])


def test_three_curves_predict_a_drive_cycle(from_three):
    assert from_three.rmse_mV["spm+"]["drive_3c"] < 80


@pytest.mark.parametrize("k", range(3))
def test_one_curve_predicts_a_drive_cycle_within_about_twice_the_error_of_the_shipped_cell(
    k, curves, drive
):
    result = quietly(blind.identify, AE, train=curves[k], validate=drive, models=["spm+"])
    scaled = (quietly(shipped().scaled(ah).simulate, drive, "spm+") for ah in (2.0, 2.05, 2.1))
    least = min(rms_mV(each.voltage - drive.voltage, drive.time_shares) for each in scaled)
    assert result.best and result.rmse_mV["spm+"]["drive_3c"] < 2.25 * least
    assert result.parameters["spm+"]["saturation_depth"]["verdict"] == "typical"


def test_one_gentle_curve_of_a_like_cell_has_about_the_shipped_resistance(data):
    curve = digitised(lfp.read(data / "a123_26650" / "cc_0p33c.csv"), "gentle")
    found = quietly(lfp.identify, train=curve, models=["spm+"]).cell.parameters("spm+")
    assert found["R_f"] == pytest.approx(shipped().parameters("spm+")["R_f"], rel=0.25)


def test_what_curves_cannot_show_is_marked_and_widens_the_band(from_three, tmp_path):
    assert from_three.parameters["spm+"]["electrolyte_time"]["verdict"] != "determined"
    assert from_three.parameters["spm+"]["taper_depth"]["verdict"] == "typical"
    assert "the response to a step" in from_three.to_dict()["untested"]
    assert not any("self-heating" in warning for warning in from_three.warnings)
    cell = lfp.load(from_three.save(tmp_path, report=False)[0])
    of_logs = replace(cell, _coverage=replace(cell._coverage, is_of_curves=False))
    load = profile((2, 900), (0, 600), (4, 5))
    ours, theirs = (quietly(c.simulate, load, "spm+", 0.9) for c in (cell, of_logs))
    wider = (ours.voltage_high - ours.voltage_low) / (theirs.voltage_high - theirs.voltage_low)
    assert wider[800] == pytest.approx(1) and wider[-1] > 1.2


def test_a_datasheet_runs_with_no_option_and_again_from_its_plan(data, tmp_path):
    result = quietly(
        lfp.identify, tests=data / "curves" / "datasheet_3ah.csv", models=["spm"], folds=0
    )
    assert len(result.rmse_mV["spm"]) == 6
    assert result.to_dict()["capacity"]["Ah"] == pytest.approx(3, rel=0.05)
    assert any("self-heating" in note for note in result.notes)
    result.save(tmp_path)
    assert quietly(lfp.identify, tmp_path / "study.toml").rmse_mV == result.rmse_mV


def write(curves, folder, names, axis="Capacity [Ah]", scale=1):
    for curve, name in zip(curves, names, strict=True):
        table = pd.DataFrame({axis: scale * curve.discharged, "Voltage [V]": curve.voltage})
        table.to_csv(folder / f"{name}.csv", index=False)


def test_a_rate_is_one_current_in_every_file(curves, tmp_path):
    write(curves, tmp_path, ("0.5C", "1C", "2C"))
    for nominal, one_c in ((None, curves[0].discharged[-1]), (1.9, 1.9)):
        tests = planned(Study(tests=tmp_path, nominal_capacity=nominal)).tests
        assert [t.peak_current for t in tests] == pytest.approx(one_c * np.array([0.5, 1, 2]))


def test_currents_and_size_are_asked_for_in_one_message(curves, tmp_path):
    write(curves, tmp_path, "abc", "DoD [%]", 50)
    with pytest.raises(lfp.InputError) as asked:
        lfp.identify(tests=tmp_path)
    study = str(asked.value).partition("to fill in:")[2]
    assert study.count('current = "?"') == 3 and study.count('nominal_capacity = "?"') == 1
    for answer in (2, 1, 2, 4):
        study = study.replace('= "?"', f"= {answer}", 1)
    (tmp_path / "filled.toml").write_text(study)
    assert len(quietly(lfp.identify, tmp_path / "filled.toml", models=["ecm"]).rmse_mV["ecm"]) == 3


def test_curves_from_memory_are_saved_as_curves(curves, tmp_path):
    result = quietly(lfp.identify, tests=curves, models=["ecm"], folds=0)
    result.save(tmp_path, report=False)
    again = quietly(lfp.identify, tmp_path / "study.toml")
    assert again.rmse_mV["ecm"] == pytest.approx(result.rmse_mV["ecm"], rel=1e-3)


def test_each_curve_of_a_life_is_an_age(data, tmp_path):
    file = data / "curves" / "LFP-1.csv"
    own = pd.read_csv(file).iloc[:, 3::4].max().to_numpy()
    cell = shipped().scaled(13)
    history = quietly(lfp.age, cell, file, current=13)
    assert history.table["capacity_Ah"].to_numpy() == pytest.approx(own, rel=0.01)
    fitted = np.array([aged._model("spm+").capacity for aged in history.cells])
    assert fitted / fitted[0] == pytest.approx(own / own[0], rel=0.01)
    assert len(history.warnings) < 4
    cell.save(tmp_path / "cell.json")
    assert main(["age", str(tmp_path / "cell.json"), str(file), "--out", str(tmp_path / "o")]) == 2
