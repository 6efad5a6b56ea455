"""A search that misses its minimum is made again, and is owned up to if that fails too."""

from dataclasses import replace
from importlib.resources import files

import numpy as np
import pytest
from helpers import at, identify_small, measured, plain, profile, quietly, small_campaign

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.identification import step2_kinetics
from pybamm_lfp_spm.identification.kinetics_fit import problem, search, term_selection
from pybamm_lfp_spm.identification.kinetics_fit.problem import Fit
from pybamm_lfp_spm.identification.simulation import reduction
from pybamm_lfp_spm.identification.training import Training, TrainingTest
from pybamm_lfp_spm.study import scoring


def stuck_at_the_guess(problem, starts, samples, tolerance):
    return [problem.solve(Fit(problem.model), samples, tolerance, 1).without_its_point()]


@pytest.mark.parametrize("model", ["spm+", "ecm+"])
def test_other_starts_give_the_same_predictions(monkeypatch, model):
    usual, drawn = identify_small(models=model).rmse_mV[model], step2_kinetics.drawn_starts
    monkeypatch.setattr(step2_kinetics, "drawn_starts", lambda problem, _: drawn(problem, 7)[1:])
    assert identify_small(models=model).rmse_mV[model] == pytest.approx(usual, abs=0.3)


def test_starts_that_meet_go_on_as_one_and_are_counted(monkeypatch):
    def all_alike(problem, starts, *arguments):
        found.extend(searched(problem, starts[:1] * 3, *arguments))
        return found

    found, searched = [], step2_kinetics.searched
    monkeypatch.setattr(step2_kinetics, "searched", all_alike)
    identify_small(models="spm")
    assert [fit.starts for fit in found] == [1, 2]  # the first is eased, and goes alone


@pytest.mark.parametrize(("worse_by", "stands"), [(0.02, True), (0.2, False)])
def test_the_typical_start_stands_unless_a_drawn_one_is_clearly_better(
    monkeypatch, worse_by, stands
):
    def handicapped(*arguments):
        fit = eased(*arguments)
        typical.append(fit._replace(cost=fit.cost + worse_by))
        return typical[0]

    def kept(*arguments):
        found.extend(search.searched(*arguments))
        return found

    typical, found, eased = [], [], search._eased
    monkeypatch.setattr(search, "_eased", handicapped)
    monkeypatch.setattr(step2_kinetics, "searched", kept)
    identify_small(models="spm")
    assert (found[0] is typical[0]) == stands


def test_a_drawn_start_finds_the_demos_minimum_which_the_typical_one_misses():
    study = files("pybamm_lfp_spm.demo") / "study.toml"
    errors = quietly(lfp.identify, study, models=["spm+"]).working_rmse_mV["spm+"]
    assert np.mean(list(errors.values())) < 4  # in the other minimum it is over 10


def test_the_search_looks_closely_at_a_deep_pulse_however_short():
    voltage = np.full(20000, 3.3)
    voltage[12345:12347] = 2.5
    bounds = reduction._stretches(voltage, 100)
    assert np.diff(bounds)[np.searchsorted(bounds, 12345) - 1] <= 3  # evenly, it would be 200


def test_a_fit_that_a_plainer_model_beats_is_searched_again(monkeypatch):
    usual = identify_small(models="ecm+").rmse_mV["ecm+"]
    monkeypatch.setattr(step2_kinetics, "searched", stuck_at_the_guess)
    result = identify_small(models="ecm+")
    assert result.rmse_mV["ecm+"] == pytest.approx(usual, abs=1.0)
    assert not any("fewer terms" in warning for warning in result.warnings)


def test_a_second_search_that_fails_too_is_warned_of(monkeypatch):
    monkeypatch.setattr(step2_kinetics, "searched", stuck_at_the_guess)
    monkeypatch.setattr(term_selection, "_put_back", lambda wider, *_: (Fit(wider.model), -5.0))
    assert any("better with fewer terms" in w for w in identify_small(models="ecm+").warnings)


def test_a_model_that_fits_worse_than_the_one_it_contains_is_warned_of(monkeypatch):
    def spoilt(name, *training):
        found = step2_kinetics.fit_model(name, *training)
        offset = found.model.ocv_offset + 0.02 * (name == "ecm+")
        return found._replace(model=replace(found.model, ocv_offset=offset))

    assert not any("contains" in w for w in identify_small(models=["ecm", "ecm+"]).warnings)
    monkeypatch.setattr(scoring, "fit_model", spoilt)
    assert any("which it contains" in w for w in identify_small(models=["ecm", "ecm+"]).warnings)


def test_a_penalty_that_cannot_be_met_neither_hides_the_data_nor_converges(monkeypatch):
    usual, shape = identify_small(models="spm+").rmse_mV["spm+"], problem.Shape.__call__

    def bent(self, x):
        curves = shape(self, x)
        if len(curves.ocv):  # step 1's
            return curves
        return curves._replace(
            penalties=np.r_[curves.penalties[:-1], 5.0], slopes=lambda: flat(curves)
        )

    def flat(curves):
        of_ocv, of_penalties = curves.slopes()
        return of_ocv, of_penalties * (np.arange(len(curves.penalties)) < len(curves.penalties) - 1)

    monkeypatch.setattr(problem.Shape, "__call__", bent)
    result = identify_small(models="spm+")
    assert result.rmse_mV["spm+"] == pytest.approx(usual, abs=0.3)
    assert any("could not meet its constraints" in warning for warning in result.warnings)


def test_the_priors_weigh_by_the_conditions_and_not_by_the_files():
    def points(*conditions):
        tests = [TrainingTest(at(c, profile((a, 600))), []) for c, a in conditions]
        curve = plain()._models["ecm"].equilibrium
        return Training(equilibrium=curve, capacity=2.5, train=tests).independent_points

    one = points((25, 2.5))
    assert points(*[(25, 2.5)] * 4) == pytest.approx(2 * one)
    assert points((0, 2.5), (25, 2.5), (50, 2.5), (25, 10)) == pytest.approx(4 * one, rel=0.01)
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
