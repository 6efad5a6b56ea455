"""With no options, the answer is right, or the run stops and says why. Nothing is lost."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import (
    MODELS,
    ROOT,
    at,
    frame,
    identify_small,
    plain,
    profile,
    schedule,
    shipped,
    small_campaign,
)

import pybamm_lfp_spm as lfp


@pytest.mark.parametrize("model", MODELS)
def test_a_duty_takes_no_more_than_the_cell_holds(model):
    time = np.arange(0, 7200, 10)
    for duty in (lfp.Record(time, power=np.full(len(time), 8.0)), profile((2.5, 7200), dt=10)):
        found = shipped().simulate(duty, model, initial_soc=1)
        assert 7.3 < found.energy[-1] < 8.1 and found.soc.min() > -0.01
        assert found.voltage.min() == pytest.approx(2.0, abs=0.006)
        assert not found.warnings and "not served" in found.notes[0]


def test_a_duty_within_the_limits_is_a_plain_replay(monkeypatch):
    monkeypatch.setattr("pybamm_lfp_spm.cell.prediction.served", None)
    duty = profile((2.5, 600), (-2.5, 300))
    held, ignored = (shipped().simulate(duty, None, 0.7, at_limit=k) for k in (None, "ignore"))
    assert np.array_equal(held.voltage, ignored.voltage)


def test_a_measured_record_is_replayed_as_it_was_measured():
    load = at(25, profile((2.5, 3600), dt=10))
    record = replace(load, voltage=np.full(len(load), 3.2))
    found = shipped().simulate(record, initial_soc=1)
    assert np.array_equal(found.current, record.current) and found.past_limit.any()
    with pytest.warns(lfp.ModelWarning, match="Check the initial SoC"):
        shipped().simulate(record, initial_soc=0.5)


def test_the_best_model_is_stored_and_is_the_default(cli, tmp_path):
    result = identify_small(validate=small_campaign()["check"], models=["spm", "ecm"])
    result.save(tmp_path)
    cell, load = lfp.load(tmp_path / "cell.json"), profile((2.5, 60))
    assert cell.best == result.best == "ecm"
    voltage = cell.simulate(load, "ecm", 0.5).voltage
    assert np.array_equal(cell.simulate(load, initial_soc=0.5).voltage, voltage)
    assert cell.parameters() == cell.parameters("ecm")
    assert cell.tables(soc=0.5).equals(cell.tables("ecm", 0.5))
    assert cell.state_names() == cell.state_names("ecm")
    assert cell.estimator().state["model"] == "ecm"
    assert "R0 [Ohm]" in cell.parameter_values() and "Circuit" in cell.pybamm_model().name

    schedule(load).to_csv(tmp_path / "duty.csv", index=False)
    files = tmp_path / "cell.json", tmp_path / "duty.csv", "--out", tmp_path / "out.csv"
    assert cli("simulate", *files, "--initial-soc", 0.5)[0] == 0
    assert pd.read_csv(tmp_path / "out.csv")["Voltage [V]"].iloc[-1] == pytest.approx(voltage[-1])
    assert cli("export", files[0], "--format", "c", "--out", tmp_path / "cell.c")[0] == 0
    assert "Spectral" in lfp.load("Trivella2023").pybamm_model().name


def test_a_cell_of_no_stated_temperature_is_not_run_far_from_the_assumed_one(tmp_path):
    result = identify_small(models="spm+")
    result.save(tmp_path)
    cell, load = lfp.load(tmp_path / "cell.json"), profile((2.5, 60))
    cell.simulate(at(30, load), initial_soc=0.5)
    with pytest.raises(lfp.InputError, match="-5 °C.*`temperature`"):
        cell.simulate(at(-5, load), initial_soc=0.5)
    with pytest.raises(lfp.InputError, match="40 °C.*`temperature`"):
        cell.tables(temperature=[25, 40])
    assert set(cell.tables()["temperature_C"]) == {25}
    assert "temperatures" not in result.figures()
    assert len(identify_small(models="spm+", temperature=25).cell.tables(temperature=-5))


def test_a_table_marks_no_current_as_trained_that_was_not():
    table = plain().tables()
    lowest, highest = plain()._coverage.current
    beyond = (table["discharge_current_A"] > 1.1 * highest) | (
        table["charge_current_A"] > -1.2 * lowest
    )
    assert beyond.any() and not table["is_trained"][beyond].any()
    assert table["resistance_is_trained"].any() and shipped().tables()["is_trained"].any()


def test_a_file_may_be_given_with_its_options_as_in_a_study(simulated):
    cold = {"file": simulated / "drive.csv", "temperature": -5, "name": "cold"}
    result = identify_small(
        train=[cold, {"file": frame(small_campaign()["steady"]), "temperature": -5}]
    )
    assert result.cell._coverage.temperature == pytest.approx((-5, -5))
    assert "cold" in lfp.compare(result.cell, cold).rmse_mV["ecm"]
    with pytest.raises(lfp.InputError, match="Did you mean 'temperature'"):
        identify_small(train={"file": simulated / "drive.csv", "temprature": -5})


def test_the_demo_fits_one_screen_and_warns_of_nothing(cli, tmp_path):
    code, out, err = cli("demo", "--out", tmp_path)
    assert (code, err) == (0, "") and len(out.splitlines()) <= 30


@pytest.mark.parametrize("name", ["A", "B", "C", "A with charging", "G"])
def test_a_sound_measured_study_warns_of_nothing(study, name):
    assert study(name).warnings == ()


@pytest.fixture
def identify(cli, simulated, tmp_path):
    files = [simulated / f"{name}.csv" for name in ("slow", "steady")]
    return lambda: cli("identify", *files, "--models", "ecm", "--jobs", 1, "--out", tmp_path)


def edit(path):
    path.write_text(text := path.read_text("utf-8").replace("\n", " \n", 1), "utf-8")
    return text


def test_a_plan_is_replaced_only_while_it_is_as_it_was_written(identify, tmp_path):
    assert identify()[0] == identify()[0] == 0
    assert [path.name for path in tmp_path.glob("*.toml")] == ["study.toml"]
    edited = edit(tmp_path / "study.toml")
    assert "plan.toml" in identify()[1]
    assert (tmp_path / "study.toml").read_text("utf-8") == edited


@pytest.mark.parametrize("name", ["cell.json", "results.json", "report.html"])
def test_the_users_own_file_is_not_replaced_by_a_result(identify, name, tmp_path):
    (tmp_path / name).write_text("mine")
    code, _, err = identify()
    assert code == 2 and name in err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_an_edited_cell_is_not_replaced(identify, tmp_path):
    identify()
    edited = edit(tmp_path / "cell.json")
    assert identify()[0] == 2 and (tmp_path / "cell.json").read_text("utf-8") == edited


def test_a_half_filled_study_outlasts_another_failed_run(cli, tmp_path):
    midway = small_campaign()["drive"].cut(300, 600, "")
    frame(midway).to_csv(tmp_path / "midway.csv", index=False)
    arguments = "identify", tmp_path / "midway.csv", "--jobs", 1, "--out", tmp_path / "out"
    assert cli(*arguments)[0] == 2
    edited = edit(form := tmp_path / "out" / "study-to-fill-in.toml")
    assert "study-to-fill-in-2.toml" in cli(*arguments)[2]
    assert form.read_text("utf-8") == edited


@pytest.mark.parametrize(
    ("name", "beside", "format"), [("bms.c", "bms.h", "c"), ("m.json", "m.model.json", "pybamm")]
)
def test_an_export_replaces_only_its_own_companion(name, beside, format, tmp_path):
    shipped().export(tmp_path / name, "ecm+", format)
    shipped().scaled(5).export(tmp_path / name, "ecm+", format)
    for text in ((tmp_path / beside).read_text("utf-8") + "/* mine */", "/* mine */"):
        (tmp_path / beside).write_text(text, "utf-8")
        before = {path: path.read_bytes() for path in tmp_path.iterdir()}
        with pytest.raises(lfp.InputError, match=beside):
            shipped().export(tmp_path / name, "ecm+", format)
        assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_the_results_of_an_earlier_release_are_replaced(identify, tmp_path):
    shutil.copy(ROOT / "tests/stored/cell_v5.json", tmp_path / "cell.json")
    assert identify()[0] == 0
    assert json.loads((tmp_path / "cell.json").read_text("utf-8"))["best"] == "ecm"
