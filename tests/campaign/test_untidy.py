"""Simulated tests that start anywhere and differ in capacity, where the truth is known."""

import json
from dataclasses import replace

import numpy as np
import pytest
from helpers import (
    drive,
    every_term,
    frame,
    identify_small,
    joined,
    larger,
    measured,
    plain,
    profile,
    quietly,
    rms,
    small_campaign,
)

import pybamm_lfp_spm as lfp


def discharge(name, factor=1.0, soc=0.9995, amps=2.5):
    load = profile((0, 60), (amps, 12000 / amps), dt=4)
    return measured(larger(plain(), "ecm", factor), "ecm", load, soc, name, 2e-4)


def identified(**options):
    train = [discharge("base"), measured(plain(), "ecm", drive(dt=2), 0.9995, "drive", 2e-4)]
    return identify_small(**{"ocv": plain(), "train": train, **options})


def test_an_unknown_start_is_counted_back_from_empty():
    result = identified(validate=discharge("midway", soc=0.6))
    file = result.to_dict()["files"]["midway"]
    assert file["initial_soc"] == pytest.approx(0.6, abs=0.003)
    assert "counted back" in file["voltage_used_for"][0]
    assert [point["state"] for point in file["points"]] == ["empty"]


def test_an_unknown_start_is_counted_back_from_full():
    charge = profile((0, 60), (1, 1000), (0, 60), (-1.25, 6000), dt=4)
    record = measured(plain(), "ecm", charge, 0.5, "to full")
    record = record.cut(0, int(np.argmax(record.voltage > 3.6)), "")
    assert quietly(plain().simulate, record, "ecm").soc[0] == pytest.approx(0.5, abs=0.01)


def test_each_training_test_gets_its_capacity_and_the_cell_their_centre():
    factors = {"small": 0.985, "middle": 1.0, "large": 1.015}
    result = identified(train=[discharge(name, factor) for name, factor in factors.items()])
    results, truth = result.to_dict(), plain()._models["ecm"].capacity
    for name, factor in factors.items():
        own = results["files"][name]["fitted"]["ecm"]["capacity_Ah"]
        assert own == pytest.approx(factor * truth, rel=0.003)
    assert results["capacity_Ah"]["ecm"] == pytest.approx(truth, rel=0.003)
    assert not any("another cell" in warning for warning in result.warnings)


@pytest.mark.parametrize("odd", [0.98, 1.01, 1.02])
def test_one_odd_test_moves_the_cells_capacity_to_the_mean(odd):
    results = identified(train=[discharge("a"), discharge("b"), discharge("odd", odd)]).to_dict()
    own = [file["fitted"]["ecm"]["capacity_Ah"] for file in results["files"].values()]
    assert results["capacity_Ah"]["ecm"] == pytest.approx(np.mean(own), rel=1e-6)
    assert max(own) / min(own) == pytest.approx(max(odd, 1 / odd), abs=0.003)


def test_the_matched_error_is_the_least_over_capacities_and_ranks_nothing():
    record = discharge("aged", 0.97)
    result = identified(validate=record)
    assert result.capacity_miss_percent["ecm"]["aged"] == pytest.approx(-3, abs=0.15)
    errors = [
        1e3
        * rms(
            quietly(larger(result.cell, "ecm", f).simulate, record, "ecm").voltage - record.voltage
        )
        for f in (1, *np.linspace(0.965, 0.975, 81))
    ]
    assert result.rmse_mV["ecm"]["aged"] == pytest.approx(errors[0])
    assert result.matched_rmse_mV["ecm"]["aged"] == pytest.approx(min(errors), abs=0.1)
    assert f"{result.working_rmse_mV['ecm']['aged']:.1f} mV" in result.answer


def test_a_file_of_another_cell_is_warned_of():
    warnings = identified(validate=discharge("stranger", 0.9)).warnings
    assert [w.split()[0] for w in warnings if "another cell, or" in w] == ["stranger"]


def test_a_long_log_does_not_drift_with_its_current_sensor():
    down = discharge("")
    up = measured(plain(), "ecm", profile((0, 600), (-1.25, 7300), dt=10), 0.004)
    up = up.cut(0, int(np.argmax(up.voltage > 3.6)), "")
    log = joined(down, *(up, down) * 3)
    biased = replace(log, current=np.where(log.current < 0, 0.98, 1) * log.current)
    result = identified(validate=biased)
    drifting = quietly(result.cell.simulate, biased, "ecm").voltage - log.voltage
    assert result.rmse_mV["ecm"]["whole"] < 0.5 * 1e3 * rms(drifting)
    assert (
        sum("Re-anchored" in u for u in result.to_dict()["files"]["whole"]["voltage_used_for"]) >= 6
    )


