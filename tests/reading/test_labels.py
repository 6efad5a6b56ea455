"""A curve's label is read rightly, or the user is asked."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.reading.labels import Current, Label
from pybamm_lfp_spm.reading.options import Options
from pybamm_lfp_spm.reading.reader import record_of
from pybamm_lfp_spm.reading.scan import parse, scan

RATES = {"0.5C": 0.5, "0,5 C": 0.5, "0p2C": 0.2, "1/3C": 1 / 3, "C/20": 0.05, "0.2C5A": 0.2}
RATES |= {"1C": 1, "2 C": 2, "dis3C": 3, "1.5CA": 1.5, "1ItA": 1}
AMPERES = {"20 A": 20, "2.5A": 2.5, "500mA": 0.5, "I=3A": 3, "7 amps": 7}
CURRENTS = {k: Current(v, True) for k, v in RATES.items()}
CURRENTS |= {k: Current(v, False) for k, v in AMPERES.items()}
CELSIUS = {"25°C": 25, "–20°C": -20, "−5 ºC": -5, "0 ℃": 0, "77 °F": 25, "-4°F": -20, "": None}
CELSIUS |= {"m10degC": -10, "45C": 45, "-20C": -20, "0C": 0, "T=10 deg C": 10}
NOISE = ["", "ANR26650M1A", "LFP18650", "LF280K", "discharge", "3.2V", "2.3Ah", "1100 mAh", "rev2"]


@settings(max_examples=600)
@given(
    st.sampled_from(list(CURRENTS)),
    st.sampled_from(list(CELSIUS)),
    st.sampled_from(NOISE),
    st.sampled_from([" ", "_", ", ", " @ "]),
    st.permutations(range(3)),
)
def test_a_label_of_known_values_gives_them_back(current, celsius, noise, between, order):
    text = between.join(filter(None, ((current, celsius, noise)[k] for k in order)))
    found = Label.of(text)
    assert found.current == pytest.approx(CURRENTS[current]), text
    assert found.celsius == pytest.approx(CELSIUS[celsius]), text


@pytest.mark.parametrize("text", ["05C", "5C 10C", "1 A or 2 A", "3 A 10C"])
def test_two_readings_give_no_current(text):
    assert Label.of(text) == Label(None, Label.of(text).celsius, True)


def curves(path, **options):
    given = Options(**options)
    return [record_of(part) for part in scan(parse(path, given), given)]


@pytest.mark.parametrize(
    ("drops", "amperes"), [([0, 0.1, 0.2], [15, 30, 75]), ([0.2, 0.1, 0], [3] * 3)]
)
def test_the_voltages_tell_bare_rates_from_bare_temperatures(drops, amperes, tmp_path):
    charge = np.linspace(0, 3, 40)
    volts = [3.25 - 0.05 * charge - 0.6 * (charge / 3) ** 20 - drop for drop in drops]
    header = "Capacity (Ah),5C,10C,25C"
    np.savetxt(
        tmp_path / "a_1C.csv",
        np.transpose([charge, *volts]),
        "%.4f",
        ",",
        header=header,
        comments="",
    )
    assert [record.current[1] for record in curves(tmp_path / "a_1C.csv")] == pytest.approx(amperes)


def test_the_labelled_samples(data):
    for name, expected in json.loads((data / "labels/expected.json").read_text("utf-8")).items():
        try:
            found = curves(data / "labels" / name, **expected.get("options", {}))
        except lfp.InputError as error:
            assert "refuse" in expected or expected.get("or") == "refuse", error
            assert "`current`" in str(error) or "for its mass" in str(error)
            continue
        assert "refuse" not in expected, name
        if "curves" in expected:
            got = [
                [abs(r.current[1]), r.ambient[0] if r.ambient is not None else None] for r in found
            ]
            assert got == [pytest.approx(pair, abs=0.01) for pair in expected["curves"]], name
        else:
            assert found[0].voltage.max() == pytest.approx(expected["voltage_max_V"]), name


def test_a_packs_curve_asks_for_its_cells(data):
    with pytest.raises(lfp.InputError, match="pack.*`cells_in_series`"):
        lfp.read(data / "labels/pack12v_0.5C.csv")


def test_inspect_shows_what_each_curve_got(data, cli):
    status, out, _ = cli("inspect", data / "labels/long_F.csv")
    assert status == 0
    assert out.count("at 3 A") == 2
    assert "at 25 °C" in out and "at 0 °C" in out
