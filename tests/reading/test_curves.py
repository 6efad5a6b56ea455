"""Curves of voltage against charge, in each layout in which people keep them."""

from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from helpers import quietly
from hypothesis import given, settings
from hypothesis import strategies as st

import pybamm_lfp_spm as lfp

AH = np.linspace(0, 2, 21)


def volts(amperes):
    return 3.3 - 0.05 * amperes - 0.05 * AH - 0.9 * np.exp(12 * (AH - 2))


def is_the_curve(record, amperes):
    return (
        record.is_a_curve
        and record.initial_soc == 1
        and record.current == pytest.approx(amperes)
        and record.discharged == pytest.approx(AH)
        and record.voltage == pytest.approx(volts(amperes))
    )


def saved(folder, name, columns, above="", **options):
    text = pd.DataFrame(columns).to_csv(index=False, **options)
    (folder / name).write_text(above + text, "utf-8")
    return folder / name


def long(header, one, other):
    return {
        header: np.repeat([one, other], len(AH)),
        "Capacity (mAh)": 1000 * np.r_[AH, AH],
        "Voltage (V)": np.r_[volts(1), volts(4)],
    }


LAYOUTS = {
    "currents": (long("Current (A)", 1, 4), ""),
    "negative milliamperes": (long("I [mA]", -1000, -4000), ""),
    "rates": (long("C-rate", 0.5, 2), ""),
    "labels": (long("Curve", "0.5C", "2C"), ""),
    "labels as rates": (long("C-rate", "0.5C", "2C"), ""),
    "labels as currents": (long("Current", "1 A", "4 A"), ""),
    "shared axis": ({"Capacity [Ah]": AH, "0.5C": volts(1), "2C": volts(4)}, ""),
    "shared axis, in words": (
        {"Ah": AH, "Voltage at 1 A": volts(1), "Voltage at 4 A": volts(4)},
        "",
    ),
    "pairs": ({"Ah_0p5C": AH, "V_0p5C": volts(1), "Ah_2C": AH, "V_2C": volts(4)}, ""),
    "pairs, voltage first": (
        {"Voltage 1A": volts(1), "mAh 1A": 1e3 * AH, "Voltage 4A": volts(4), "mAh 4A": 1e3 * AH},
        "",
    ),
    "pairs, label first": (
        {"0.5C Capacity (Ah)": AH, "0.5C Voltage (V)": volts(1)}
        | {"2C Capacity (Ah)": AH, "2C Voltage (V)": volts(4)},
        "",
    ),
    "a digitiser's": ({"X": AH, "Y": volts(1), "X ": AH, "Y ": volts(4)}, "0.5C,,2C,\n"),
    "a row of units": ({"Ah": AH, "V": volts(1), "Ah ": AH, "V ": volts(4)}, "1 A,,4 A,\n"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_of_several_curves(layout, tmp_path):
    file = saved(tmp_path, "sheet.csv", *LAYOUTS[layout])
    with pytest.raises(lfp.InputError, match="2 curves.*`curve`"):
        lfp.read(file)
    assert is_the_curve(quietly(lfp.read, file, curve=1), 1)
    assert is_the_curve(quietly(lfp.read, file, curve=2), 4)


@pytest.mark.parametrize(
    ("name", "celsius"),
    [
        ("0.5C", None),
        ("cell3_0p5C", None),
        ("discharge 1 A", None),
        ("3Ah cell 1000mA", None),
        ("C_over_2", None),
        ("0.5C_25C", 25),
        ("0.5C_-20degC", -20),
        ("1A 0°C", 0),
    ],
)
def test_a_name_gives_the_current_and_the_temperature(name, celsius, tmp_path):
    record = lfp.read(saved(tmp_path, f"{name}.csv", {"Capacity [Ah]": AH, "Voltage": volts(1)}))
    assert is_the_curve(record, 1)
    assert (None if record.ambient is None else record.ambient[0]) == celsius


@pytest.mark.parametrize("labels", [("-10C", "5C", "25C"), ("-10 °C", "5 °C", "25 °C")])
def test_a_curve_for_each_temperature(labels):
    table = {"Capacity [Ah]": AH} | dict.fromkeys(labels, volts(1))
    records = [lfp.read(table, curve=label, current="0.5C") for label in labels]
    assert all(is_the_curve(record, 1) for record in records)
    assert [record.ambient[0] for record in records] == [-10, 5, 25]


@pytest.mark.parametrize(
    "axis",
    [
        {"DoD [%]": 50 * AH},
        {"SoC (%)": 100 - 50 * AH},
        {"State of charge": 1 - AH / 2},
        {"Discharge capacity %": 50 * AH},
        {"Remaining capacity (Ah)": 2 - AH},
        {"Q [Ah]": -AH},
        {"Time [min]": 60 * AH},
    ],
    ids=lambda axis: next(iter(axis)),
)
def test_each_axis_in_any_order(axis):
    table = pd.DataFrame(axis | {"Voltage [V]": volts(1)}).sample(frac=1, random_state=0)
    assert is_the_curve(lfp.read(table, current=1, nominal_capacity=2), 1)


def test_bare_numbers_too_large_for_ampere_hours_are_in_mah(tmp_path):
    file = saved(tmp_path, "1A.csv", {"a": 1000 * AH, "b": volts(1)}, header=False)
    assert is_the_curve(lfp.read(file), 1)
    assert is_the_curve(lfp.read(file, units={"counter": "mAh"}), 1)


def test_a_charge_starts_empty_and_ends_before_its_hold():
    voltage = np.minimum(3.3 + 0.1 * AH + 0.4 * np.exp(10 * (AH - 1.8)), 3.65)
    record = lfp.read({"Capacity [Ah]": AH, "Voltage [V]": voltage}, current=2)
    assert record.initial_soc == 0 and record.discharged[-1] == pytest.approx(-1.8)


@pytest.mark.parametrize(
    ("name", "axis", "options", "cause"),
    [
        ("curve.csv", "Capacity [Ah]", {}, "Give `current`"),
        ("25C.csv", "Capacity [Ah]", {}, "Give `current`"),
        ("1C.csv", "DoD [%]", {}, "nominal_capacity"),
        ("curve.csv", "Capacity [Ah]", {"current": "fast"}, "must be in A"),
        ("curve.csv", "Capacity [Ah]", {"current": 0}, "must be in A"),
        ("1C.csv", "Capacity [Ah]", {"curve": 2}, "Unknown curve"),
        ("1C.csv", "Capacity [Ah]", {"sign": "unsigned"}, "option of a log"),
    ],
)
def test_what_cannot_be_read_is_asked_for(name, axis, options, cause, tmp_path):
    with pytest.raises(lfp.InputError, match=cause):
        lfp.read(saved(tmp_path, name, {axis: AH, "Voltage": volts(1)}), **options)


def test_a_given_current_is_never_dropped_in_silence():
    log = {"Time [s]": 3600 * AH, "Current [A]": np.ones(21), "Voltage [V]": volts(1)}
    for table, options in ((log, {}), (long("Current (A)", 1, 4), {"curve": 1})):
        record = quietly(lfp.read, table, current=3, **options)
        assert record.current[-1] == 1 and "`current` was not used" in " ".join(record.notes)


def test_a_typed_last_line_is_kept(tmp_path):
    file = saved(tmp_path, "1A.csv", {"Ah": AH[:-1], "Voltage": volts(1)[:-1]}, float_format="%.3f")
    file.write_text(file.read_text() + "2,2.5")
    assert lfp.read(file).voltage[-1] == 2.5


@pytest.mark.parametrize("column", range(3))
def test_a_row_that_lacks_a_number_is_left_out_aloud(column):
    table = pd.DataFrame(long("Current (A)", 1, 4)).astype(object)
    table.iloc[21, column] = "#REF!"
    record = lfp.read(table, curve="1 A")
    assert is_the_curve(record, 1) and "Left out 1 row" in " ".join(record.notes)


@given(
    st.lists(
        st.sampled_from(
            ["Ah", "SoC", "X", "Y", "Voltage", "1C", "Current", "Temperature", "Cycle"]
        ),
        min_size=2,
        max_size=5,
    ),
    st.lists(
        st.sampled_from([AH, -AH, 0 * AH, volts(1), np.nan * AH, 1e300 * AH, ["x"] * 21]),
        min_size=5,
    ),
    st.integers(0, 21),
    st.sampled_from([{}, {"current": "1C", "curve": 1}, {"current": 2, "nominal_capacity": 2}]),
)
@settings(max_examples=200)
def test_any_table_is_a_curve_or_raises_our_error(headers, columns, rows, options):
    table = pd.DataFrame(dict(enumerate(columns[: len(headers)]))).set_axis(headers, axis=1)
    with suppress(lfp.InputError):
        assert np.ptp(quietly(lfp.read, table[:rows], **options).discharged) > 0
