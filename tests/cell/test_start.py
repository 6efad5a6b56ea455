"""Where a record starts must not hang on a few millivolts of a model's curve."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import plain, profile

from pybamm_lfp_spm.cell.start import from_opening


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
