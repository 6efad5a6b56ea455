import pytest
from helpers import every_term, joined, measured, plain, profile, small_campaign, top_up

from pybamm_lfp_spm.records.ocv import branch_candidates


def test_the_discharge_is_found_between_a_top_up_and_a_recharge():
    slow = small_campaign()["slow"]
    recharge = measured(plain(), "ecm", profile((-2.5, 3400), dt=100), 0.01)
    (found,) = branch_candidates(joined(top_up(), slow, recharge))
    assert found.capacity == pytest.approx(slow.discharged[-1])
    assert "the discharge from full" in found.record.notes[-1]


def test_both_branches_in_one_file():
    up = measured(every_term(), "ecm+", profile((0, 3000), (-0.125, 71200), dt=100), 0.002)
    discharge, charge = branch_candidates(joined(small_campaign()["slow"], up))
    assert charge.charging
    assert not discharge.charging
    assert charge.capacity == pytest.approx(0.125 * 71200 / 3600)
