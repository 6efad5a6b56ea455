"""One invented OCV table, saved in every form."""

import numpy as np
import pandas as pd
import pytest
from helpers import quietly
from hypothesis import given
from mutation import WOUNDS, wounded
from scipy.io import savemat

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.reading.options import Options
from pybamm_lfp_spm.reading.scan import parse, scan

SOC = np.linspace(0, 1, 21)
DOWN = np.round(3.25 + 0.1 * SOC - 0.9 * np.exp(-30 * SOC) + 0.2 * SOC**40, 4)
UP = DOWN + 0.03
TABLES = {  # each with its capacity [Ah], and whether it has a charge branch
    "fraction": ({"SoC": SOC, "OCV [V]": DOWN}, None, False),
    "percent, falling": ({"Voltage": DOWN[::-1], "SOC (%)": 100 * SOC[::-1]}, None, False),
    "depth, mV": ({"DoD": 1 - SOC, "U/mV": 1e3 * DOWN}, None, False),
    "Ah": ({"Capacity [Ah]": 2.4 * (1 - SOC), "Voltage [V]": DOWN}, 2.4, False),
    "mAh beside SoC": ({"SoC": SOC, "Q (mAh)": 2400 * SOC, "OCV": DOWN}, 2.4, False),
    "two": ({"soc": SOC, "ocv_charge": UP, "ocv_discharge": DOWN}, None, True),
    "loop": ({"soc": np.r_[SOC[::-1], SOC], "ocv": np.r_[DOWN[::-1], UP]}, None, True),
}


def read_ocv_table(source, options):
    part = scan(parse(source, options), options)[0]
    if not isinstance(part.ocv, tuple):
        raise part.ocv or lfp.InputError("it is no table")
    return part.ocv


def check(table, capacity, has_charge):
    discharge, charge = table
    assert (discharge.soc, discharge.voltage) == (pytest.approx(SOC), pytest.approx(DOWN))
    assert discharge.capacity == pytest.approx(capacity)
    assert (charge is not None) == has_charge
    if has_charge:
        assert np.interp(SOC, charge.soc, charge.voltage) == pytest.approx(UP)


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_table_gives_its_branches(name, suffix, tmp_path):
    columns, *expected = TABLES[name]
    path, frame = tmp_path / f"table.{suffix}", pd.DataFrame(columns)
    (frame.to_csv if suffix == "csv" else frame.to_excel)(path, index=False)
    check(read_ocv_table(path, Options()), *expected)


@pytest.mark.parametrize(
    "content",
    [{"SOC": SOC, "OCV": DOWN}, {"curve": {"soc": SOC, "ocv": DOWN}}, {"m": np.c_[SOC, DOWN]}],
)
def test_a_mat_file(content, tmp_path):
    savemat(tmp_path / "table.mat", content)
    check(read_ocv_table(tmp_path / "table.mat", Options()), None, False)


def test_two_bare_columns(tmp_path):
    np.savetxt(tmp_path / "table.txt", np.c_[DOWN, 100 * SOC], "%.4f")
    check(read_ocv_table(tmp_path / "table.txt", Options()), None, False)


@pytest.mark.parametrize("fault", [np.nan, np.inf, "#DIV/0!"])
def test_a_row_with_no_number_is_left_out_with_a_note(fault):
    discharge, _ = read_ocv_table({"SoC": SOC, "OCV": [*DOWN[:3], fault, *DOWN[4:]]}, Options())
    assert discharge.voltage == pytest.approx(np.delete(DOWN, 3))
    assert discharge.notes[-1].startswith("Left out 1 row")


def test_curves_at_several_temperatures_must_be_chosen_from():
    table = {"SoC": SOC, "OCV 10C": DOWN - 0.01, "OCV 25C": DOWN}
    with pytest.raises(lfp.InputError, match="several voltages"):
        read_ocv_table(table, Options())
    check(read_ocv_table(table, Options(columns={"voltage": "OCV 25C"})), None, False)


def test_a_table_read_as_a_test_is_named_for_what_it_is(tmp_path):
    pd.DataFrame(TABLES["two"][0]).to_csv(tmp_path / "table.csv", index=False)
    with pytest.raises(lfp.InputError, match="an OCV table.*`ocv`"):
        lfp.read(tmp_path / "table.csv")


@given(WOUNDS)
def test_a_damaged_table_raises_only_our_error(tmp_path_factory, wounds):
    path = tmp_path_factory.getbasetemp() / "wounded table.csv"
    path.write_bytes(wounded(pd.DataFrame(TABLES["two"][0]).to_csv(index=False).encode(), wounds))
    try:
        table = quietly(read_ocv_table, path, Options())
    except lfp.InputError as error:
        assert len(str(error)) < 700
    else:
        assert table is None or np.isfinite([table.discharge.soc, table.discharge.voltage]).all()
