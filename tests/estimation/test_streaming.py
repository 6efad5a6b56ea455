"""One sample at a time: the same result, a saved state, and the power limits."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import at, drive, every_term, frame, measured, plain, profile, quietly, shipped

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.cell.shipped import Origin
from pybamm_lfp_spm.estimation.capacity import Capacity, Spread
from pybamm_lfp_spm.estimation.counting import Interval


def samples(record):
    durations = np.diff(record.time, prepend=record.time[0])
    return list(zip(record.current, record.voltage, durations, record.temperature, strict=True))


def streamed(live, rows):
    return np.array([quietly(live.step, *row)[:6] for row in rows])


@pytest.mark.parametrize(("model", "soc"), [("spm+", None), ("ecm+", 0.8), ("spm", None)])
def test_it_agrees_with_the_whole_log_across_a_saved_state(model, soc):
    cell = every_term()
    record = measured(cell, model, at(10, drive(3, 4.0, 1500, dt=2)), 0.8, noise=1e-3)
    rows, live = samples(record), cell.estimator(model, soc)
    before = streamed(live, rows[:333])
    after = streamed(cell.estimator(state=json.loads(json.dumps(live.state))), rows[333:])
    found = quietly(cell.estimate, record, model, soc)
    names = "soc", "soc_low", "soc_high", "capacity", "capacity_low", "capacity_high"
    whole = np.array([getattr(found, name) for name in names]).T
    assert np.vstack([before, after]) == pytest.approx(whole, abs=1e-6)


def test_sleep_relaxes_the_cell_and_keeps_its_soc():
    cell = plain()
    record = measured(cell, "spm+", at(25, profile((0, 10), (4, 700), (0, 7200), dt=10)), 0.9)
    live, truth = cell.estimator(initial_soc=0.9), cell.simulate(record, "spm+", 0.9).soc[-1]
    streamed(live, samples(record)[:72])
    tired = live.limits(10).discharge_current
    live.sleep(7190)
    now = live.step(0, record.voltage[-1], 10)
    assert now.soc == pytest.approx(truth, abs=0.01) and not now.warnings
    assert live.limits(10).discharge_current > tired


@pytest.mark.parametrize(
    "sample", [(np.nan, 3.3, 1), (1, 3.3, -1), (1, 3.3, np.nan), (1, "3.3", 1)]
)
def test_a_bad_sample_is_refused_and_changes_nothing(sample):
    live = plain().estimator()
    live.step(0, 3.3, 0)
    before = live.state
    with pytest.raises(lfp.InputError, match="must be from"):
        live.step(*sample)
    before["progress"]["was_rejected"] = 1.0  # but for that it remembers the rejection
    assert live.state == before


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda state: [1], "must be the `state`"),
        (lambda state: state | {"version": 5}, "version 5"),
        (lambda state: state | {"weights": state["weights"][1:]}, "damaged"),
        (lambda state: state | {"phase": "x"}, "damaged"),
        (lambda state: shipped().scaled(3).estimator().state, "another cell"),
    ],
)
def test_a_state_that_does_not_belong_is_refused(change, message):
    with pytest.raises(lfp.InputError, match=message):
        plain().estimator(state=change(plain().estimator().state))


def test_a_missing_temperature_is_warned_of_once():
    live = shipped().estimator()
    with pytest.warns(lfp.ModelWarning, match="No temperature"):
        live.step(0, 3.3, 0)
    assert "No temperature" in live.step(0, 3.3, 1).warnings[0]


@pytest.mark.parametrize("model", ["spm+", "ecm"])
@pytest.mark.parametrize("seconds", [2, 30])
def test_the_limit_is_the_current_that_the_replay_takes_to_the_voltage_limit(model, seconds):
    cell = replace(plain(), _origin=Origin.IDENTIFIED)  # a shipped one is more cautious
    live = cell.estimator(model, 0.5)
    live.step(0, cell.simulate(profile((0, 1)), model, 0.5).voltage[0], 0)
    even, sure = (live.limits(seconds, (3.0, 3.5), confidence) for confidence in (0.5, 0.95))
    for amperes, watts, volts in (
        (even.discharge_current, even.discharge_power, 3.0),
        (-even.charge_current, even.charge_power, 3.5),
    ):
        voltage = quietly(cell.simulate, profile((amperes, seconds), dt=0.01), model, 0.5).voltage
        assert voltage[-1] == pytest.approx(volts, abs=0.003)
        assert watts == pytest.approx(abs(amperes) * voltage[1:].min(), rel=0.005)
    assert all(0.7 * most < less < most for less, most in zip(sure, even, strict=True))


def test_an_empty_cell_gives_nothing_and_bad_questions_are_refused():
    live = plain().estimator()
    with pytest.raises(lfp.InputError, match="Call `step`"):
        live.limits(10)
    live.step(0, 2.0, 0)
    assert live.limits(10).discharge_current < 0.1 < live.limits(10).charge_current
    for question in ((0,), (10, (3.5, 3.0)), (10, 2.5), (10, None, 1.0)):
        with pytest.raises(lfp.InputError):
            live.limits(*question)


def test_the_command_gives_the_limits_of_the_live_estimator(cli, tmp_path):
    record = measured(plain(), "spm+", at(25, drive(3, 4.0, 200)), 0.8)
    frame(record).to_csv(tmp_path / "log.csv", index=False)
    plain().save(tmp_path / "cell.json")
    files = tmp_path / "cell.json", tmp_path / "log.csv", "--out", tmp_path / "soc.csv"
    code, printed, _ = cli("estimate", *files, "--smooth", "--limits", 2, 10)
    assert code == 0 and "no guard against" in " ".join(printed.split())
    live = plain().estimator()
    streamed(live, samples(record))
    written = pd.read_csv(tmp_path / "soc.csv").iloc[-1]
    assert written.iloc[-4:].to_numpy() == pytest.approx(live.limits(10), rel=1e-3)


def test_the_capacity_follows_a_fade_after_many_like_cycles():
    """Were the capacity taken never to change, forty like cycles would outweigh any later one."""
    capacity, soc = Capacity.at_the_start(1.0), 1.0
    for share in [1.0] * 80 + [0.9] * 10:
        interval, soc = Interval(3600.0, share * (1 - 2 * soc), 3600.0, 0.0, 0.0), 1 - soc
        capacity = capacity.updated(Spread(soc, soc - 0.005, soc + 0.005), interval, 0.0)
    assert capacity.value == pytest.approx(0.9, abs=0.005)
