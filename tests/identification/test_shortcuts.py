"""What makes the fit quick must not change its answer."""

from dataclasses import replace
from types import SimpleNamespace

import casadi
import numpy as np
import pytest
from helpers import at, drive, every_term, identify_small, measured, profile
from scipy import optimize

from pybamm_lfp_spm.identification import step2_kinetics
from pybamm_lfp_spm.identification.kinetics_fit import term_selection
from pybamm_lfp_spm.identification.kinetics_fit.problem import Evaluation, Fit
from pybamm_lfp_spm.identification.simulation import batches
from pybamm_lfp_spm.identification.simulation.samples import Samples
from pybamm_lfp_spm.identification.training import Training, TrainingTest
from pybamm_lfp_spm.numerics.ipopt import minimise
from pybamm_lfp_spm.numerics.quadratic_model import PredictedStep, Slopes, predicted_step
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
    return point.loss.residuals, point.constraints, *point.slopes()


def assert_alike(found, expected):
    for ours, theirs in zip(found, expected, strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-8 * np.abs(theirs).max(initial=0))


@pytest.mark.parametrize("name", ["spm+", "ecm+"])
@pytest.mark.parametrize("size", [70, 450])
def test_batches_change_nothing(name, size, monkeypatch):
    recipe, tests = recipe_and_tests(name)
    problem = recipe.problem(recipe.terms, {})
    whole = Samples.of(tests, recipe.model, reduced=False)
    monkeypatch.setattr(batches, "_BATCH", size)
    split = Samples.of(tests, recipe.model, reduced=False)
    assert len(whole.batches) == 1 < len(split.batches)
    assert_alike(everything_at_the_guess(problem, split), everything_at_the_guess(problem, whole))


@pytest.mark.parametrize("name", ["spm+", "ecm+"])
def test_borrowed_equations_give_the_model_without_each_term(name):
    recipe, tests = recipe_and_tests(name)
    samples = Samples.of(tests, recipe.model, reduced=False)
    widest = recipe.problem(recipe.terms, {})
    assert sum(option.is_energy for option in recipe.terms.values()) > 4
    for term in recipe.terms:
        kept = term_selection._without(term, list(recipe.terms), recipe)
        borrowed, own = recipe.problem(kept, {}, within=widest), recipe.problem(kept, {})
        assert borrowed.equations is widest.equations
        assert_alike(*(everything_at_the_guess(p, samples) for p in (borrowed, own)))


def test_giving_up_refits_saves_steps_and_changes_no_value(monkeypatch):
    calls, slopes = [], Evaluation.slopes
    monkeypatch.setattr(Evaluation, "slopes", lambda point: calls.append(1) or slopes(point))
    quick, steps = identify_small(models=["spm+"]).cell, len(calls)
    monkeypatch.setattr(term_selection, "_cannot_recover", lambda to_beat: None)
    thorough = identify_small(models=["spm+"]).cell
    assert len(calls) - steps > steps
    assert quick.parameters("spm+") == pytest.approx(thorough.parameters("spm+"), rel=1e-4, abs=0)


def test_no_refit_is_given_up_at_its_start_or_against_a_constraint():
    cannot_recover, little = (
        term_selection._cannot_recover(to_beat=0.0),
        PredictedStep(0.01, 0.0, constraint_active=False),
    )
    steps = [
        little,
        little._replace(constraint_active=True),
        little._replace(predicted_reduction=0.1),
        little,
    ]
    assert [cannot_recover(0.2, step) for step in steps] == [False, False, False, True]


def test_the_last_solve_stops_within_a_hair_of_its_minimum(monkeypatch):
    quick = identify_small().rmse_mV["ecm"]
    monkeypatch.setattr(step2_kinetics, "_NEGLIGIBLE", 0.0)
    monkeypatch.setattr(step2_kinetics, "_POLISH", 1e-7)
    assert quick == pytest.approx(identify_small().rmse_mV["ecm"], rel=0.005)


@pytest.mark.parametrize("seed", range(10))
def test_the_predicted_reduction_is_that_of_the_quadratic_programme(seed):
    rng = np.random.default_rng(seed)
    root, jacobian = rng.normal(size=(9, 6)), rng.normal(size=(2, 6))
    gradient, hessian = 0.3 * rng.normal(size=6), root.T @ root
    below, above, margins = rng.uniform(0, 0.2, 6), rng.uniform(0, 0.2, 6), rng.uniform(0, 0.1, 2)
    below[0] = above[0] = 0  # fixed
    best = optimize.minimize(
        lambda step: gradient @ step + step @ hessian @ step / 2,
        np.zeros(6),
        bounds=np.c_[-below, above],
        constraints={"type": "ineq", "fun": lambda step: margins + jacobian @ step},
        tol=1e-14,
    )
    found = predicted_step(Slopes(gradient, hessian, jacobian), below, above, margins)
    assert found.predicted_reduction == pytest.approx(-np.log1p(2 * best.fun) / 2, rel=1e-5)
    on_a_bound = np.isclose(best.x, -below, atol=1e-6) | np.isclose(best.x, above, atol=1e-6)
    crossed = (on_a_bound * np.abs(best.x))[1:] / (below + above)[1:]
    assert found.share_to_bound == pytest.approx(crossed.max(), abs=1e-4)
    assert found.constraint_active == ((margins + jacobian @ best.x).min() < 1e-6)


@pytest.mark.parametrize(
    ("gradient", "curvature"), [(np.nan, 1), (1, np.nan), (1, np.inf), (1, -1)]
)
def test_broken_slopes_predict_nothing(gradient, curvature):
    slopes = Slopes(np.array([gradient], float), np.array([[curvature]], float), np.empty((0, 1)))
    assert predicted_step(slopes, np.ones(1), np.ones(1), np.empty(0)) is None


def test_a_solve_ends_silently_at_the_first_settled_point(capfd):
    seen = []

    def bowl(x):
        slopes = Slopes(x - 0.5, np.eye(1), np.empty((0, 1)))
        seen.append(x)
        return SimpleNamespace(
            cost=(x[0] - 0.5) ** 2 / 2, constraints=np.empty(0), slopes=lambda: slopes
        )

    arguments = bowl, np.zeros(1), (-np.ones(1), np.ones(1)), 1e-9
    early = minimise(*arguments, stop=lambda cost, step: cost < 0.05)
    assert early.converged and early.coordinates is seen[-1]
    assert 1e-4 < early.point.cost < 0.05 <= (seen[-2][0] - 0.5) ** 2 / 2
    assert minimise(*arguments).coordinates == pytest.approx(0.5, abs=1e-4)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("curve", ["anode", "cathode", "gap"])
def test_a_tables_slope_is_casadis(curve):
    table = getattr(every_term()._models["spm+"].equilibrium._tables, curve)
    x, points = casadi.SX.sym("x"), np.linspace(-0.1, 1.1, 20001)
    exact = casadi.Function("exact", [x], [table(x), casadi.gradient(table(x), x)])
    for found, expected, error in zip(
        table.with_slope(points), exact(points[None]), (1e-9, 1e-4), strict=True
    ):
        np.testing.assert_allclose(found, expected.full()[0], rtol=1e-9, atol=error)
