"""A repair needs two witnesses, and a file that is no log is told what it is."""

import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from helpers import plain, quietly
from hypothesis import given, settings
from hypothesis import strategies as st

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.campaign.chemistry import check_lfp
from pybamm_lfp_spm.campaign.logs import files_in, find_logs
from pybamm_lfp_spm.campaign.sources import Reader

CURRENT = np.repeat([0, 2, 0, -1, 0, 2, 0, 1, 0.0], 60)
TIME = 10.0 * np.arange(len(CURRENT))
NET = CURRENT.sum() * 10 / 3600


def log(current=CURRENT, counter=False):
    """A simulated resistor of 20 mOhm on a sloping OCV, with charge positive."""
    table = {
        "Time [s]": TIME,
        "Current [A]": -current,
        "Voltage [V]": 3.32 - 0.02 * current - 0.02 * np.cumsum(current) / 360,
    }
    if counter:
        table["Charge capacity [Ah]"] = np.cumsum(np.maximum(-current, 0)) / 360
        table["Discharge capacity [Ah]"] = np.cumsum(np.maximum(current, 0)) / 360
    return pd.DataFrame(table)


def is_right(record):
    is_bounded = np.abs(record.current).max() < 2.01
    return is_bounded and record.discharged[-1] == pytest.approx(NET, rel=0.04)


def test_a_good_log_has_no_warning():
    assert all(is_right(r) and not r.warnings for r in (lfp.read(log(counter=c)) for c in (0, 1)))


@settings(max_examples=150)
@given(
    st.sampled_from(list(log(counter=True))[1:]),
    st.sampled_from(["leap", "tenfold", "stuck", "empty", "filler"]),
    st.integers(1, 7),
    st.floats(0.02, 2),
    st.booleans(),
)
def test_with_any_one_column_corrupt_it_is_right_or_refused(column, fault, step, size, counter):
    table = log(counter=counter or "capacity" in column)
    values, rows = table[column].to_numpy(copy=True), slice(60 * step, 60 * step + 60)
    if fault == "leap" and "capacity" in column:
        values[rows.start + 3 :] += size
    elif fault == "stuck" and "capacity" in column:
        values[rows.stop :] -= values[rows.stop - 1] - values[rows.start - 1]
        values[rows] = values[rows.start - 1]
    elif fault == "tenfold":
        values[rows] *= 10
    else:
        values[rows.start + 3] = np.nan if fault == "empty" else 65535
    try:
        record = quietly(lfp.read, table.assign(**{column: values}))
    except lfp.InputError:
        return
    assert is_right(record)
    assert np.abs(record.current).max() <= 2.01 or column == "Current [A]"


def test_a_counter_that_ignores_brief_reverse_current_erases_none_of_it():
    current = np.where(np.arange(len(TIME)) % 10 > 7, -0.5, 3.0) * (TIME > 100)
    table = log(current, counter=True).assign(**{"Charge capacity [Ah]": 0.0})
    assert lfp.read(table).current == pytest.approx(current)


def test_milliamperes_with_no_unit_are_noticed():
    table = log().rename(columns={"Current [A]": "Current"})
    with pytest.raises(lfp.InputError, match='current = "mA"'):
        lfp.read(table.assign(Current=1000 * table["Current"]))


@pytest.mark.parametrize("value", [np.nan, 65535, 6553.5, -32768])
def test_a_few_missing_values_are_bridged(value):
    table = log()
    table.loc[65, "Current [A]"] = value
    record = lfp.read(table)
    assert is_right(record) and "row 66" in " ".join(record.notes)


def test_nobody_is_told_to_fill_most_of_a_file():
    with pytest.raises(lfp.InputError, match="too many to bridge"):
        lfp.read(log().assign(**{"Time [s]": [0, 10, *["soon"] * 538]}))


def test_channels_are_named_and_chosen():
    both = pd.concat([log().assign(Channel=3), log(0.5 * CURRENT).assign(Channel=4)]).sort_index()
    with pytest.raises(lfp.InputError, match="channels 3, 4.*`channel`"):
        lfp.read(both)
    assert is_right(lfp.read(both, channel=3))
    assert lfp.read(both, channel="4").discharged[-1] == pytest.approx(NET / 2)
    for source, channel in ((both, 5), (log(), 3)):
        with pytest.raises(lfp.InputError, match="channel"):
            lfp.read(source, channel=channel)


@pytest.mark.parametrize("form", ["%d.%m.%Y %H.%M.%S", "%m/%d/%Y %H.%M.%S.%f", "%-d-%H:%M:%S"])
def test_further_clocks(form):
    stamps = pd.Timestamp(2025, 3, 14, 23, 50) + pd.to_timedelta(TIME, "s")
    cells = [t.strftime(form.replace("%-d", str(t.day))) for t in stamps]
    assert lfp.read(log().assign(**{"Time [s]": cells})).time == pytest.approx(TIME)


def test_a_log_with_one_signal_in_each_row():
    table = log().assign(**{"Temperature [C]": 21.0})
    rows = [table[["Time [s]", name]].copy() for name in list(table)[1:]]
    for k, signal in enumerate(rows):
        signal["Time [s]"] += 0.012 * k
    record = lfp.read(pd.concat(rows).sort_values("Time [s]"))
    assert record.current == pytest.approx(CURRENT) and (record.temperature == 21).all()


