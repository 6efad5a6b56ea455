"""How step 2 weighs and thins its tests, and how it owns up to a poor fit."""

from dataclasses import replace
from importlib.resources import files

import numpy as np
import pytest
from helpers import at, identify_small, measured, plain, profile, quietly, small_campaign
from studies import STUDIES

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.identification import step2_problem
from pybamm_lfp_spm.identification.simulation import reduction
from pybamm_lfp_spm.identification.training import Training, TrainingTest
from pybamm_lfp_spm.physics.circuit import Element
from pybamm_lfp_spm.physics.model import Signals


@pytest.mark.parametrize("name", STUDIES)
def test_in_no_study_does_a_model_fit_worse_than_one_that_it_contains(study, name):
    assert not any("contains" in w for w in study(name).warnings)


def test_the_fit_finds_the_better_minimum_of_the_demo():
    study = files("pybamm_lfp_spm.demo") / "study.toml"
    errors = quietly(lfp.identify, study, models=["spm+"]).working_rmse_mV["spm+"]
    assert np.mean(list(errors.values())) < 8  # in the other minimum it is over 10


def test_a_few_tests_stand_for_many_in_any_order_and_keep_every_extreme():
    conditions = [(25 + k / 100, 2.5 + k / 1000, 600 + k) for k in range(30)]
    conditions += [(-20, 2.5, 300), (25, 25, 60)]
    tests = [TrainingTest(at(c, profile((a, seconds))), []) for c, a, seconds in conditions]
    curve = plain()._models["ecm"].equilibrium

    def shares(tests, few):
        training = Training(equilibrium=curve, capacity=2.5, train=tests)
        return np.array([test.share for test in training.weighted_tests(False, few)])

    few, every = shares(tests, True), shares(tests, False)
    assert every.all() and np.count_nonzero(few) == 16 and few.sum() == pytest.approx(1)
    assert few[-2:] == pytest.approx(every[-2:])
    assert shares(tests[::-1], True)[::-1] == pytest.approx(few)


def test_a_fast_discharge_is_not_outweighed_by_the_rest_after_it():
    record = profile((50, 180), (0, 3420))
    weights = reduction.everything(record, 0).stands_for
    assert weights.sum() == pytest.approx(1)
    assert weights[record.time <= 180].sum() == pytest.approx((180 / 3600 + 1) / 2, abs=0.005)


def test_the_rough_fit_looks_closely_at_a_deep_pulse_however_short():
    voltage = np.full(20000, 3.3)
    voltage[12345:12347] = 2.5
    bounds = reduction._stretches(voltage, 100)
    assert np.diff(bounds)[np.searchsorted(bounds, 12345) - 1] <= 3  # evenly, it would be 200


def test_a_penalty_that_cannot_be_met_neither_hides_the_data_nor_converges(monkeypatch):
    usual, shape = identify_small(models="spm+").rmse_mV["spm+"], step2_problem.Shape.__call__

    def bent(self, x):
        curves = shape(self, x)
        if len(curves.ocv):  # step 1's
            return curves
        return curves._replace(
            penalties=np.r_[curves.penalties[:-1], 5.0], jacobians=lambda: flat(curves)
        )

    def flat(curves):
        of_ocv, of_penalties = curves.jacobians()
        return of_ocv, of_penalties * (np.arange(len(curves.penalties)) < len(curves.penalties) - 1)

    monkeypatch.setattr(step2_problem.Shape, "__call__", bent)
    result = identify_small(models="spm+")
    assert result.rmse_mV["spm+"] == pytest.approx(usual, abs=0.3)
    assert any("could not meet its constraints" in warning for warning in result.warnings)


def test_the_priors_weigh_by_the_conditions_and_not_by_the_files():
    def points(*conditions):
        tests = [TrainingTest(at(c, profile((a, 600))), []) for c, a in conditions]
        curve = plain()._models["ecm"].equilibrium
        return Training(equilibrium=curve, capacity=2.5, train=tests).independent_points

    one = points((25, 2.5))
    assert points(*[(25, 2.5)] * 4) == pytest.approx(2**1.5 * one)
    assert points((0, 2.5), (25, 2.5), (50, 2.5), (25, 10)) == pytest.approx(8 * one, rel=0.01)
    assert points((25, 0.1)) < one / 20


def test_r0_holds_below_the_lowest_level_of_training():
    load = profile((0, 20), (2.5, 1500), (0, 60), (5, 400), (0, 60), dt=2)
    record = measured(plain(), "spm+", load, 0.9995)
    fixed = {"r0.rise": 0.2, "r0.steepness": 10}
    cell = quietly(
        lfp.identify, ocv=small_campaign()["slow"], train=record, models="ecm", fixed=fixed
    ).cell
    lowest = quietly(cell.simulate, record, "ecm").soc.min()

    def ohms(soc):
        return quietly(cell.simulate, profile((1, 1e-3), dt=1e-3), "ecm", soc).ohmic_loss[-1]

    assert ohms(0.02) == pytest.approx(ohms(lowest), rel=0.01)
    assert ohms(lowest) > 1.05 * ohms(lowest + 0.2)


def test_r0s_rises_with_cold_and_toward_empty_do_not_multiply_beyond_training():
    free = replace(plain()._models["ecm"], r0=Element(0.01, 0.1, 10.0), activation_energy=5e4)
    levels, kelvin = (
        np.array([0.0, 0.3]),
        np.array([298.15, 253.15]),
    )  # a warm and a cold test's end
    held = free.held_beyond(levels, kelvin)

    def ohms(model, level, kelvin):
        return model.element("r0", Signals.of(1.0, level, kelvin))

    assert ohms(held, levels, kelvin) == pytest.approx(ohms(free, levels, kelvin), rel=2e-3)
    assert ohms(held, 0.0, 253.15) == pytest.approx(ohms(free, 0.3, 253.15), rel=2e-3)
    assert ohms(free, 0.0, 253.15) > 7 * ohms(held, 0.0, 253.15)
    assert ohms(held, 0.9, 243.15) == pytest.approx(ohms(free, 0.9, 243.15), rel=2e-3)
