"""Real exports, against figures taken from each file by other means."""

import numpy as np
import pandas as pd
import pytest
from helpers import quietly

import pybamm_lfp_spm as lfp

# Duration [s], net discharge by the cycler's own counter [Ah], and highest voltage [V].
COUNTED = {
    "arbin/A002_OCV_N25_S4.xlsx": (66.563, -0.002535, 3.3461),
    "arbin/FastCharge_000025_CH8.csv": (1790.008, 0, 3.3012),
    "basytec/sample_data_basytec.txt": (70.236, -0.0012489, 3.5329),
    "biologic/Sample_data_biologic_CA1.txt": (139.524, 0.032371, 3.5181),
    "biologic/Sample_data_biologic_no_header.mpt": (120.12, 0, 2.9814),
    "biologic/Sample_data_biologic_timestamped.txt": (12.464, -0.00075016, 4.1546),
    "maccor/PredictionDiagnostics_000151_test.052": (3.33, 0.0236349 - 0.019158, 3.8682),
    "maccor/sample_data_maccor.csv": (13.06, -0.0245, 3.716),
    "matlab/A002_UDDS_P25.mat": (8439.1, 3.219325 - 1.086776, 3.5804),
    "neware/sample_data_neware.xlsx": (104, -0.00011567, 3.7284),
    "novonix/sample_data_novonix.csv": (3.4131889 * 3600, -1.70653, 4.1286),
    "bdf/sample.bdf.csv": (2, -0.2 / 3600, 3.7),
}


@pytest.mark.parametrize("file", COUNTED)
def test_against_the_cyclers_counter(data, file):
    record = quietly(lfp.read, data / "cyclers" / file)
    seconds, charge, top = COUNTED[file]
    assert record.time[-1] == pytest.approx(seconds, abs=0.05)
    assert record.discharged[-1] == pytest.approx(charge, rel=0.01)
    assert record.voltage.max() == pytest.approx(top, abs=2e-4)


def test_arbin_csv_with_a_byte_order_mark(data):
    record = lfp.read(data / "cyclers/arbin/sample_data_arbin.csv")
    assert (record.current[-1], record.voltage[-1], record.temperature[-1]) == (
        -2.650138,
        3.599601,
        24.68785,
    )


def test_maccor_with_days_and_millivolts(data):
    path = data / "cyclers/maccor/maccor_three.txt"
    record, table = lfp.read(path), pd.read_csv(path, sep="\t", skiprows=4)
    assert record.time[-1] == pytest.approx(3 * 86400 + 18 * 3600 + 47 * 60 + 23.42)
    assert record.voltage == pytest.approx(table["Volts"] / 1000)
    assert record.current == pytest.approx(-table["mAmps"] / 1000)


def test_maccor_with_an_unsigned_current(data):
    raw = lfp.read(data / "cyclers/maccor/310312_comparison_LFP_HPPC.txt")
    signed = lfp.read(data / "hppc/hppc.csv")
    first = np.flatnonzero(raw.current == 0)[0]
    assert raw.current[0] == -2.363
    assert raw.current[first : first + len(signed)] == pytest.approx(signed.current)


def test_nested_neware_against_its_cycle_rows(data):
    path = data / "cyclers/neware/nw_regular_export_ife_example.csv"
    cycles = [line.split(",") for line in path.read_text().splitlines() if line[0].isdigit()]
    moved = np.diff(lfp.read(path).discharged)
    assert -moved[moved < 0].sum() == pytest.approx(sum(float(c[1]) for c in cycles), rel=0.01)
    assert moved[moved > 0].sum() == pytest.approx(sum(float(c[2]) for c in cycles), rel=0.01)


@pytest.mark.parametrize("file", ["test.nda", "test.ndax"])
def test_neware_binaries_against_their_step_counters(data, file):
    import fastnda

    steps = fastnda.read(data / "cyclers/neware" / file).group_by("step_count").last()
    net = -steps["capacity_mAh"].sum() / 1000
    moved = steps["capacity_mAh"].abs().sum() / 1000
    assert lfp.read(data / "cyclers/neware" / file).discharged[-1] == pytest.approx(
        net, abs=0.01 * moved
    )


def test_faulty_times_are_dropped_and_said_to_be(data):
    (path,) = (data / "cyclers/bdf").glob("*Time_Bug*")
    record, table = lfp.read(path), pd.read_csv(path)
    sound = table[(table["test_time_second"] > 0) | (table.index == 0)]
    assert record.time == pytest.approx(sound["test_time_second"])
    assert record.current == pytest.approx(-sound["current_ampere"])
    assert any("19 rows" in note for note in record.notes)


def test_a_mat_file_of_three_records_asks_which(data):
    path = data / "cyclers/matlab/A002_CCCV_1C_2.mat"
    with pytest.raises(lfp.InputError, match="script1.*script2.*script3.*`record`"):
        lfp.read(path)
    assert lfp.read(path, record="script1").discharged[-1] == pytest.approx(-2.50042, rel=0.005)
    assert lfp.read(path, record="DYNData.script2").discharged[-1] == pytest.approx(
        2.4908 - 0.0084, rel=0.005
    )


@pytest.mark.parametrize(
    ("file", "cure"),
    [
        ("biologic/GCPL-0.mpr", "Export as Text"),
        ("arbin/FastCharge_000025_CH8_Metadata.csv", "no time or current"),
    ],
)
def test_what_is_no_text_time_series_is_refused(data, file, cure):
    with pytest.raises(lfp.InputError, match=cure):
        lfp.read(data / "cyclers" / file)
