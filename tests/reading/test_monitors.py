"""The exports of battery monitors and dashboards, and the advice on what cannot be read."""

import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from helpers import frame, measured, plain, profile, quietly

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.records.sampling import why_uncounted

TRUE = measured(
    plain(), "ecm", profile((0, 300), (2.5, 900), (0, 600), (-1, 600), (0, 60), dt=10), 0.7
)
DATES = pd.Timestamp("2026-03-02 08:00") + pd.to_timedelta(TRUE.time, "s")
ISO, PLAIN = DATES.strftime("%Y-%m-%dT%H:%M:%SZ"), DATES.strftime("%Y-%m-%d %H:%M:%S")
ROWS = list(zip(ISO, PLAIN, TRUE.current, TRUE.voltage.round(4), strict=True))
CHANGES = [0, *TRUE.structure.current_steps - 1]
FORMS = {
    "influx": [
        "#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,dateTime:RFC3339,double,string,string",
        ",result,table,_start,_stop,_time,_value,_field,_measurement",
        *(f",,0,{ISO[0]},{ISO[-1]},{t},{i},current,battery" for t, _, i, _ in ROWS),
        *(f",,1,{ISO[0]},{ISO[-1]},{t},{v},voltage,battery" for t, _, _, v in ROWS),
    ],
    "home assistant, on change": [
        "entity_id,state,last_changed",
        *(f"sensor.shed_jk_bms_one_current,{TRUE.current[k + 1]},{ISO[k]}" for k in CHANGES),
        *(f"sensor.shed_jk_bms_one_voltage,{v},{t}" for t, _, _, v in ROWS[1:]),
        f"sensor.shed_jk_bms_one_voltage,unavailable,{ISO[-1]}",
    ],
    "grafana": [
        "sep=,",
        '"Time","Current","Voltage"',
        *(f"{t},{f'{i} A' if abs(i) > 1 else f'{1e3 * i} mA'},{v} V\n{t},," for _, t, i, v in ROWS),
    ],
}
CLOCKS = {
    "dates": PLAIN,
    "names of months": DATES.strftime("%d %b %Y %H:%M:%S"),
    "Excel's days": (DATES - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1),
    "seconds since 1970": (DATES - pd.Timestamp("1970-01-01")) // pd.Timedelta(seconds=1),
}
FORMS |= {
    f"three rows of header, with {name}": [
        "timestamp;Shunt [279];Shunt [279]",
        "UTC (+00:00);Voltage;Current",
        ";V;A",
        *(f"{t};{v};{-i}" for t, (*_, i, v) in zip(clock, ROWS, strict=True)),
    ]
    for name, clock in CLOCKS.items()
}


@pytest.mark.parametrize("form", FORMS)
def test_a_dashboards_export(form, tmp_path):
    (tmp_path / "log.csv").write_text("\n".join(FORMS[form]) + "\n")
    record = lfp.read(tmp_path / "log.csv")
    assert record.discharged[-1] == pytest.approx(TRUE.discharged[-1], rel=1e-3)
    assert record.time[-1] == pytest.approx(TRUE.time[-1], abs=10)


@pytest.mark.parametrize("is_interleaved", [True, False])
def test_two_batteries_are_told_apart_under_any_header(is_interleaved, tmp_path):
    one = frame(TRUE).drop(columns="Time [s]").assign(Timestamp=PLAIN, Rack="left")
    both = pd.concat([one, one.assign(Rack="right", **{"Current [A]": 2 * TRUE.current})])
    (both.sort_index(kind="stable") if is_interleaved else both).to_csv(
        tmp_path / "a.csv", index=False
    )
    with pytest.raises(lfp.InputError, match="left, right.*`channel`"):
        lfp.read(tmp_path / "a.csv")
    found = lfp.read(tmp_path / "a.csv", channel="right")
    assert found.discharged[-1] == pytest.approx(2 * TRUE.discharged[-1])


