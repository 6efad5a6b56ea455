"""Left alone for weeks: limits that fail safe, sleeps, and an offset that adds up."""

import json
from dataclasses import replace

import numpy as np
import pytest
import storage
from helpers import at, drive, measured, plain, profile, quietly, shipped
from hypothesis import given, settings
from hypothesis import strategies as st

import pybamm_lfp_spm as lfp


def settled(soc=0.5, cell=None):
    """An estimator that has followed a minute of 1C, and the sample that would come next."""
    cell = cell or shipped()
    record = measured(cell, "spm+", at(10, profile((0, 5), (2.5, 60))), soc)
    live = cell.estimator(initial_soc=soc, branch="discharge")
    for current, voltage in zip(record.current[:-1], record.voltage, strict=False):
        live.step(current, voltage, 1.0, 10)
    return live.state, [2.5, record.voltage[-1], 1.0, 10.0]


STATE, GOOD = settled()
FAULTS = st.one_of(
    st.tuples(st.just(0), st.sampled_from([np.nan, np.inf, 1e9])),
    st.tuples(st.just(1), st.one_of(st.floats(-5, 12), st.sampled_from([None, np.nan, np.inf]))),
    st.tuples(st.just(2), st.sampled_from([np.nan, -1.0])),
    st.tuples(st.just(3), st.one_of(st.floats(-300, 400), st.sampled_from([None, np.nan]))),
)


@settings(max_examples=60)
@given(FAULTS, st.integers(1, 8))
def test_no_fault_raises_a_limit_or_makes_a_power_negative(fault, count):
    (place, value), sample = fault, list(GOOD)
    sample[place] = value
    is_plausible = value is not None and abs(value - GOOD[place]) <= {1: 0.06, 3: 2}.get(place, 0)
    sound, faulty = (shipped().estimator(state=STATE) for _ in range(2))
    for _ in range(1 if is_plausible else count):  # a lasting small step is the cell's own
        sound.step(*GOOD)
        try:
            quietly(faulty.step, *sample)
        except lfp.InputError:
            assert place in (0, 2)
    found = np.array(quietly(faulty.limits, 10))
    assert (found >= 0).all() and (found[:2] <= 1.03 * np.array(sound.limits(10)[:2])).all()


def test_after_a_rejected_sample_the_limits_say_so_until_a_good_one():
    live = shipped().estimator(state=STATE)
    with pytest.raises(lfp.InputError):
        live.step(np.nan, *GOOD[1:])
    with pytest.warns(lfp.ModelWarning, match="not counted"):
        assert max(live.limits(10)) == 0
    live.step(*GOOD)
    assert min(live.limits(10)) > 1


def test_each_limit_takes_the_unfavourable_side_of_the_band():
    """With no start, a rest on the plateau leaves the band wide, and a long pulse feels that."""
    voltage = plain().simulate(profile((0, 1)), "spm+", 0.5).voltage[0]
    unknown, known = (plain().estimator(initial_soc=soc) for soc in (None, 0.5))
    for live in (unknown, known):
        live.step(0, voltage, 0)
    assert (np.array(unknown.limits(1800)[:2]) < 0.5 * np.array(known.limits(1800)[:2])).all()


def test_the_makers_ratings_are_never_exceeded():
    live = shipped().estimator(state=STATE)
    free, rated = live.limits(10), live.limits(10, current_limits=(5, 1e3))
    assert rated.discharge_current == 5 < free.discharge_current
    assert rated.charge_current == free.charge_current and 14 < rated.discharge_power < 16.5
    with pytest.raises(lfp.InputError, match="current_limits"):
        live.limits(10, current_limits=(5, -1))


@pytest.mark.parametrize("sample", [(3300, 25), (0, 25), (3.28, 298.15), (np.inf, np.nan)])
def test_a_good_current_is_counted_beside_a_bad_voltage_or_temperature(sample):
    live, (voltage, celsius) = shipped().estimator(state=STATE), sample
    before = live.step(*GOOD).soc
    for _ in range(10):
        now = quietly(live.step, 2.5, voltage, 2.0, celsius)
    assert before - now.soc == pytest.approx(20 / 3600, abs=0.002) and now.warnings


@pytest.mark.parametrize("seconds", [8 * 3600, 90 * 86400])
@pytest.mark.parametrize(("saved", "woken"), [(0.9, 0.002), (0.25, 0.998), (0.9, 0.2), (0.5, 0.5)])
def test_after_a_sleep_the_band_holds_the_truth_within_ten_minutes(saved, woken, seconds):
    live = shipped().estimator(state=json.loads(json.dumps(settled(saved)[0])))
    live.sleep(seconds)
    load = at(25, drive(peak=3.0, seconds=600, dt=5) if woken == 0.2 else profile((0, 600), dt=5))
    truth = quietly(shipped().simulate, load, "ecm+", woken)
    for current, voltage in zip(load.current, truth.voltage, strict=True):
        now = quietly(live.step, current, voltage, 5.0, 25)
    assert now.soc_low - 0.005 <= truth.soc[-1] <= now.soc_high + 0.005
    assert saved != woken or now.soc_high - now.soc_low < (0.2 if seconds < 86400 else 0.6)


def test_the_host_may_set_the_soc():
    live = shipped().estimator(state=STATE)
    live.set_soc(1.0)
    now = quietly(live.step, 0, None, 1.0, 25)
    assert now.soc_low > 0.95 and now.current_offset == pytest.approx(0, abs=1e-3)
    with pytest.raises(lfp.InputError, match="soc"):
        live.set_soc(100)


@pytest.mark.parametrize(
    "name", ["Parked, with an unseen drain", "Floated near full", "The same, but high"]
)
def test_three_weeks_with_an_offset(name):
    case = storage.cases()[name]
    inside, width, worst, offset, *_ = storage.outcome(case)
    assert inside > 90 and width < 60
    if "high" in name:
        assert worst < 2 and offset == pytest.approx(case.offset, rel=0.1)


def test_a_stated_error_sets_how_fast_the_band_widens():
    load = at(25, profile((0, 3 * 86400), dt=600))
    record = replace(measured(plain(), "spm+", load, 0.5), initial_soc=0.5)
    narrow, wide = (plain().estimate(record, current_error=error) for error in (1e-4, None))
    assert narrow.soc_high[-1] - narrow.soc_low[-1] < (wide.soc_high[-1] - wide.soc_low[-1]) / 2
