"""Faults that only another column can reveal, and the same test under other loggers."""

import json
import pickle
import warnings
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import drive, frame, identify_small, measured, plain, profile, quietly
from logging_variants import FORMS, by_voltage, outcome, variants
from scipy.io import savemat
from studies import DATA

import pybamm_lfp_spm as lfp

EXPECTED = DATA / "logs" / "expected.json"
LOGS = json.loads(EXPECTED.read_text("utf-8")) if EXPECTED.exists() else {}
CURRENT, VOLTAGE = "Current [A]", "Voltage [V]"


def pulses(dt=1.0):
    steps = (0, 100), (2, 300), (0, 100), (5, 200), (0, 100), (-2, 300), (0, 100)
    return measured(plain(), "ecm", profile(*steps, dt=dt), 0.7, noise=5e-5)


def noted(source, message, **options):
    record = quietly(lfp.read, source, **options)
    assert any(message in note for note in record.notes), record.notes
    return record


@pytest.mark.parametrize("name", LOGS)
def test_a_reported_log_is_read_rightly(name, data):
    record, expected = quietly(lfp.read, data / "logs" / name), LOGS[name]
    assert record.time[-1] == pytest.approx(expected["duration_s"], rel=0.005)
    assert record.voltage.max() == pytest.approx(expected["voltage_max_V"], rel=0.005)
    assert record.discharged[-1] == pytest.approx(expected["net_discharge_Ah"], rel=0.005)
    if "temperature_max_C" in expected:
        assert record.temperature.max() == pytest.approx(expected["temperature_max_C"], abs=0.1)


@pytest.mark.parametrize(
    "file",
    [
        "a123_26650/charge_1c",
        "a123_26650/charge_4c",
        "a123_26650/udds_12c",
        "ae_18650/cc_2c",
        "ageing_m1a/1c_0300",
    ],
)
def test_another_logger_gives_the_same_reading_or_is_not_fitted(file, data):
    record = quietly(lfp.read, data / f"{file}.csv")
    every, rng = list(variants(record)), np.random.default_rng(0)
    chosen = [every[k] for k in rng.choice(len(every), 30, replace=False)]
    found = {names: outcome(record, rows, **FORMS[names[2]]) for names, rows in chosen}
    assert not {names: o for names, o in found.items() if o in ("wrong", "inverted", "refused")}
    assert all(o == "right" for (logger, *_), o in found.items() if logger == "as logged")


@pytest.mark.parametrize("volts", [0.0, 65.535])
def test_a_run_of_impossible_voltages_is_filled_in(volts):
    true = pulses()
    table = frame(true)
    table.loc[200:240, VOLTAGE] = volts
    assert noted(table, "41 samples from 200 s").voltage == pytest.approx(true.voltage, abs=1e-3)


def test_a_current_that_misses_what_the_counter_saw_is_refused():
    true = pulses()
    table = frame(true).assign(**{"Net capacity [Ah]": true.discharged})
    table.loc[250:300, CURRENT] = 0
    with pytest.raises(lfp.InputError, match="miss part of the load"):
        lfp.read(table)


@pytest.mark.parametrize("name", ["a123_26650/pulses_8c.csv", "programmes/a123_8ah_chroma.csv"])
def test_a_current_that_overstates_what_the_counter_saw_is_not_read_wrong(data, name):
    record = quietly(lfp.read, data / name)
    assert outcome(record, by_voltage(record), counter=True) in ("right", "refused")


@pytest.mark.parametrize("sign", [1, -1])
def test_a_current_that_wraps_is_restored(sign):
    true = pulses()
    table = frame(true)
    table[CURRENT] = (sign * 8 * true.current + 32.768) % 65.536 - 32.768
    assert noted(table, "wraps round at 32.768").current == pytest.approx(8 * true.current)


def test_a_given_sign_that_the_voltage_denies_is_obeyed_and_warned_of():
    record = noted(frame(pulses()), "suggests discharge-positive", sign="charge-positive")
    assert record.current == pytest.approx(-pulses().current)


def test_the_cure_for_an_unsigned_current_works_with_no_rest_between_steps():
    steps = (0, 60), (2, 400), (-2, 400), (1, 400), (0, 60), (-3, 100), (-1, 600)
    true = measured(plain(), "ecm", profile(*steps, dt=2), 0.3)
    table = frame(replace(true, current=abs(true.current)))
    with pytest.raises(lfp.InputError, match='sign = "unsigned"'):
        lfp.read(table)
    assert lfp.read(table, sign="unsigned").current == pytest.approx(true.current)


def test_snapshots_take_their_charge_from_the_counter_and_keep_their_own_current():
    true = measured(plain(), "ecm", drive(seconds=3000, peak=4), 0.95)
    table = frame(true).assign(**{"Net capacity [Ah]": -true.discharged})[::60]
    record = lfp.read(table)
    assert record.discharged == pytest.approx(true.discharged[::60], abs=0.01)
    assert record.instant_current == pytest.approx(true.current[::60])
    assert np.abs(plain().simulate(record, "ecm", 0.95).voltage - record.voltage).mean() < 0.012
    noted(table, "too far apart", columns={"counter": 0})


