"""A measured log of a home battery, which is never emptied and whose sensor has an offset."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import quietly

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.campaign import cutting
from pybamm_lfp_spm.campaign.options import Study
from pybamm_lfp_spm.campaign.planning import planned
from pybamm_lfp_spm.campaign.prepared_test import sensor_offset


@pytest.fixture(scope="module")
def log(data):
    return quietly(lfp.read, data / "field" / "solar_8s.parquet")


def test_an_added_offset_is_found_again(log):
    found = [
        sensor_offset(cutting.tests_in(replace(log, current=log.current + added), 560))
        for added in (0, 3)
    ]
    assert found == pytest.approx([-1.8, 1.2], abs=0.15)


def test_whole_cycles_are_predicted_by_fits_that_never_saw_them(log):
    week = log.cut(0, len(log) // 2, "")
    result = quietly(lfp.identify, tests=week, nominal_capacity=560, models=["spm+"], folds=2)
    assert np.median(list(result.cross_validated_working_rmse_mV["spm+"].values())) < 8
    assert np.median(list(result.cross_validated_rmse_mV["spm+"].values())) < 20  # "good"
    assert sum("too much charge" in note for note in result.notes) == 1
    assert sum("too far apart" in warning for warning in result.warnings) == 1


@pytest.mark.parametrize(("hours", "is_filled"), [(4, False), (8, False), (8, True)])
def test_an_outage_is_named_and_spoils_only_its_own_cycle(log, hours, is_filled):
    columns = {"Time [s]": log.time, "Current [A]": log.current, "Voltage [V]": log.voltage}
    table, began = pd.DataFrame(columns), log.time[np.argmin(log.current[: len(log) // 2])]
    lost = (log.time > began) & (log.time < began + 3600 * hours)
    table.loc[lost, ["Current [A]", "Voltage [V]"]] = np.nan
    table = table.ffill() if is_filled else table.dropna()
    plan = planned(Study(tests=table, nominal_capacity=560))
    assert any(f"from {began:.6g} s" in text for text in plan.notes())
    assert all(not a < began + 1800 < b for a, b in (test.time_range for test in plan.tests))
    assert len(plan.tests) >= len(cutting.tests_in(log, 560)) - 1
    assert sensor_offset(plan.tests) == pytest.approx(-1.8, abs=0.15)
