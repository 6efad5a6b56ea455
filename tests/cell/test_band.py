"""The band of a prediction."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import (
    ROOT,
    at,
    at_a_stated_temperature,
    drive,
    measured,
    plain,
    profile,
    quietly,
    schedule,
    shipped,
)
from studies import identified

import pybamm_lfp_spm as lfp


def width(cell, record, soc, model="spm+"):
    found = quietly(cell.simulate, record, model, soc)
    assert (found.voltage_low < found.voltage).all() and (found.voltage < found.voltage_high).all()
    return (found.voltage_high - found.voltage_low)[-1]


def test_it_costs_nothing_until_it_is_asked_for():
    found = plain().simulate(profile((1, 100)), "spm+", 0.9)
    assert "_band" not in vars(found)
    assert len(found.voltage_low) == len(found.time)


def test_it_widens_with_the_distance_from_training(study):
    cell = at_a_stated_temperature(study("A").cell)
    inside = width(cell, profile((0.8, 600)), 0.7)
    assert inside < 0.04
    assert width(cell, profile((10, 300)), 0.9) > 3 * inside
    assert width(cell, profile((-0.8, 2000)), 0.5) > 1.4 * inside
    assert width(cell, at(0, profile((0.8, 600))), 0.7) > 3 * inside
    assert width(cell, profile((0.8, 10500), dt=10), 1.0) > 3 * inside  # by capacity, near empty


@pytest.mark.parametrize("name", ["Trivella2023", "A123_26650"])
def test_any_cell_has_one_and_it_scales_with_the_cell(name):
    cell = shipped(name)
    large = cell.scaled(40 * cell.nominal_capacity)
    small = width(cell.scaled(cell.nominal_capacity), profile((8, 400)), 0.9, "ecm")
    assert small >= width(cell, profile((8, 400)), 0.9, "ecm")
    assert width(large, profile((320, 400)), 0.9, "ecm") == pytest.approx(small, rel=1e-6)


@pytest.mark.parametrize("name", ["A", "B", "G"])
def test_it_holds_on_measured_tests_and_the_result_says_how_often(study, name):
    band = study(name).to_dict()["band"]
    assert np.mean(list(band["inside_percent"].values())) > 80
    assert np.median(list(band["half_width_mV"].values())) < 45
    assert band["text"] in study(name)._repr_html_()


def test_the_result_reports_the_band_of_the_saved_cell(study, data):
    result, record = study("A"), lfp.read(data / "a123_26650/udds_12c.csv")
    band = result.to_dict()["band"]
    found = quietly(result.cell.simulate, record, band["model"])
    inside = (found.voltage_low <= record.voltage) & (record.voltage <= found.voltage_high)
    assert 100 * inside.mean() == pytest.approx(band["inside_percent"]["udds_12c"], abs=1)


def test_validation_files_do_not_shape_it(study, data):
    alone = quietly(identified, "A", validate=None, models=["spm+"]).cell
    assert alone._models["spm+"].noise == study("A").cell._models["spm+"].noise


def test_the_command_writes_it(cli, tmp_path):
    record = profile((1, 100))
    schedule(record).to_csv(tmp_path / "load.csv", index=False)
    options = "--model", "spm+", "--initial-soc", 0.9, "--out", tmp_path / "v.csv"
    assert cli("simulate", "A123_26650", tmp_path / "load.csv", *options)[0] == 0
    written, found = pd.read_csv(tmp_path / "v.csv"), shipped().simulate(record, "spm+", 0.9)
    assert written["Voltage, low [V]"].to_numpy()[1:] == pytest.approx(found.voltage_low[1:])


@pytest.mark.parametrize(
    ("version", "model", "celsius", "volts"),
    [
        (3, "spm+", 25, 0.0484),
        (5, "spm", 10, 0.1702),
        (5, "spm+", 10, 0.1843),
        (5, "ecm+", 10, 0.1358),
    ],
)
def test_a_stored_cell_has_at_least_the_band_that_its_release_gave(version, model, celsius, volts):
    cell = lfp.load(ROOT / f"tests/stored/cell_v{version}.json")
    record = at(celsius, profile((2.5, 600), (-2.5, 300)))
    assert volts <= width(cell, record, 0.7, model) < volts + 0.012


def test_the_errors_of_the_knees_do_not_widen_it_between_them(study):
    noise = study("E").cell._models["spm+"].noise
    assert noise.margins[0] > 3 * max(noise.margins[4:7])


@pytest.mark.parametrize("millivolts", [10, 20, 40])
def test_it_knows_the_noise_of_a_simulated_cell(millivolts):
    """Nine tenths of a normal noise lie within 1.645 standard deviations, and half within 0.67."""
    noise, rng = millivolts / 1e3, np.random.default_rng(millivolts)
    first, second, third = (
        replace(record, voltage=record.voltage + noise * rng.standard_normal(len(record)))
        for record in (
            measured(plain(), "ecm", drive(k, seconds=2500), 0.9, f"{k}") for k in range(3)
        )
    )
    files = {"train": [first, second], "validate": third, "initial_soc": 0.9}
    result = quietly(lfp.identify, ocv=plain(), **files, models="ecm")
    assert np.median(result.cell._models["ecm"].noise.margins) == pytest.approx(
        1.645 * noise, rel=0.15
    )
    band = result.to_dict()["band"]
    assert band["inside_percent"]["2"] > 90 and band["half_width_mV"]["2"] < 4 * millivolts


def test_a_test_that_mostly_rests_does_not_widen_it_under_load():
    load = profile(*[(2.5, 200), (0, 9000)] * 6, dt=20)
    pulses = measured(plain(), "ecm", load, 0.9995, noise=2e-3)
    cell = quietly(lfp.identify, ocv=plain(), train=pulses, models="ecm").cell
    assert width(cell, profile((2.5, 100)), 0.7, "ecm") < 0.15


def test_typical_values_narrow_it_on_a_charge_and_in_the_cold(study):
    """The stored cell is that of the same study, from before there were typical values."""
    cell = at_a_stated_temperature(study("A").cell)
    before = replace(cell, _models=plain()._models)
    for record in (profile((-0.8, 2000)), at(5, profile((0.8, 600)))):
        assert width(cell, record, 0.5) < 0.75 * width(before, record, 0.5)