def test_a_counter_that_is_updated_seldom_or_coarsely_changes_nothing():
    true = pulses(dt=5)
    for counter in (true.discharged[np.arange(len(true)) // 6 * 6], true.discharged.round(2)):
        record = quietly(lfp.read, frame(true).assign(**{"Net capacity [Ah]": counter}))
        assert record.current == pytest.approx(true.current)


def test_a_steady_factor_between_current_and_counter_is_named():
    true = pulses()
    with pytest.raises(lfp.InputError, match="factor of 1.1,"):
        lfp.read(frame(true).assign(**{"Net capacity [Ah]": 1.1 * true.discharged}))


@pytest.mark.parametrize("name", ["EIS_0.1A_Discharge", "EIS_0.1A_Charge", "EIS_0.05A_Charge"])
def test_no_charge_flows_in_an_impedance_step(name, data):
    record = noted(data / "programmes/gao_eis" / f"{name}.mat", "counter stands still")
    assert np.ptp(record.discharged) == pytest.approx(2.48, abs=0.1)  # by the cycler's counters


def test_chroma_by_its_own_counter(data):
    path = data / "programmes/a123_8ah_chroma.csv"
    record, table = lfp.read(path), pd.read_csv(path)
    counter = -table["總電量(Ah)"][:12000]  # it is reset further on
    assert record.discharged[:12000] == pytest.approx(counter, abs=0.06)
    assert record.temperature.min() == table["Aux T1"].min()
    assert record.ambient.max() == table["溫箱溫度"].max()
    assert any("'Aux T2', 'Aux T3' may be a temperature" in note for note in record.notes)


def test_step_numbers_are_no_clock(data):
    path, which = data / "programmes/OneCycle_A123.mat", {"record": "OneCycle(1)"}
    with pytest.raises(lfp.InputError, match="no time column.*suggests sample_period = (1|0.99)"):
        lfp.read(path, **which)
    with pytest.raises(lfp.InputError, match="'Steps' takes only . values in 2302 rows"):
        lfp.read(path, **which, columns={"time": "Steps"})
    assert len(lfp.read(path, **which, sample_period=1)) == 2302


def test_a_clock_that_ticks_slowly_loses_no_rows():
    true = pulses(dt=0.1)
    record = noted(frame(true).assign(**{"Time [s]": np.floor(true.time + 1e-9)}), "spread evenly")
    assert record.time == pytest.approx(true.time)


def test_rows_with_the_time_of_the_one_before_lose_no_charge():
    table = frame(pulses())
    table.loc[table.index % 10 == 5, "Time [s]"] -= 1
    found = noted(table, "Dropped 120 rows").discharged[-1]
    assert found == pytest.approx(pulses().discharged[-1], rel=0.01)


def test_a_clock_that_restarts_in_each_cycle_or_wraps_each_hour():
    true = measured(plain(), "ecm", profile((0, 600), (0.5, 8000), dt=10), 0.9)
    cycle = (true.time - 1) // 2000
    table = frame(true).assign(Cycle=cycle, **{"Time [s]": true.time - 2000 * cycle.clip(0)})
    assert lfp.read(table[1:]).time == pytest.approx(true.time[1:] - 10)
    minutes = [f"{int(t) // 60 % 60:02}:{int(t) % 60:02}.0" for t in true.time]
    table = frame(true).rename(columns={"Time [s]": "Total Time"}).assign(**{"Total Time": minutes})
    assert noted(table, "lost its hours").time == pytest.approx(true.time)


def test_an_unused_temperature_is_named(tmp_path):
    table = frame(pulses())
    assert noted(table.assign(**{"Max Temp": 31.0}), "'Max Temp' may be").temperature is None
    book = openpyxl.Workbook()
    for sheet, content in (
        (book.active, table),
        (book.create_sheet("auxTemp"), table[["Time [s]"]]),
    ):
        for row in (list(content), *content.to_numpy().tolist()):
            sheet.append(row)
    book.save(tmp_path / "log.xlsx")
    noted(tmp_path / "log.xlsx", "sheet 'auxTemp' may hold a temperature")


@pytest.mark.parametrize("name", ["bare.mat", "bare.csv"])
def test_the_refusal_of_a_bare_matrix_gives_columns_that_work(name, tmp_path):
    true = pulses()
    matrix = np.c_[true.voltage, true.time, true.current]
    savemat(tmp_path / "bare.mat", {"log": matrix})
    np.savetxt(tmp_path / "bare.csv", matrix, delimiter=",")
    with pytest.raises(lfp.InputError, match="no header.*time = 2, current = 3, voltage = 1"):
        lfp.read(tmp_path / name)
    record = lfp.read(tmp_path / name, columns={"time": 2, "current": 3, "voltage": 1})
    assert record.current == pytest.approx(true.current)


def test_a_fault_that_the_time_range_cuts_away_is_not_warned_of():
    table = frame(pulses()).drop(range(150, 350))
    record = pickle.loads(pickle.dumps(noted(table, "201 s from 149 s")))
    assert not record.cut(300, 900, "").warnings
    with warnings.catch_warnings(action="error"):
        lfp.read(table, time_range=(450, 1200))


def test_a_score_does_not_follow_the_logger(data):
    whole = lfp.read(data / "ae_18650/cc_0p5c.csv")
    rows = by_voltage(whole)
    sparse = lfp.Record(whole.time[rows], whole.current[rows], whole.voltage[rows], name="sparse")
    files = {
        role: data / f"ae_18650/{n}.csv" for role, n in (("ocv", "ocv_c20"), ("train", "cc_1c"))
    }
    results = quietly(lfp.identify, **files, validate=[whole, sparse], models="spm+").to_dict()
    for measure in ("rmse_mV", "matched_rmse_mV"):
        errors = results[measure]["spm+"]
        assert errors["sparse"] == pytest.approx(errors["cc_0p5c"], rel=0.15)


def test_a_fit_does_not_follow_the_logger():
    even = measured(plain(), "spm+", profile((0, 20), (2.5, 3700), dt=2), 0.9995, "steady")
    rows = np.union1d(by_voltage(even), [10])
    uneven = even.resampled(even.time[rows], rows)
    cells = (identify_small(train=record).cell for record in (even, uneven))
    first, second = (quietly(cell.simulate, even, "ecm").voltage for cell in cells)
    assert np.median(np.abs(first - second)) < 1e-3
