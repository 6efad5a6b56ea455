"""Look-up tables, their export, and a cell from a capacity and a resistance."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import MODELS, ROOT, at, drive, identify_small, plain, profile, quietly, shipped
from scipy.interpolate import RegularGridInterpolator
from scipy.io import loadmat

import pybamm_lfp_spm as lfp


@pytest.mark.parametrize("model", MODELS)
def test_each_row_is_what_a_pulse_gives(model):
    table = shipped().tables(model, soc=[0.1, 0.5, 0.9], temperature=[-30, 25], seconds=[1, 300])
    assert len(table) == 12
    assert list(table["resistance_is_trained"]) == list(table["temperature_C"] == 25)
    for row in table.to_dict("records"):
        for name, way, limit in (("discharge", 1, 2.0), ("charge", -1, 3.6)):

            def pulse(amperes, row=row, name=name):
                record = profile((amperes, row["seconds"]), dt=row["seconds"] / 100)
                # With a sample just after the step, where a charge has its lowest voltage.
                record = lfp.Record(np.r_[0, record.time], np.r_[0, amperes, record.current[1:]])
                record = at(row["temperature_C"], record)
                options = {"branch": name, "at_limit": "ignore"}
                return quietly(shipped().simulate, record, model, row["soc"], **options)

            volts = pulse(2.5 * way).voltage
            assert volts[0] == pytest.approx(row["ocv_V" if way > 0 else "ocv_charge_V"], abs=1e-5)
            ohms = way * (volts[0] - volts[-1]) / 2.5
            assert ohms == pytest.approx(row[f"{name}_resistance_Ohm"], rel=0.01)
            amperes = row[f"{name}_current_A"]
            under, over = (pulse(way * amperes * share) for share in (0.99, 1.01))
            assert (way * (under.voltage - limit)).min() > 0 > (way * (over.voltage - limit)).min()
            lowest = np.abs(pulse(way * amperes).power[1:]).min()
            assert row[f"{name}_power_W"] == pytest.approx(lowest, rel=0.04)


def test_the_ends_allow_no_current_outward_and_the_defaults_are_finite():
    table = plain().tables("spm+")
    assert np.isfinite(table.to_numpy(float)).all()
    assert table[table["soc"] == 0]["discharge_current_A"].max() < 0.01


@pytest.mark.parametrize("options", [{"soc": [50]}, {"temperature": 298.15}, {"seconds": []}])
def test_a_bad_axis_is_named(options):
    with pytest.raises(lfp.InputError, match=f"`{next(iter(options))}` must be"):
        shipped().tables(**options)


def from_a_csv(path):
    table = pd.read_csv(path)
    table = table[table["seconds"] == 10].set_index(["soc", "temperature_C"])
    axes = [level.to_numpy() for level in table.index.levels]
    return axes, {name: column.unstack().to_numpy() for name, column in table.items()}


def from_a_mat_file(path):
    found = loadmat(path, squeeze_me=True)
    assert found["charge_power_W"].shape == (*found["ocv_V"].shape, len(found["seconds"]))
    return [found["soc"], found["temperature_C"]], found


@pytest.mark.parametrize(("model", "suffix"), [("ecm", "csv"), ("ecm+", "mat")])
def test_the_file_alone_rebuilds_the_circuit(model, suffix, tmp_path):
    (path,) = shipped().export(tmp_path / f"t.{suffix}", model, "tables")
    axes, tables = (from_a_csv if suffix == "csv" else from_a_mat_file)(path)
    record = at(17, drive(peak=5, seconds=3500))
    amperes, coulombs = record.current, 3600 * np.ravel(tables["capacity_Ah"])[0]
    soc = 0.95 - 3600 * record.discharged / coulombs

    def looked_up(name):
        return RegularGridInterpolator(axes, tables[name])((soc, record.temperature))

    def lagging(rate, target, state):
        for k, exposure in enumerate(rate * np.diff(record.time, prepend=0)):
            yield (state := target[k] + (state - target[k]) * np.exp(-exposure))

    up, down = (np.ravel(tables[f"hysteresis_{way}_rate"])[0] for way in ("charge", "discharge"))
    share = [*lagging(np.where(amperes < 0, -up, down) * amperes / coulombs, amperes < 0, 0)]
    voltage = looked_up("ocv_V") + share * (looked_up("ocv_charge_V") - looked_up("ocv_V"))
    for k in "012":
        drop = amperes * np.where(
            amperes < 0, looked_up(f"charge_r{k}_Ohm"), looked_up(f"r{k}_Ohm")
        )
        voltage -= drop if k == "0" else [*lagging(1 / looked_up(f"tau{k}_s"), drop, 0)]
    assert soc[-1] < 0.3
    assert voltage == pytest.approx(
        quietly(shipped().simulate, record, model, 0.95).voltage, abs=2e-3
    )


def test_a_model_that_misses_the_steps_is_named(study):
    results = study("B").to_dict()
    assert results["step_resistance"]["measured_Ohm"] == pytest.approx(0.033, rel=0.1)
    notes = " ".join(text for text in results["notes"] if "The steps in the tests" in text)
    assert "spm has" in notes
    assert "spm+" not in notes


@pytest.mark.parametrize("ohms", [1e-4, 4e-4, 2e-3])
def test_a_cell_from_two_numbers_shows_them(ohms, tmp_path):
    shipped().scaled(280, resistance=ohms).save(tmp_path / "cell.json")
    cell, plain_one = lfp.load(tmp_path / "cell.json"), shipped().scaled(280)
    for model in MODELS:
        found, other = (
            quietly(c.simulate, at(25, profile((280, 10))), model, 0.5) for c in (cell, plain_one)
        )
        assert (found.voltage[0] - found.voltage[-1]) / 280 == pytest.approx(ohms, rel=1e-3)
        assert cell._model(model).capacity == plain_one._model(model).capacity
        assert (found.voltage_high - found.voltage)[0] >= (other.voltage_high - other.voltage)[0]


@pytest.mark.parametrize("ohms", [0, -1, 0.4, "1", np.nan])
def test_a_resistance_that_no_such_cell_has_is_refused(ohms):
    with pytest.raises(lfp.InputError, match="`resistance` must be from"):
        shipped().scaled(280, resistance=ohms)


def test_a_name_makes_a_cell_borrowed_only_in_an_older_file(tmp_path):
    assert not replace(identify_small().cell, name="A123_26650")._trained.is_borrowed
    stored = json.loads((ROOT / "tests/stored/cell_v5.json").read_text())
    for name, source, is_borrowed in (
        ("A123_26650", "", True),
        ("a", "Scaled from", True),
        ("a", "", False),
    ):
        (tmp_path / "old.json").write_text(json.dumps(stored | {"name": name, "source": source}))
        assert lfp.load(tmp_path / "old.json")._trained.is_borrowed == is_borrowed
