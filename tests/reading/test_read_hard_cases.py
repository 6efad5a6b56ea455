"""Forms that invite a silent misreading, and the containers beyond plain text."""

import datetime
import json
import os
import subprocess
import sys
import warnings

import matio
import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import ROOT, quietly
from scipy.io import savemat
from studies import DATA

import pybamm_lfp_spm as lfp

EXPECTED = DATA / "forms" / "expected.json"
FORMS = json.loads(EXPECTED.read_text("utf-8")) if EXPECTED.exists() else {}
TIME = np.arange(0, 240, 10.0)
CURRENT = np.repeat([0, 1.5, 0, -0.75], 6)
VOLTAGE = np.round(3.3 - 0.02 * CURRENT - 1e-4 * np.cumsum(CURRENT), 5)
FRAME = pd.DataFrame({"Time": TIME, "Current": CURRENT, "Voltage": VOLTAGE})


def check(record, time=TIME):
    assert record.time == pytest.approx(time)
    assert record.current == pytest.approx(CURRENT)
    assert record.voltage == pytest.approx(VOLTAGE)


@pytest.mark.parametrize("name", FORMS)
def test_a_reported_form_is_read_rightly_or_refused(name, data, capfd):
    expected = FORMS[name]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            record = lfp.read(data / "forms" / name, **expected.get("options", {}))
        except lfp.InputError as error:
            assert "refuse" in expected or "refuse" in expected.get("or", ""), error
            assert len(str(error)) < 600
            return
    assert capfd.readouterr().err == ""
    assert "refuse" not in expected
    if not (caught and "warn" in expected.get("or", "")):
        assert record.time[-1] == pytest.approx(expected["duration_s"], rel=0.005)
        assert record.voltage.max() == pytest.approx(expected["voltage_max_V"], rel=0.005)
        assert record.discharged[-1] == pytest.approx(expected["net_discharge_Ah"], rel=0.04)
    if "temperature_max_C" in expected:
        assert record.temperature.max() == pytest.approx(expected["temperature_max_C"], abs=0.1)


def test_parquet(tmp_path):
    FRAME.to_parquet(tmp_path / "log.parquet")
    check(lfp.read(tmp_path / "log.parquet"))


@pytest.mark.parametrize("version", ["v7", "v7.3"])
@pytest.mark.parametrize("kind", ["table", "timetable", "struct"])
def test_matlab_objects(kind, version, tmp_path):
    timed = FRAME.drop(columns="Time").set_index(pd.to_timedelta(TIME, "s").rename("Time"))
    content = {
        "table": FRAME,
        "timetable": timed,
        "struct": {k: FRAME[k].to_numpy() for k in FRAME},
    }
    with warnings.catch_warnings(action="ignore"):
        matio.save_to_mat(str(tmp_path / "log.mat"), {"log": content[kind]}, version=version)
    check(lfp.read(tmp_path / "log.mat"))


def steps():
    return {f"step{k + 1}": FRAME[6 * k : 6 * k + 6] for k in range(4)}


def test_a_sheet_for_each_step(tmp_path):
    with pd.ExcelWriter(tmp_path / "log.xlsx") as book:
        for name, step in steps().items():
            step.to_excel(book, sheet_name=name, index=False)
    check(lfp.read(tmp_path / "log.xlsx"))


def test_a_struct_for_each_step_with_its_own_clock(tmp_path):
    content = {
        name: {k: step[k].to_numpy() for k in step} | {"Time": TIME[:6] + 10 * (name != "step1")}
        for name, step in steps().items()
    }
    savemat(tmp_path / "log.mat", content)
    check(quietly(lfp.read, tmp_path / "log.mat"))


def test_excel_durations_past_a_day(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(list(FRAME))
    for seconds, *rest in FRAME.to_numpy().tolist():
        book.active.append([datetime.timedelta(seconds=500 * seconds), *rest])
    book.save(tmp_path / "log.xlsx")
    check(lfp.read(tmp_path / "log.xlsx"), 500 * TIME)


def test_a_short_table_ahead_of_the_series(tmp_path):
    ahead = "Step,Time,Current,Voltage\n1,60,0,3.3\n2,60,1.5,2.5\n\n"
    (tmp_path / "log.csv").write_text(ahead + FRAME.to_csv(index=False))
    check(lfp.read(tmp_path / "log.csv"))


def test_a_sample_period_stands_in_for_a_clock():
    with pytest.raises(lfp.InputError, match="sample_period"):
        lfp.read(FRAME.drop(columns="Time"))
    check(lfp.read(FRAME.drop(columns="Time"), sample_period=10))


def test_a_counter_that_disagrees_is_refused():
    counted = {"Discharge capacity [Ah]": 1.5 * np.cumsum(np.maximum(CURRENT, 0)) / 360}
    counted["Charge capacity [Ah]"] = 1.5 * np.cumsum(np.maximum(-CURRENT, 0)) / 360
    with pytest.raises(lfp.InputError, match="counter"):
        lfp.read(FRAME.assign(**counted))


def test_a_mat_file_is_read_when_the_package_is_only_on_sys_path(tmp_path):
    savemat(tmp_path / "log.mat", {k: FRAME[k].to_numpy() for k in FRAME})
    code = (
        f"import sys; sys.path += {[str(ROOT), *filter(None, sys.path)]!r};"
        "import pybamm_lfp_spm as lfp; print(len(lfp.read('log.mat')))"
    )
    # The interpreter that the environment was made from has none of its packages.
    bare = {"cwd": tmp_path, "env": {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}}
    assert subprocess.check_output([sys._base_executable, "-c", code], **bare).strip() == b"24"


def test_the_size_limit_holds_inside_a_compressed_mat_file(tmp_path, monkeypatch):
    savemat(tmp_path / "packed.mat", {"Time": np.zeros(10**6)}, do_compression=True)
    monkeypatch.setattr("pybamm_lfp_spm.reading.table.MOST_BYTES", 10**6)
    with pytest.raises(lfp.InputError, match="unpacks"):
        lfp.read(tmp_path / "packed.mat")


def test_a_refusal_stays_short_whatever_the_file_holds(tmp_path):
    savemat(tmp_path / "many.mat", {f"variable_{k}": np.arange(50.0) for k in range(400)})
    with pytest.raises(lfp.InputError) as caught:
        lfp.read(tmp_path / "many.mat")
    assert len(str(caught.value)) < 600


def test_without_its_library_a_matlab_table_names_the_extra(tmp_path, monkeypatch):
    table = pd.DataFrame({"Time": [0.0, 1.0], "Current": [0.0, 1.0], "Voltage": [3.3, 3.25]})
    matio.save_to_mat(str(tmp_path / "log.mat"), {"log": table}, version="v7")
    monkeypatch.setitem(sys.modules, "matio", None)
    with pytest.raises(lfp.InputError, match="`matlab` extra"):
        lfp.read(tmp_path / "log.mat")
