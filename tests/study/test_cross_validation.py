"""Folds that never see what they predict, and an answer that says only what is so."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import at, identify_small, joined, profile, quietly, small_campaign

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.campaign import table
from pybamm_lfp_spm.validation.folds import split_into_folds


def three_tests():
    return [small_campaign()[name] for name in ("steady", "drive", "check")]


@pytest.mark.parametrize("ocv", ["slow", None])
def test_a_fold_is_the_fit_that_was_never_given_its_tests(ocv):
    steady, drive, check = three_tests()
    common = {"ocv": small_campaign().get(ocv), "models": ["spm+", "ecm"]}
    folded = quietly(lfp.identify, train=[steady, drive, check], folds=3, **common)
    alone = quietly(lfp.identify, train=[steady, drive], validate=check, **common)
    for model in common["models"]:
        error = folded.cross_validated_rmse_mV[model]["check"]
        assert error == pytest.approx(alone.rmse_mV[model]["check"], rel=1e-6)
        assert error != pytest.approx(folded.rmse_mV[model]["check"], rel=1e-3)


def test_a_held_out_test_is_also_taken_from_the_ocv():
    slow, (steady, drive, _) = small_campaign()["slow"], three_tests()
    folded = identify_small(train=[slow, steady, drive], folds=3)
    alone = identify_small(ocv=None, train=[steady, drive], validate=slow)
    error = folded.cross_validated_rmse_mV["ecm"]["slow"]
    assert error == pytest.approx(alone.rmse_mV["ecm"]["slow"], rel=1e-6)


def test_each_fold_keeps_the_range_of_rate_and_temperature():
    conditions = [(celsius, amperes) for celsius in (0, 25, 45) for amperes in (1, 2, 5)]
    records = [at(celsius, profile((amperes, 100 + celsius))) for celsius, amperes in conditions]
    tests = [table.Test(record, 1.0) for record in records]
    folds = [[tests.index(test) for test in fold] for fold in split_into_folds(tests, 3)]
    assert sorted(sum(folds, [])) == list(range(9))
    for fold in folds:
        kept = [condition for k, condition in enumerate(conditions) if k not in fold]
        assert {celsius for celsius, _ in kept} == {0, 25, 45}
        assert {amperes for _, amperes in kept} == {1, 2, 5}


def test_cross_validation_decides_the_answer_unless_there_is_validation():
    result = identify_small(train=three_tests(), models=["spm", "ecm"], folds=3)
    means = {
        m: np.mean(list(e.values())) for m, e in result.cross_validated_working_rmse_mV.items()
    }
    assert result.best == min(means, key=means.get)
    assert f"{means[result.best]:.1f} mV off" in result.answer and "on 3 tests" in result.answer
    assert set(result.to_dict()["cross_validated_matched_rmse_mV"]["ecm"]) == {
        "steady",
        "drive",
        "check",
    }
    validated = identify_small(validate=small_campaign()["check"], folds=2)
    assert "In validation" in validated.answer


def test_one_test_checks_nothing():
    result = identify_small(train=small_campaign()["steady"], folds=3)
    assert result.answer.startswith("Nothing was checked") and "too few tests" in result.answer
    assert not result.cross_validated_rmse_mV.get("ecm")


def test_no_winner_is_named_when_nothing_fits():
    drive = small_campaign()["drive"]
    unrelated = replace(drive, voltage=3.1 + 0.3 * np.sin(drive.time / 7), initial_soc=0.9)
    result = identify_small(train=unrelated, models=["spm", "ecm"])
    assert result.best is None and "probably misread" in result.answer


def test_a_re_anchored_error_stands_beside_the_open_loop_one(study, data):
    result, name = study("F"), "COS_0.1A_Charge"
    open_loop = result.to_dict()["open_loop_rmse_mV"]["spm+"][name]
    assert open_loop > 3 * result.rmse_mV["spm+"][name]
    assert "In open loop, spm+ is" in " ".join(str(result).split())
    assert "re-anchored" in result.answer


@pytest.mark.parametrize("copied", ["rounded", "with a longer rest", "its first half"])
def test_a_copy_of_a_test_stays_in_its_fold(copied):
    steady, drive, check = three_tests()
    copy = {
        "rounded": replace(drive, voltage=drive.voltage.round(4), current=drive.current.round(4)),
        "with a longer rest": joined(drive.cut(0, 1, "").resampled(np.r_[0, 9], [0, 0]), drive),
        "its first half": drive.cut(0, len(drive) // 2, ""),
    }[copied]
    result = identify_small(train=[steady, drive, check, replace(copy, name="copy")], folds=4)
    assert sorted(result.to_dict()["folds"]) == [["check"], ["drive", "copy"], ["steady"]]


def test_a_repeat_with_noise_of_its_own_is_no_copy():
    steady = small_campaign()["steady"]
    noise = 3e-4 * np.random.default_rng(7).standard_normal(len(steady))
    assert not steady.overlaps(replace(steady, voltage=steady.voltage + noise))
    assert steady.same_data(replace(steady, voltage=steady.voltage.round(3)))
