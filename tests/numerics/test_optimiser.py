"""The optimiser, against SciPy's and against problems whose minimum is known."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import optimize

from pybamm_lfp_spm.numerics.optimiser import QuadraticModel, Stop, best_step, minimise

BOX = np.full(2, -2.0), np.full(2, 2.0)


def rosenbrock(radius=None):
    """As least squares, and within a circle if it has a radius."""

    def at(x):
        residuals = np.array([10 * (x[1] - x[0] ** 2), 1 - x[0]])
        jacobian = np.array([[-20 * x[0], 10], [-1, 0]])
        limits = np.array([radius**2 - x @ x] if radius else [])
        local = QuadraticModel(
            jacobian.T @ residuals, jacobian.T @ jacobian, -2 * x[None][: len(limits)]
        )
        cost = residuals @ residuals / 2
        return SimpleNamespace(cost=cost, constraints=limits, quadratic_model=lambda: local)

    return at


@pytest.mark.parametrize("start", [(-1.2, 1.0), (2.0, -2.0), (0.0, 0.0)])
@pytest.mark.parametrize(("radius", "minimum"), [(None, (1, 1)), (1.0, (0.7864, 0.6177))])
def test_it_finds_rosenbrocks_minimum(start, radius, minimum):
    found = minimise(rosenbrock(radius), np.array(start), BOX, 1e-10)
    assert found.stop is Stop.CONVERGED
    assert found.coordinates == pytest.approx(minimum, abs=2e-4)


def test_it_ends_on_a_bound_and_leaves_a_fixed_coordinate_alone():
    found = minimise(rosenbrock(), np.zeros(2), (np.r_[-2, 0.5], np.r_[0.5, 0.5]), 1e-10)
    assert found.stop is Stop.CONVERGED and found.coordinates.tolist() == [0.5, 0.5]


def altered(**changes):
    def at(x):
        point = rosenbrock()(x)
        return SimpleNamespace(**vars(point) | {k: change(point) for k, change in changes.items()})

    return at


@pytest.mark.parametrize(
    ("problem", "options", "stop"),
    [
        (rosenbrock(), {"max_steps": 2}, Stop.OUT_OF_STEPS),
        (altered(cost=lambda point: np.nan), {}, Stop.NOT_FINITE),
        (altered(cost=lambda point: 1.0), {}, Stop.STUCK),
    ],
)
def test_it_says_why_it_stopped(problem, options, stop):
    assert minimise(problem, np.array([-1.2, 1.0]), BOX, 1e-10, **options).stop is stop


def test_a_constraint_that_cannot_be_met_is_no_convergence():
    outside = np.full(2, 1.0), np.full(2, 2.0)
    found = minimise(rosenbrock(0.5), np.full(2, 1.5), outside, 1e-10)
    assert found.stop is Stop.CONSTRAINT_UNMET


@pytest.mark.parametrize("seed", range(10))
def test_a_step_solves_its_quadratic_programme(seed):
    rng = np.random.default_rng(seed)
    root, jacobian = rng.normal(size=(9, 6)), rng.normal(size=(2, 6))
    gradient, hessian = 0.3 * rng.normal(size=6), root.T @ root
    below, above, margins = rng.uniform(0, 0.2, 6), rng.uniform(0, 0.2, 6), rng.uniform(0, 0.1, 2)
    below[0] = above[0] = 0  # fixed
    best = optimize.minimize(
        lambda step: gradient @ step + step @ (hessian @ step + 0.5 * step) / 2,
        np.zeros(6),
        bounds=np.c_[-below, above],
        constraints={"type": "ineq", "fun": lambda step: margins + jacobian @ step},
        tol=1e-14,
    )
    found = best_step(QuadraticModel(gradient, hessian, jacobian), 0.5, below, above, margins)
    assert found.change == pytest.approx(best.x, abs=1e-5)


def test_a_logarithmic_cost_is_followed_until_the_error_vanishes():
    """Its quadratic model never promises over ½, however far the cost can fall."""

    def at(x):
        residuals, jacobian = np.array([x[0] - 1, 1e-4]), np.array([[1.0], [0.0]])
        squares = residuals @ residuals
        gradient, hessian = jacobian.T @ residuals / squares, jacobian.T @ jacobian / squares
        local = QuadraticModel(gradient, hessian, np.empty((0, 1)))
        return SimpleNamespace(
            cost=np.log(squares) / 2, constraints=np.empty(0), quadratic_model=lambda: local
        )

    found = minimise(at, np.array([-1.0]), (np.array([-2.0]), np.array([2.0])), 1e-6)
    assert found.stop is Stop.CONVERGED and found.point.cost == pytest.approx(np.log(1e-4))


def behind_a_wall(width):
    """A bowl around x = 1, with a wall from x = 0 on that its gradient does not show."""

    def at(x):
        cost = (x - 1) @ (x - 1) / 2 + (0 < x[0] < width)
        local = QuadraticModel(x - 1, np.eye(1), np.empty((0, 1)))
        return SimpleNamespace(cost=cost, constraints=np.empty(0), quadratic_model=lambda: local)

    return at


@pytest.mark.parametrize(("width", "stop", "end"), [(0.5, Stop.CONVERGED, 1), (3, Stop.STUCK, 0)])
def test_creeping_up_to_a_kink_is_never_called_converged(width, stop, end):
    box = np.array([-2.0]), np.array([2.0])
    found = minimise(behind_a_wall(width), np.array([-0.1]), box, 1e-3, damping=100.0)
    assert found.stop is stop
    assert found.coordinates == pytest.approx([end], abs=0.05)


def test_a_stiff_coordinate_is_damped_more_than_a_soft_one():
    def bowl(x):
        local = QuadraticModel(curvatures * x, np.diag(curvatures), np.empty((0, 2)))
        return SimpleNamespace(
            cost=curvatures @ x**2 / 2, constraints=np.empty(0), quadratic_model=lambda: local
        )

    curvatures = np.array([0.01, 99.0])
    alike, scaled = (
        minimise(
            bowl, np.ones(2), BOX, 1e-9, max_steps=1, damping=1.0, soft_curvature=s
        ).coordinates
        for s in (np.inf, 1.0)
    )
    assert alike == pytest.approx([1 / 1.01, 1 / 100])
    assert scaled == pytest.approx([1 / 1.01, 10 / 109], rel=1e-3)
