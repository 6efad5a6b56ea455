"""The lags' quick forms, against the recurrence stepped one sample at a time."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import drive, every_term, quietly

from pybamm_lfp_spm.numerics.chebyshev import surface_modes
from pybamm_lfp_spm.numerics.recurrence import Intervals, Response
from pybamm_lfp_spm.physics import replay

MODES = surface_modes(4)


def stepped(durations, starts, rate, target, initial):
    states, record = [], -1
    for k, duration in enumerate(durations):
        if k in starts:
            record += 1
            modes = initial[:, record]
        modes = target[k] + (modes - target[k]) * np.exp(-MODES.speeds * rate[k] * duration)
        states.append(MODES.weights @ modes)
    return np.array(states), modes


@pytest.mark.parametrize("lengths", [[1], [8], [9], [100], [16, 1, 7, 41]])
def test_states_and_sensitivities_of_records_of_any_length(lengths):
    rng, starts = np.random.default_rng(0), list(np.cumsum([0, *lengths[:-1]]))
    durations = rng.choice([0.0, 0.1, 1.0, 500.0], sum(lengths))
    rate, target, d_rate, d_target = rng.uniform(1, 2, (4, sum(lengths))) * [
        [1e-3],
        [1],
        [1e-3],
        [1],
    ]
    initial = rng.normal(size=(4, len(lengths)))
    intervals = Intervals(durations, starts)
    response = Response(
        intervals, MODES, intervals.interleaved(rate), intervals.interleaved(target), initial
    )
    states, last = stepped(durations, starts, rate, target, initial)
    assert response.state.take(intervals.places) == pytest.approx(states, abs=1e-14)
    assert response.last == pytest.approx(last, abs=1e-13)

    # The first variable moves the rate and the target, and the second the target alone.
    d_targets = np.array([intervals.interleaved(d_target)] * 2)
    slopes, last_slopes = response.sensitivities(
        intervals.interleaved(d_rate)[None], d_targets, 0.0
    )
    for variable, moved in enumerate([d_rate, 0]):
        step = 1e-20j  # a complex step is exact
        states, last = stepped(
            durations, starts, rate + step * moved, target + step * d_target, initial
        )
        assert slopes[variable].take(intervals.places) == pytest.approx(
            1e20 * states.imag, abs=1e-13
        )
        assert last_slopes[variable] == pytest.approx(1e20 * last.imag, abs=1e-12)


@pytest.mark.parametrize("block", [40, 64, 333, 10**6])
@pytest.mark.parametrize("model", ["spm", "spm+", "ecm"])
def test_an_even_replay_in_blocks_is_the_model_stepped_by_casadi(model, block, monkeypatch):
    monkeypatch.setattr(replay, "_BLOCK", block)
    cell, record = every_term(), drive(seconds=700)
    record = replace(record, current=record.current + 0.5)  # so that it opens under load
    parameter = "ocv_offset"
    stepwise = cell.casadi_voltage(record, model, [parameter], initial_soc=0.8)
    expected = np.ravel(stepwise(cell.parameters(model)[parameter]).full())
    assert quietly(cell.simulate, record, model, 0.8).voltage == pytest.approx(expected, abs=1e-9)
