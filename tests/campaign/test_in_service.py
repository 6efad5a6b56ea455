"""A measured log of a home battery, which is never emptied and whose sensor has an offset."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import quietly

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.campaign import cutting
from pybamm_lfp_spm.campaign.in_service import sensor_offset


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
    assert sum("too much charge" in warning for warning in result.warnings) == 1
    assert sum("has no value" in warning for warning in result.warnings) == 1