def test_json_lines_are_read_and_other_json_is_named(tmp_path):
    file, rows = tmp_path / "bms.jsonl", log().to_dict("records")
    file.write_text("\n".join(map(json.dumps, rows)) + '\n{"Time', "utf-16")
    assert is_right(lfp.read(file))
    for whole in (rows, {"device": "BMS", "samples": rows}, log().to_dict("list")):
        file.write_text(json.dumps(whole, indent=1))
        assert is_right(lfp.read(file))
    file.write_text(json.dumps({"Header": {"BPX": 1}}, indent=1))
    with pytest.raises(lfp.InputError, match="it is JSON, and holds no samples"):
        lfp.read(file)


@pytest.mark.parametrize("units_apart", [False, True])
def test_a_long_table_of_named_signals(units_apart, tmp_path):
    table = log().assign(**{"Fan [rpm]": 900.0, "Current [A]": -1000 * CURRENT})
    table = table.rename(columns={"Current [A]": "Current [mA]"})
    long = table.melt("Time [s]", var_name="signal").sort_values("Time [s]", kind="stable")
    if units_apart:
        long[["signal", "unit"]] = long["signal"].str.extract(r"(.*) \[(.*)\]")
    long.to_csv(tmp_path / "long.csv", index=False)
    assert lfp.read(tmp_path / "long.csv").current == pytest.approx(CURRENT)


def test_a_zip_is_read_as_a_folder_and_nothing_is_unpacked(tmp_path):
    file = tmp_path / "tests.zip"
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("README.md", "Cell 7")
        archive.writestr("../first.csv", log().to_csv(index=False))
    assert is_right(lfp.read(file))
    with zipfile.ZipFile(file, "a") as archive:
        archive.writestr("cold/second.csv", log(CURRENT / 2).to_csv(index=False))
    with pytest.raises(lfp.InputError, match="holds 2 tables"):
        lfp.read(file)
    logs, _, passed_over = find_logs([file], Reader())
    assert [log.record.name for log in logs] == ["first", "second"]
    assert passed_over == [("README.md", "it is not a cycler's file.")]
    assert list(tmp_path.iterdir()) == [file] and not (tmp_path.parent / "first.csv").exists()


def test_a_linked_folder_is_followed_once(tmp_path):
    for name in ("given", "elsewhere"):
        (tmp_path / name).mkdir()
        (tmp_path / name / f"{name}.csv").touch()
    for name, target in {"link": "elsewhere", "loop": "given", "up": "."}.items():
        (tmp_path / "given" / name).symlink_to(tmp_path / target)
    assert [path.name for path in files_in(tmp_path / "given")] == ["given.csv", "elsewhere.csv"]


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("Frequency (Hz),Zreal (Ohm),Zimag (Ohm)\n1000,0.01,0\n10,0.02,-0.1\n1,0.03,-1\n", "sweep"),
        ("Cycle,Charge Cap (Ah),Discharge Cap (Ah)\n1,2.5,2.4\n2,2.4,2.4\n3,2.4,2.3\n", "summary"),
        (
            "Cycle,Time,Current,Voltage,Capacity\n1,90,1,3,2.4\n2,80,1,3,2.3\n3,85,1,3,2\n",
            "summary",
        ),
    ],
)
def test_a_file_of_another_kind_is_named(text, kind, tmp_path):
    (tmp_path / "file.csv").write_text(text)
    with pytest.raises(lfp.InputError, match=kind):
        lfp.read(tmp_path / "file.csv")


def test_a_pack_is_named_and_read_as_its_mean_cell():
    table = log().rename(columns={"Voltage [V]": "Vpack"})
    table["Vpack"] *= 16
    with pytest.raises(lfp.InputError, match="about 16 cells.*cells_in_series"):
        check_lfp(lfp.read(table))
    with pytest.raises(lfp.InputError, match="cells_in_series"):
        plain().estimate(table)
    assert lfp.read(table, cells_in_series=16).voltage == pytest.approx(log()["Voltage [V]"])


def test_a_long_charge_with_no_plateau_is_not_lfp():
    rising = np.linspace(3.57, 3.72, len(TIME))
    check_lfp(lfp.Record(TIME / 10, -np.ones(len(TIME)), rising))  # a top-up
    with pytest.raises(lfp.InputError, match="not that of an LFP"):
        check_lfp(lfp.Record(TIME, -np.ones(len(TIME)), rising))


def test_the_shared_faults_are_read_rightly_or_refused(data):
    expected = json.loads((data / "faults" / "expected.json").read_text())
    del expected["one_step_tenfold.csv"]
    with pytest.raises(lfp.InputError, match="wrong scale"):
        lfp.read(data / "faults" / "one_step_tenfold.csv")
    for name, right in expected.items():
        record = lfp.read(data / "faults" / name, channel=3 if "channels" in name else None)
        assert record.time[-1] == pytest.approx(right["duration_s"], rel=0.005), name
        assert record.discharged[-1] == pytest.approx(right["net_discharge_Ah"], rel=0.01), name
