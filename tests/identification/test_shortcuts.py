"""What makes the fit quick must not change its answer."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import at, drive, every_term, identify_small, measured, profile

from pybamm_lfp_spm.identification import step2_kinetics
from pybamm_lfp_spm.identification.simulation.samples import Samples
from pybamm_lfp_spm.identification.step2_problem import Evaluation, Fit
from pybamm_lfp_spm.identification.training import Training, TrainingTest
from pybamm_lfp_spm.physics.anchor import Anchor, Evidence


def recipe_and_tests(name):
    """Every term and energy is on offer: a cold test, a warming one, and a long charge."""
    warming = drive(1, seconds=500)
    tests = {
        0.6: at(0, profile((0, 200), (3, 100), (-2, 50), (0, 50))),
        0.3: replace(warming, temperature=np.linspace(20, 35, len(warming))),
        0.1: profile((0, 10), (-5, 1000), dt=10),
    }
    model = every_term()._models[name]
    train = [
        TrainingTest(measured(every_term(), name, record, soc), [Anchor(0, 0, Evidence.SOC, soc)])
        for soc, record in tests.items()
    ]
    train[1].anchors.append(Anchor(250, 250, Evidence.SOC, 0.2))
    training = Training(equilibrium=model.equilibrium, capacity=model.capacity, train=train)
    return step2_kinetics.RECIPES[name](training), training.weighted_tests(False)


def everything_at_the_guess(problem, samples):
    point = Evaluation(problem, problem.coordinates(Fit(problem.model), samples) + 0.01, samples)
    return point.loss.residuals, point.constraints, *point.quadratic_model()


def assert_alike(found, expected):
    for ours, theirs in zip(found, expected, strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-6 * np.abs(theirs).max(initial=0))


@pytest.mark.parametrize("name", ["spm+", "ecm+"])
@pytest.mark.parametrize("size", [70, 450])
def test_batches_change_nothing(name, size, monkeypatch):
    recipe, tests = recipe_and_tests(name)
    problem = recipe.problem()
    whole = Samples.of(tests, recipe.model, reduced=False)
    monkeypatch.setattr("pybamm_lfp_spm.identification.simulation.samples._BATCH", size)
    split = Samples.of(tests, recipe.model, reduced=False)
    assert len(whole.batches) == 1 < len(split.batches)
    assert_alike(everything_at_the_guess(problem, split), everything_at_the_guess(problem, whole))


def test_the_last_solve_stops_within_a_hair_of_its_minimum(monkeypatch):
    quick = identify_small()
    monkeypatch.setattr(step2_kinetics, "_FINE_TOLERANCE", 1e-7)
    thorough = identify_small()
    # At the knee, a hundredth of a percent of capacity is half a millivolt of plain error.
    assert quick.rmse_mV["ecm"] == pytest.approx(thorough.rmse_mV["ecm"], abs=0.6)
    assert quick.matched_rmse_mV["ecm"] == pytest.approx(thorough.matched_rmse_mV["ecm"], rel=0.005)
