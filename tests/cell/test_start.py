"""Where a record starts must not hang on a few millivolts of a model's curve."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import measured, plain, profile, quietly, with_values

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.cell.counting import from_opening


@pytest.mark.parametrize("rest", [3.382, 3.39])
def test_a_rest_just_above_the_plateau_is_full_whatever_the_models_offset(rest):
    model = plain()._models["ecm"]
    high_plateau = replace(model, ocv_offset=model.ocv_offset + 3.37 - model.rest_voltage(0.95))
    load = profile((0, 60), (2.5, 600))
    record = replace(load, voltage=np.where(load.current, 3.3, rest))
    anchor = from_opening(record, high_plateau.rest_voltage)
    lifted = replace(high_plateau, ocv_offset=high_plateau.ocv_offset + 0.03)
    assert lifted.soc(lifted.level_at(rest)) < 0.9
    assert lifted.soc(anchor.level(lifted)) == pytest.approx(1)


def test_a_test_that_opens_under_load_still_shows_its_resistance():
    """Its first voltage is no rest, although it shows that the cell is full."""
    truth = with_values(plain(), "ecm", {"r0.base": 0.04})
    record = measured(truth, "ecm", profile((2.5, 600), (0, 300), (5, 300), (0, 300), dt=2), 1.0)
    loaded = replace(record.cut(1, len(record) - 1, ""), notes=())
    found = quietly(lfp.identify, ocv=truth, train=loaded, models="ecm").cell.parameters("ecm")
    assert found["r0.base"] + found["r0.rise"] * np.exp(-found["r0.steepness"]) == pytest.approx(
        0.04, rel=0.1
    )
