import numpy as np
import pytest
from helpers import profile

import pybamm_lfp_spm as lfp


def test_rests_steps_and_half_cycles_of_a_known_programme():
    record = profile((0, 10), (2, 100), (0, 20), (-1, 100), (-1.05, 50), (0, 5))
    structure = record.structure
    assert structure is record.structure
    assert structure.opening_rest == 10
    assert structure.rests_of(0) == [(0, 10), (111, 130), (281, 285)]
    assert structure.current_steps.tolist() == [11, 111, 131, 281]
    assert structure.half_cycles(0.01) == [(0, 110), (110, 280)]
    assert structure.with_rests(structure.half_cycles(0.01)[1]) == (111, 285)
    assert structure.longest_charge == pytest.approx(152.5 / 3600)


def test_the_resistance_at_each_switching_of_a_load():
    load = profile((0, 10), (2, 100), (1, 10), (0, 20))
    record = lfp.Record(load.time, load.current, 3.3 - 0.02 * load.current)
    where, ohms = record.structure.switching_resistances
    assert where.tolist() == [11]  # 2 A to 1 A is no switching, and 1 A is only half a load
    assert ohms == pytest.approx(np.full(1, 0.02))
