"""A string whose every cell is logged is read as its mean cell."""

import numpy as np
import pandas as pd
import pytest
from helpers import quietly

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.records.pack import about_the_cells

CURRENT = np.repeat([0, 2, 0, -1, 0.0], 60)
MEAN = 3.32 - 0.02 * CURRENT - 0.02 * np.cumsum(CURRENT) / 360
APART = [0.01, -0.02, 0.004, 0.006]


def string(header, scale=1, **others):
    cells = {header.format(k + 1): scale * (MEAN + volts) for k, volts in enumerate(APART)}
    return pd.DataFrame({"Time [s]": 10.0 * np.arange(300), "Current": CURRENT, **cells, **others})


@pytest.mark.parametrize(
    ("header", "scale"),
    [
        ("cell {} mv", 1000),
        ("Cell{} Voltage [V]", 1),
        ("V{}", 1),
        ("cell_voltage_{:02}", 1000),
        ("vcell{}", 1),
        ("Cell {}", 1),
    ],
)
@pytest.mark.parametrize("others", [{}, {"Voltage": 4 * MEAN}, {"Cell 5 (V)": 0.0}])
def test_the_mean_of_the_cells_is_read(header, scale, others, tmp_path):
    string(header, scale, **others).to_csv(tmp_path / "bms.csv", index=False)
    record = lfp.read(tmp_path / "bms.csv")
    assert record.voltage == pytest.approx(MEAN)
    (note,) = about_the_cells(record)
    assert "4 cells lie 30 mV apart" in note
    assert "Cell 2 is first toward the lower" in note and "Cell 1 is first toward the upper" in note


def test_what_the_user_says_goes_first():
    table = string("Cell {} [V]")
    assert lfp.read(table, columns={"voltage": "Cell 2 [V]"}).voltage == pytest.approx(MEAN - 0.02)
    assert lfp.read(table, cells_in_series=4).voltage == pytest.approx(MEAN)
    assert lfp.read(table.assign(Voltage=16 * MEAN), cells_in_series=16).voltage == pytest.approx(
        MEAN
    )
    with pytest.raises(lfp.InputError, match="logs 4 cells"):
        lfp.read(table, cells_in_series=16)


def test_cells_with_currents_of_their_own_are_no_string():
    table = string("Cell {} voltage", **{f"Cell {k} current": k * CURRENT for k in range(1, 5)})
    with pytest.raises(lfp.InputError, match="ambiguous"):
        lfp.read(table.drop(columns="Current"))


def test_a_measured_string_runs_after_one_question(data):
    file = data / "field" / "TEST1063_discharge.TXT"
    assert quietly(lfp.read, file).discharged[-1] == pytest.approx(82.7, abs=0.1)
    with pytest.raises(lfp.InputError, match="nominal_capacity"):
        lfp.identify(tests=file)
    result = quietly(lfp.identify, tests=file, nominal_capacity=90, models=["spm+"])
    assert max(result.rmse_mV["spm+"].values()) < 10
    assert "Cell 4 is first toward the lower limit" in repr(result)
    assert "Cell 4 is first" in result._repr_html_()
