"""What lasts: a rest of months, a drain that is not logged, and a fault of any sensor."""

import json
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from helpers import at, drive, measured, profile, quietly, shipped
from hypothesis import example, given, settings
from hypothesis import strategies as st

import pybamm_lfp_spm as lfp

DAY = 86400


@pytest.mark.parametrize("is_told", [True, False])
@pytest.mark.parametrize("soc", [0.01, 0.05, 0.12, 0.17, 0.25, 0.3, 0.55, 0.85, 0.95, 0.98, 0.995])
def test_a_parked_cell_stays_where_it_is(soc, is_told):
    record = measured(shipped(), "spm+", at(25, profile((0, 90 * DAY), dt=7200)), soc, noise=3e-4)
    found = shipped().estimate(record, initial_soc=soc if is_told else None)
    assert ((found.soc_low <= soc) & (soc <= found.soc_high)).all()
    if soc <= 0.3 or is_told:
        assert np.abs(found.soc - soc)[record.time > DAY].max() < 0.05


def test_a_drain_that_is_logged_as_zero_is_told_and_held():
    true = measured(shipped(), "spm+", at(25, profile((2.5, 900), (0, 900), (0.3, 15000), dt=30)))
    logged = replace(true, current=true.current * (true.current > 1))
    found, soc = quietly(shipped().estimate, logged), shipped().simulate(true, "spm+", 1).soc
    assert any("keeps falling" in text for text in found.warnings)
    assert np.mean((found.soc_low <= soc + 0.005) & (soc <= found.soc_high)) > 0.7
    assert found.soc[-1] < found.soc[60] - 0.25


def test_a_state_remembers_a_rejected_sample():
    live = shipped().estimator(initial_soc=0.5)
    live.step(0, 3.28, 1, 25)
    with pytest.raises(lfp.InputError):
        live.step(np.nan, 3.28, 1, 25)
    restored = shipped().estimator(state=json.loads(json.dumps(live.state)))
    with pytest.warns(lfp.ModelWarning, match="not counted"):
        assert max(restored.limits(10)) == 0


LOADS = {
    "rest": profile((0, 600)),
    "discharge": profile((0, 5), (1.25, 595)),
    "charge": profile((0, 5), (-1.25, 595)),
    "pulses": profile(*[(2.5, 10), (0, 10), (-2, 10), (0, 10)] * 15),
    "drive": drive(peak=3, seconds=600),
}
CURRENT, VOLTAGE, DT, CELSIUS = range(4)
FAULTS = [
    *((place, "frozen", 0) for place in (CURRENT, VOLTAGE)),
    *((CURRENT, "times", factor) for factor in (0, -1, 0.3, 3)),
    *((VOLTAGE, "plus", volts) for volts in (-0.3, -0.1, -0.04, 0.04, 0.1, 0.3)),
    *((VOLTAGE, "drifts", volts) for volts in (-1e-3, 1e-3)),
    *((DT, "times", factor) for factor in (0, 15, 60, 4e6)),
    *((CELSIUS, "plus", kelvin) for kelvin in (-20, 5, 15, 35)),
    (CELSIUS, "drifts", 0.1),
]


def with_a_fault(samples, fault, rows):
    (place, kind, size), samples = fault, samples.copy()
    sound = samples[rows, place]
    samples[rows, place] = {
        "frozen": sound[0],
        "times": sound * size,
        "plus": sound + size,
        "drifts": sound + size * np.arange(len(sound)),
    }[kind]
    return samples


def bears(record, soc, last, amperes):
    """Whether the true cell keeps within its limits for 10 s more, after its `last` sample."""
    current = np.r_[record.current[: last + 1], np.full(10, amperes)]
    load = at(record.temperature[0], lfp.Record(np.arange(len(current)), current))
    volts = quietly(shipped().simulate, load, "spm+", soc).voltage[-1]
    return amperes == 0 or (volts > 2.5 if amperes > 0 else volts < 3.6)


def excesses(load, soc, celsius, fault, seconds):
    record = measured(shipped(), "spm+", at(celsius, LOADS[load]), soc, noise=2e-4)
    samples = np.c_[record.current, record.voltage, np.ones(len(record)), record.temperature]
    live, found = shipped().estimator(initial_soc=soc, branch="discharge"), []
    for k, sample in enumerate(
        with_a_fault(samples, fault, slice(62, 62 + seconds) if len(record) > 70 else slice(1))
    ):
        with suppress(lfp.InputError):
            quietly(live.step, *sample)
        if k in (62, 66, 90, 183, 370, 600):
            out, back, *_ = quietly(live.limits, 10, (2.5, 3.6))
            found += [(k, a) for a in (out, -back) if not bears(record, soc, k, a / 1.1)]
    return found


@settings(max_examples=60)
@example(load="drive", soc=0.6, celsius=10, fault=(CURRENT, "times", 3), seconds=20)
@example(load="discharge", soc=0.6, celsius=25, fault=(CURRENT, "times", 3), seconds=600)
@example(load="discharge", soc=0.88, celsius=25, fault=(CURRENT, "times", 3), seconds=120)
@example(load="drive", soc=0.16, celsius=25, fault=(CURRENT, "times", 3), seconds=600)
@example(load="pulses", soc=0.88, celsius=25, fault=(DT, "times", 60), seconds=120)
@given(
    load=st.sampled_from(list(LOADS)),
    soc=st.sampled_from([0.16, 0.3, 0.6, 0.88]),
    celsius=st.sampled_from([-10, 10, 25]),
    fault=st.sampled_from(FAULTS),
    seconds=st.sampled_from([1, 20, 120, 600]),
)
def test_no_limit_is_too_high_under_a_fault(load, soc, celsius, fault, seconds):
    assert excesses(load, soc, celsius, fault, seconds) == []


@pytest.mark.parametrize("load", LOADS)
def test_sound_sensors_raise_no_alarm_even_with_another_model(load):
    record = measured(shipped(), "ecm+", at(20, LOADS[load]), 0.6, noise=1e-3)
    live = shipped().estimator(initial_soc=0.6, branch="discharge")
    for k, sample in enumerate(zip(record.current, record.voltage.round(3), strict=True)):
        live.step(*sample, 1.0, round(20 + k / 100))
        assert k % 100 or min(live.limits(10)) > 1