def test_a_regenerative_spike_does_not_move_full():
    records = small_campaign()
    spiked = records["drive"].voltage.copy()
    spiked[np.argmin(records["drive"].current)] = 3.65
    cells = (
        identify_small(train=[records["steady"], d]).cell
        for d in (records["drive"], replace(records["drive"], voltage=spiked))
    )
    clean, hit = (quietly(c.simulate, records["check"], "ecm", 1.0).voltage for c in cells)
    assert hit[0] == pytest.approx(records["check"].voltage[0], abs=0.005)
    assert rms(hit - clean) < 3e-3


@pytest.mark.parametrize("ocv", [None, "A123_26650", "Trivella2023"])
def test_curves_can_be_borrowed_and_are_marked_so(ocv):
    records = small_campaign()
    result = identify_small(ocv=ocv, models="ecm+", validate=records["check"])
    assert result.rmse_mV["ecm+"]["check"] < 8
    assert result.ocv_rmse_mV["refined"] is None
    assert "borrowed" in {p["verdict"] for p in result.parameters["equilibrium"].values()}
    assert "slow discharge" in result.to_dict()["next_test"]["test"]


def test_a_stored_cell_serves_as_the_ocv(tmp_path):
    plain().save(tmp_path / "cell.json")
    assert identified(ocv=tmp_path / "cell.json").rmse_mV == identified().rmse_mV


def test_a_table_with_no_charge_asks_for_the_capacity():
    soc = np.linspace(0, 1, 101)
    table = {"SoC": soc, "OCV": plain()._models["ecm"].equilibrium.voltage(soc)}
    with pytest.raises(lfp.InputError, match="nominal_capacity"):
        identified(ocv=table)
    assert identified(ocv=table, nominal_capacity=2.5).rmse_mV["ecm"]["drive"] < 3


def test_each_branch_may_be_a_table_of_its_own():
    soc = np.linspace(0, 1, 101)
    volts = plain()._models["ecm"].equilibrium.voltage(soc)
    tables = [{"SoC": soc, "OCV charge": volts + 0.025 * (1 - soc**8)}, {"SoC": soc, "OCV": volts}]
    result = identified(ocv=tables, nominal_capacity=2.5, models="ecm+", train=discharge("down"))
    assert result.cell._models["ecm+"].equilibrium.hysteresis_gap(0.5) == pytest.approx(
        0.025, abs=3e-3
    )
    assert not any("charge branch" in warning for warning in result.warnings)


def test_the_command_takes_an_initial_soc_and_expands_patterns(cli, simulated, tmp_path):
    record = measured(plain(), "spm+", drive(seconds=600, dt=2), 0.6)
    frame(record).to_csv(tmp_path / "midway.csv", index=False)
    files = ["--ocv", simulated / "slow.csv", "--train", simulated / "st*.csv"]
    files += ["--validate", tmp_path / "mid*.csv", "--models", "ecm", "--out", tmp_path / "out"]
    assert cli("identify", *files)[0] == 2
    assert cli("identify", *files, "--initial-soc", 0.6)[0] == 0
    found = json.loads((tmp_path / "out/results.json").read_text("utf-8"))["files"]
    assert {name: round(f["initial_soc"], 2) for name, f in found.items()} == {
        "steady": 1.0,
        "midway": 0.6,
    }


@pytest.mark.parametrize(("amps", "is_warned_of"), [(2.5, True), (7.5, False)])
def test_a_test_that_is_harder_than_all_training_is_not_taken_for_another_cell(amps, is_warned_of):
    result = identified(train=discharge("base"), validate=discharge("short", 0.9, amps=amps))
    assert result.capacity_miss_percent["ecm"]["short"] < -4.5
    assert any("another cell, or" in warning for warning in result.warnings) == is_warned_of


def test_a_charge_that_was_dropped_is_not_asked_for_without_the_reason():
    cell, tests = every_term(), small_campaign()
    pulses = [(2.5, 400), (0, 100)] * 8
    cycle = profile((0, 20), *pulses, (2.5, 150), (-2.5, 2400), dt=10)
    cycle = measured(cell, "spm+", cycle, 0.9995, "cycle")
    charge = measured(cell, "spm+", profile((0, 20), (-5, 1200), dt=10), 0.1, "up", initial_soc=0.1)
    result = quietly(lfp.identify, ocv=tests["slow"], train=cycle, validate=charge, models=["ecm"])
    wanted = result.to_dict()["next_test"]
    assert wanted["test"].startswith("a CC-CV charge")
    assert "In cycle, the fit left out the closing recharge" in wanted["reason"]
