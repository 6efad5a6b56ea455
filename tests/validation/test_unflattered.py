"""The answer owns up to each way in which its check was easier than a new test would be."""

import re
from dataclasses import replace

import numpy as np
import pytest
from helpers import identify_small, larger, measured, plain, profile, quietly, small_campaign

import pybamm_lfp_spm as lfp


def discharge(name, amperes=2.5, factor=1.0, soc=0.9995):
    load = profile((0, 60), (amperes, 12000 / amperes), dt=10 / amperes)
    record = measured(larger(plain(), "ecm", factor), "ecm", load, soc, name)
    noise = np.random.default_rng(list(name.encode())).standard_normal(len(record))
    return replace(record, voltage=record.voltage + 3e-4 * noise)


def test_a_start_that_is_counted_back_is_marked_and_kept_out_of_the_answer(tmp_path):
    back, check = discharge("midway", soc=0.6), small_campaign()["check"]
    result = identify_small(validate=[back, check])
    results = result.to_dict()
    assert (
        results["files"]["midway"]["counted_back"] and not results["files"]["check"]["counted_back"]
    )
    assert all(
        "midway" not in results[k]["ecm"] for k in ("open_loop_rmse_mV", "charge_error_percent")
    )
    assert f"it is {result.working_rmse_mV['ecm']['check']:.1f} mV off" in result.answer
    assert "leaves out 1 test" in result.answer and "midway (counted back)" in str(result)
    assert "midway (counted back)" in result.save(tmp_path)[-1].read_text("utf-8")
    assert "no open-loop figure" in identify_small(validate=back).answer


def test_what_was_left_out_is_named_and_predicted():
    tests = [discharge("a"), discharge("b"), discharge("odd", factor=0.97), discharge("fast", 5.0)]
    result = quietly(lfp.identify, tests=tests, ocv=plain(), models="ecm")
    ((name, error),) = result.to_dict()["left_out_rmse_mV"].items()
    misses = quietly(result.cell.simulate, tests[2], "ecm").voltage - tests[2].voltage
    assert error == pytest.approx(1e3 * np.sqrt(np.mean(misses**2)), rel=0.05)
    assert "odd" in name and name in result.answer and f"{error:.1f} mV" in result.answer


def test_repeats_share_a_fold_and_count_once():
    tests = [*map(discharge, "abc"), discharge("slow", 1.0), discharge("fast", 5.0, 0.99)]
    result = identify_small(ocv=plain(), train=tests, folds=3)
    assert sorted(result.to_dict()["folds"]) == [["a", "b", "c"], ["fast"], ["slow"]]
    errors = result.cross_validated_working_rmse_mV["ecm"]
    mean = np.mean([np.mean([errors[name] for name in "abc"]), errors["slow"], errors["fast"]])
    assert f"{mean:.1f} mV off" in result.answer and "5 tests in 3 conditions" in result.answer


def test_with_one_condition_the_answer_says_that_twins_were_in_training():
    result = identify_small(ocv=plain(), train=[*map(discharge, "abc")], folds=3)
    assert len(result.to_dict()["folds"]) == 3 and "twins in training" in result.answer


def test_a_check_that_failed_is_said_first():
    check = small_campaign()["check"]
    result = identify_small(validate=replace(check, voltage=check.voltage - 1e-4 * check.time))
    assert result.answer.startswith("Do not trust this cell")
    assert "band that held for only" in result.answer and "predicts best" not in result.answer
    assert result.warnings[0].startswith("Do not trust this cell")


def test_a_fitted_capacity_stands_beside_the_counted_one():
    record = discharge("only")
    usual = identify_small(ocv=plain(), train=record).to_dict()["capacity"]
    assert usual["counted_Ah"] == pytest.approx(record.discharged[-1]) and usual["is_determined"]
    forced = identify_small(ocv=plain(), train=record, fixed={"charge_capacity": 2.9})
    assert any("rely on the count" in warning for warning in forced.warnings)


def test_the_worst_case_may_be_a_test_that_is_counted_back():
    back = discharge("midway", soc=0.6)
    back = replace(back, voltage=back.voltage - 0.04 * np.sin(np.linspace(0, np.pi, len(back))))
    result = identify_small(validate=[back, small_campaign()["check"]])
    assert result.to_dict()["files"]["midway"]["counted_back"]
    worst = result.working_rmse_mV["ecm"]["midway"]
    assert f"{worst:.1f} mV at worst, on midway" in result.to_dict()["summary"]


@pytest.mark.parametrize(("offset", "best"), [(0.0005, "spm+"), (0.005, "ecm")])
def test_a_difference_within_the_noise_is_a_tie_and_goes_to_spm_plus(offset, best):
    """Both names hold the circuit that made the test, but one with an offset [V]."""
    circuit = plain()._models["ecm"]
    moved = replace(circuit, ocv_offset=circuit.ocv_offset + offset)
    cell = replace(plain(), _models={"spm+": moved, "ecm": circuit})
    result = lfp.compare(cell, discharge_by_the_circuit(), initial_soc=0.9)
    assert result.best == best
    assert ("in a tie with ecm" in result.answer) == (best == "spm+")


def discharge_by_the_circuit():
    return measured(plain(), "ecm", profile((0, 10), (2.5, 1800), dt=10), 0.9, initial_soc=0.9)


def test_the_working_range_ranks_and_grades_a_measured_cell(data):
    result = lfp.identify(data / "beyond" / "rate_8ah.toml")
    assert result.best == result.cell.best == "spm+" and not result.warnings
    rows = result.errors.query("model == 'spm+' and role == 'validation'")
    assert rows["working_rmse_mV"].max() < 20 < rows["rmse_mV"].max()
    assert set(rows["grade"]) == {"good"}
    assert (
        dict(zip(rows["test"], rows["rmse_mV"], strict=True)).items()
        <= result.rmse_mV["spm+"].items()
    )


@pytest.mark.parametrize("name", ["A", "B", "D"])
def test_the_printout_leads_with_the_cell_and_is_short(study, name):
    lines = str(study(name)).splitlines()
    assert lines[0].startswith("Capacity: ") and lines[2].startswith("Use ")
    assert len(lines) <= 40


def test_the_files_that_identified_a_cell_show_no_loss(data):
    files = [data / "ageing_m1a" / f"{name}_0300.csv" for name in ("c25", "c3", "1c")]
    cell = quietly(lfp.identify, ocv=files[0], train=files[1:], models="spm+").cell
    assert quietly(lfp.age, cell, files).table["lithium_loss_percent"].abs().max() < 0.05


def test_other_leads_are_named_as_the_cause():
    check = small_campaign()["check"]
    result = identify_small(validate=replace(check, voltage=check.voltage - 0.03 * check.current))
    assert re.search(r"leads differ.* \+(29|30)[.\d]* mΩ in check", " ".join(result.warnings))
    assert "Do not trust" not in result.answer
