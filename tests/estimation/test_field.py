"""Faults of the field, on measured logs: the band holds, or the user is warned."""

import field_faults as faults
import numpy as np
import pytest
from helpers import at_a_stated_temperature, plain, quietly, rms, shipped
from power_limits import errors, errors_when_scaled
from studies import cut_runs

import pybamm_lfp_spm as lfp


@pytest.mark.parametrize(
    ("fault", "name"),
    [
        (faults.parked, "A"),
        (faults.rest_after_a_charge, "F"),
        (faults.snapshots, "A"),
        (faults.power_up, "E"),
        (faults.sleeping_logger, "A"),
    ],
)
def test_the_band_holds(study, fault, name):
    for cell, record, truth in fault(study(name).cell):
        found = quietly(cell.estimate, record)
        assert np.mean((found.soc_low - 0.005 <= truth) & (truth <= found.soc_high + 0.005)) > 0.9
        assert rms(found.soc - truth) < 0.15


def test_the_band_holds_on_snapshots_of_a_cold_drive_cycle(study, data):
    cell, record = study("D").cell, lfp.read(data / "a123_26650/dyn_m05.csv", temperature=-5)
    counted, inside = quietly(cell.simulate, record).soc, []
    for first in np.argmax(counted < 0.8) + np.arange(0, 60, 8):
        rows = np.arange(first, len(record), 60)
        found = quietly(cell.estimate, faults._rows(record, rows))
        inside.append(np.mean((found.soc_low <= counted[rows]) & (counted[rows] <= found.soc_high)))
    assert np.mean(inside) > 0.85


def test_a_rest_does_not_move_the_estimate(study):
    for fault, name in ((faults.parked, "A"), (faults.rest_after_a_charge, "F")):
        ((cell, record, _),) = fault(study(name).cell)
        soc = quietly(cell.estimate, record).soc
        assert np.ptp(soc[np.flatnonzero(record.current)[-1] + 300 :]) < 0.02


def test_what_the_band_cannot_hold_is_said(data):
    ((cell, record, _),) = faults.no_temperature()
    for call in (cell.estimate, cell.simulate):
        assert any("no temperature" in warning for warning in quietly(call, record).warnings)
    ((_, record, _),) = quietly(list, faults.untrained_recharge())
    assert any("charging was not fitted" in w for w in quietly(plain().estimate, record).warnings)


def test_typical_hysteresis_holds_the_band_through_a_charge_that_was_not_trained(data):
    ((cell, record, truth),) = quietly(list, faults.untrained_recharge())
    found = quietly(cell.estimate, record)
    # This cell takes 12 % more than it gave, so the counted truth is itself a few points in doubt.
    assert np.mean((found.soc_low - 0.025 <= truth) & (truth <= found.soc_high + 0.025)) > 0.9


def test_the_capacity_is_wide_until_a_real_cell_nears_empty_and_then_right(data):
    for name, (record, truth) in quietly(faults.capacities).items():
        found = quietly(shipped().estimate, record)
        half = np.argmax(record.discharged > truth / 2)
        assert found.capacity_high[half] - found.capacity_low[half] > 0.6
        assert found.capacity[-1] == pytest.approx(truth, rel=0.04), name
        assert found.capacity_low[-1] < truth < found.capacity_high[-1]


def test_the_capacity_is_fed_back_into_the_count(data):
    down, up = faults.a003(1), faults.a003(3)
    down = down.cut(0, int(np.argmax(down.discharged)), "")
    columns = (np.r_[getattr(down, k), getattr(up, k)[1:]] for k in ("current", "voltage"))
    both = lfp.Record(np.r_[down.time, down.time[-1] + up.time[1:]], *columns)
    found = quietly(shipped().estimate, both)
    on_charge = len(down) + np.searchsorted(-up.discharged[:8000], [0.6, 1.2])
    assert np.diff(found.soc[on_charge])[0] == pytest.approx(0.6 / 1.93, abs=0.04)


def test_smoothing_halves_the_error_of_the_first_half(study):
    found = []
    for name in "AG":
        for _, record, truth in cut_runs(name, study(name).cell):
            both = (quietly(study(name).cell.estimate, record, smooth=k).soc for k in (False, True))
            found.append([rms((soc - truth)[: len(truth) // 2]) for soc in both])
    causal, smoothed = np.mean(found, axis=0)
    assert smoothed < causal / 2


def test_smoothing_uses_a_capacity_that_is_found_later(data):
    (cell, record, truth), _ = faults.faded()
    found = quietly(cell.estimate, record, smooth=True)
    assert rms(found.soc - truth) < 0.03 and found.capacity[0] == pytest.approx(1.92, rel=0.04)


def test_the_limits_on_measured_pulses(study, data):
    record = lfp.read(data / "a123_26650/pulses_8c.csv")
    even, sure, formula = quietly(errors, study("D").cell, record).T
    assert np.median(np.abs(even)) < 8 < np.median(np.abs(formula))
    assert np.mean(sure > 0) < 0.08 and np.median(sure) > -20


@pytest.mark.parametrize("name", ["udds_12c", "udds_p35"])
def test_few_pulses_of_a_drive_cycle_are_over_promised(study, data, name):
    record = lfp.read(data / "a123_26650" / f"{name}.csv")
    cell = at_a_stated_temperature(study("A").cell)
    assert np.mean(quietly(errors, cell, record)[:, 1] > 0) <= 0.09
    # This cell's largest current in training, at any of its temperatures, was a ninth of these.
    assert np.max(quietly(errors, study("D").cell, record)[:, 1]) < 15


def test_a_scaled_cell_does_not_over_promise_a_real_string(data):
    assert np.mean(quietly(errors_when_scaled)[:, 1] > 0) <= 0.08
