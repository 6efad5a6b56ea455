"""Expressions on arrays, against CasADi's own evaluation."""

import operator

import casadi
import numpy as np
import pytest

from pybamm_lfp_spm.numerics import smooth
from pybamm_lfp_spm.numerics.vectorised import Vectorised

SYMBOLS = [casadi.SX.sym(name) for name in "pqab"]  # two numbers, and two arrays
NUMBERS = np.array([1.7, 0.6])
ARRAYS = [np.linspace(1, 3, 1500), np.linspace(0.9, 0.2, 1500)]
STEPS = [
    operator.add,
    operator.sub,
    operator.mul,
    lambda x, y: x / (1 + y * y),
    lambda x, y: -x * y,
    lambda x, y: -x - y,
    lambda x, y: 2 * x + 2 * y,
    lambda x, y: 0.3 * x - SYMBOLS[0] * y,
    lambda x, y: x / SYMBOLS[1] - 1 / (2 + casadi.tanh(y)),
    lambda x, y: casadi.exp(-x * x) * casadi.atan(y),
]


def assert_as_casadi(expressions):
    stacked = casadi.vertcat(*SYMBOLS)
    gradients = [casadi.gradient(expression, stacked) for expression in expressions]
    function = casadi.Function("f", SYMBOLS, [casadi.vertcat(*expressions, *gradients)])
    expected = function(*NUMBERS, *(array[None] for array in ARRAYS)).full()
    evaluated = Vectorised(SYMBOLS[:2], SYMBOLS[2:], expressions, casadi.vertcat(*gradients))
    values, slopes = evaluated(NUMBERS, ARRAYS, (1500,))
    found = np.vstack([*(np.broadcast_to(value, 1500) for value in values), slopes()])
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-11)


@pytest.mark.parametrize("name", ["exp", "log", "sqrt", "tanh", "arctan", "arcsinh", "softplus"])
def test_each_smooth_function_can_be_evaluated_on_arrays(name):
    p, _, a, _ = SYMBOLS
    assert_as_casadi([getattr(smooth, name)(1 + (a * p) ** 2)])


@pytest.mark.parametrize("seed", range(40))
def test_signs_and_factors_survive_in_any_expression(seed):
    rng, pool = np.random.default_rng(seed), list(SYMBOLS)
    for _ in range(14):
        first, second = rng.integers(len(pool), size=2)
        pool.append(STEPS[rng.integers(len(STEPS))](pool[first], pool[second]))
    assert_as_casadi(pool[-4:])


def test_inputs_and_constants_pass_straight_through():
    p, _, a, _ = SYMBOLS
    assert_as_casadi([a, -a, p, -p, casadi.SX(0), casadi.SX(3), 1 / a, -1 / p])
