"""Measured logs: the estimate follows a real pack, and sound sensors raise no alarm."""

from dataclasses import replace

import in_service
import numpy as np
import pytest
from helpers import quietly

import pybamm_lfp_spm as lfp

CELSIUS = {"m25": -25, "m15": -15, "m05": -5, "p05": 5, "p15": 15, "p35": 35, "p45": 45}


def doubts_the_sensors(record):
    found = quietly(lfp.load("A123_26650").estimate, record)
    return any("Check the sensors" in warning for warning in found.warnings)


def test_it_follows_the_bms_of_a_bus(data):
    log = in_service.bus()
    found = in_service.estimated(log)
    error, spans = in_service.beside_the_bms(log, found.soc)
    assert error < 8
    assert spans > 99
    assert in_service.inside(log, found) > 90


@pytest.mark.parametrize(
    "file",
    ["a123_26650/cc_0p33c", "a123_26650/dyn_p05", "a123_26650/udds_12c", "a123_a004/nycc_p30"],
)
def test_a_sound_log_raises_no_alarm_though_it_is_rounded(data, file):
    record = lfp.read(data / f"{file}.csv")
    celsius = np.full(len(record), CELSIUS.get(file[-3:], 25.0))
    if record.temperature is not None:
        celsius = record.temperature.round()
    assert not doubts_the_sensors(
        replace(record, voltage=record.voltage.round(2), temperature=celsius)
    )


def test_a_stuck_current_does(data):
    record = lfp.read(data / "a123_26650/udds_12c.csv")
    stuck = np.where(record.time > record.time[-1] / 2, 1.0, record.current)
    assert doubts_the_sensors(replace(record, current=stuck, sampled_current=None))


def test_the_band_holds_on_a_cold_cell_whose_temperature_is_not_given(data):
    cell, record = lfp.load("A123_26650"), lfp.read(data / "a123_26650/dyn_m05.csv")
    found = quietly(cell.estimate, record)
    counted = 1 - record.discharged / cell._models["spm+"].capacity
    assert np.mean((found.soc_low - 0.005 <= counted) & (counted <= found.soc_high + 0.005)) > 0.9