def test_a_column_that_merely_repeats_is_no_channel():
    table = frame(TRUE).assign(Heartbeat=np.arange(len(TRUE)) % 2, Relay=TRUE.current > 0)
    assert len(lfp.read(table)) == len(TRUE)


def test_the_monitors_samples(data):
    causes = {
        "two_batteries.csv": "`channel`",
        "temperature_in_tenths.csv": "0.1C",
        "unlabelled_mA.csv": 'current = "mA"',
    }
    for name, expected in json.loads((data / "monitors/expected.json").read_text("utf-8")).items():
        if name in causes:
            with pytest.raises(lfp.InputError, match=causes[name]):
                lfp.read(data / "monitors" / name)
            continue
        record = quietly(lfp.read, data / "monitors" / name, **expected.get("options", {}))
        if "warning_has" in expected:
            assert "hole" in " ".join(record.warnings), name
        if "temperature_max_C" in expected:
            assert record.temperature.max() == pytest.approx(
                expected["temperature_max_C"], abs=0.3
            ), name
        if name == "dead_band.csv":
            assert "keeps falling" in why_uncounted(record, 2.5)
        elif "net_discharge_Ah" in expected:
            assert record.discharged[-1] == pytest.approx(expected["net_discharge_Ah"], 0.04), name


def test_a_missing_current_is_given_each_cure():
    with pytest.raises(lfp.InputError, match="`columns`.*as `current`.*together"):
        lfp.read(frame(TRUE).drop(columns="Current [A]"))


def test_curves_with_no_header_are_given_a_reason(tmp_path):
    charge = np.linspace(0, 3, 40)
    np.savetxt(
        tmp_path / "a.csv", np.c_[charge, 3.3 - 0.05 * charge - (charge / 3) ** 20], delimiter=","
    )
    with pytest.raises(lfp.InputError, match="`current`"):
        lfp.identify(tests=tmp_path)


def test_a_zip_that_memory_cannot_hold_is_not_called_damaged(tmp_path, monkeypatch):
    def too_large(*_):
        raise MemoryError

    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.csv", frame(TRUE).to_csv())
    monkeypatch.setattr(zipfile.ZipFile, "read", too_large)
    with pytest.raises(lfp.InputError, match="too large"):
        lfp.read(tmp_path / "a.zip")


def test_an_ocv_sheet_with_both_branches_under_one_name(data):
    curves = quietly(lfp.fit_ocv, data / "eve_280ah/Cha_Dis_OCV_SOC_Data.xlsx")
    assert curves.voltage(0.51) == pytest.approx(3.2876, abs=0.003)


@pytest.mark.parametrize("missing", ["unavailable", "unknown", "n/a", ""])
@pytest.mark.parametrize("row", [0, 1, 2, 7])
def test_a_signal_that_is_unavailable_for_one_row_is_no_header(missing, row, tmp_path):
    rows = [
        [f"sensor.battery_{name}", f"{value:.3f}", f"2026-03-02T08:{k:02}:00.000Z"]
        for k in range(60)
        for name, value in (("current", -2.0 * (k > 9)), ("voltage", 3.3 - 0.05 * (k > 9)))
    ]
    rows[row][1] = missing
    path = tmp_path / "history.csv"
    path.write_text("\n".join(["entity_id,state,last_changed", *map(",".join, rows), ""]))
    record = quietly(lfp.read, path)
    assert record.discharged[-1] == pytest.approx(2 * 50 / 60, rel=0.03)


@pytest.mark.parametrize(("unit", "factor"), [("s", 1), ("ms", 1000)])
def test_a_time_may_carry_its_unit_in_each_cell(unit, factor, tmp_path):
    rows = [f"{10.0 * factor * k} {unit},2 A,{3.3 - k / 100:.2f} V" for k in range(37)]
    (tmp_path / "log.csv").write_text("\n".join(["Time,Current,Voltage", *rows]))
    assert lfp.read(tmp_path / "log.csv").discharged[-1] == pytest.approx(0.2)
