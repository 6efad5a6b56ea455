"""A column's meaning, unit and clock are stated, follow beyond doubt, or are asked for."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import quietly
from studies import DATA

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.campaign.options import Study
from pybamm_lfp_spm.campaign.planning import planned
from pybamm_lfp_spm.reading import files

EXPECTED = DATA / "guesses" / "expected.json"
SAMPLES = json.loads(EXPECTED.read_text("utf-8")) if EXPECTED.exists() else {}
# The ambiguous samples: what the refusal says, and the answer under which each reads rightly.
ASKED = {
    "step_durations.csv": ("duration", {"columns": {"duration": "Step time [s]"}}),
    "log_hhmm.csv": ("hh:mm", {"units": {"time": "hh:mm"}}),
    "ha_fahrenheit.csv": ("may not be in °C", {"units": {"temperature": "F"}}),
    "centidegrees.csv": ("may not be in °C", {"units": {"temperature": "0.01C"}}),
    "duty_power_mw.csv": ("MW or in mW", {"units": {"power": "MW"}}),
    "vrm_two_devices.csv": ("Solar Charger.*Battery", {"columns": {"current": 5, "voltage": 4}}),
    "test_ids_stacked.csv": ("`channel`", {"channel": 1}),
    "duty_percent.csv": ("no unit of power", None),
    "biologic_no_current_column.csv": ("no current column", None),
    "compound_table.h5": ("HDF5", None),
}
CURRENT = np.repeat([0, 2, 0, -1, 0.0], 60)
VOLTAGE = 3.32 - 0.02 * CURRENT - np.cumsum(CURRENT) / 6000
START = pd.Timestamp("2025-03-14 09:58:00")


def log(**clock):
    return pd.DataFrame({**clock, "Current [A]": CURRENT, "Voltage [V]": VOLTAGE})


@pytest.mark.parametrize("name", [name for name in SAMPLES if not name.endswith(".zip")])
def test_a_sample_is_read_rightly_or_asked_about(name):
    path, expected = EXPECTED.with_name(name), SAMPLES[name]
    options = expected.get("options", {})
    if name in ASKED:
        cause, answer = ASKED[name]
        with pytest.raises(lfp.InputError, match=cause):
            lfp.read(path, **options)
        if answer is None:
            return
        options = options | answer
    for number, (amperes, celsius) in enumerate(expected.get("curves", ()), 1):
        curve = lfp.read(path, curve=number, **options)
        assert abs(curve.current[1]) == pytest.approx(amperes, rel=0.01)
        assert (None if curve.ambient is None else curve.ambient[0]) == pytest.approx(celsius)
    if "curves" in expected:
        return
    record = quietly(lfp.read, path, **options)
    measures = {
        "duration_s": lambda: record.time[-1],
        "net_discharge_Ah": lambda: record.discharged[-1],
        "net_discharge_Wh": lambda: record.power[1:] @ np.diff(record.time) / 3600,
        "temperature_max_C": lambda: record.temperature.max(),
        "has_no_temperature": lambda: record.temperature is None,
    }
    for key in measures.keys() & expected.keys():
        assert measures[key]() == pytest.approx(expected[key], rel=0.01), key
    assert ("hole" in " ".join(record.warnings)) == ("warning_has" in expected)
    assert record.power is not None or record.discharged[-1] < expected.get("most_discharge_Ah", 99)


def test_a_cold_pulse_at_the_cut_off_shows_no_capacity(data):
    plan = planned(Study(tests=data / "guesses" / "cold_pulse_reaches_cutoff.zip"))
    assert len(plan.tests) == 5 and all(test.roles for test in plan.tests)


@pytest.mark.parametrize("seconds", [10, 60])
@pytest.mark.parametrize(
    "written",
    [
        lambda dates: dates.strftime("%Y%m%d%H%M%S").astype(int),
        lambda dates: (dates - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1),
        lambda dates: (dates - pd.Timestamp("1970-01-01")) // pd.Timedelta(milliseconds=1),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_dates_in_numbers_are_dates_in_either_order(written, seconds, order):
    dates = START + pd.to_timedelta(seconds * np.arange(len(CURRENT)), "s")
    record = lfp.read(log(Time=written(dates))[::order])
    assert record.time[-1] == pytest.approx(seconds * (len(CURRENT) - 1))
    assert record.discharged[-1] == pytest.approx(seconds / 60)


def test_a_schedule_holds_each_value_from_its_own_row():
    by_clock = {"Time [s]": [0, 600, 1800, 2400], "Current [A]": [3, 0, -1, 0]}
    by_length = {"Duration [min]": [10, 20, 10], "Current [A]": [3, 0, -1]}
    for table in (by_clock, by_length):
        record = lfp.read(table, profile=True)
        assert record.time.tolist() == [0, 600, 1800, 2400]
        assert record.current[1:].tolist() == [3, 0, -1]


def test_no_charge_flows_through_a_hole_unless_a_counter_shows_it():
    time = 10.0 * np.arange(len(CURRENT)) + 5000 * (np.arange(len(CURRENT)) > 90)
    table = log(**{"Time [s]": time})
    with pytest.warns(lfp.ModelWarning, match="1 hole"):
        assert lfp.read(table).discharged[-1] == pytest.approx(1 / 6)
    counter = np.cumsum(CURRENT * np.diff(time, prepend=0)) / 3600
    counted = lfp.read(table.assign(**{"Net capacity [Ah]": counter}))
    assert counted.discharged[-1] == pytest.approx(counter[-1])


def test_a_test_too_sparse_to_give_its_charge_is_not_fitted(data):
    true = lfp.read(data / "a123_26650" / "udds_12c.csv")
    columns = {"Time [s]": true.time, "Current [A]": true.current, "Voltage [V]": true.voltage}
    with pytest.raises(lfp.InputError, match="too far apart to give its charge"):
        lfp.identify(train=pd.DataFrame(columns)[::30], nominal_capacity=2.5)


def test_a_datasheet_is_parsed_once(data, monkeypatch):
    calls, read_text = [], files.read_text
    monkeypatch.setattr(files, "read_text", lambda *given: calls.append(1) or read_text(*given))
    assert len(planned(Study(tests=data / "curves" / "datasheet_3ah.csv")).tests) > 3
    assert len(calls) == 1
