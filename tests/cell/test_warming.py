"""With no options, a cell warms itself, and every door agrees on how much."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import MODELS, at, identify_small, profile, pybamm_solution, quietly

import pybamm_lfp_spm as lfp

CELL = lfp.load("A123_26650")
LOAD = profile((10, 500), (0, 200), dt=5)


@pytest.mark.parametrize("model", MODELS)
def test_pybamm_and_simulate_agree_by_default(model):
    ours = quietly(CELL.simulate, LOAD, model, 0.95)
    theirs = quietly(
        pybamm_solution, CELL.pybamm_model(model), CELL.parameter_values(model), LOAD, 0.95
    )
    voltage = np.interp(LOAD.time, theirs.t, theirs["Voltage [V]"].entries)
    assert ours.voltage == pytest.approx(voltage, abs=1e-3)


def test_the_warming_is_the_heat_over_the_heat_capacity_where_none_is_lost():
    cell = CELL.with_parameters("spm+", {"thermal.conductance": 1e-4})
    found = quietly(cell.simulate, LOAD, "spm+", 0.95)
    joules = np.sum(found.heat[1:] * np.diff(found.time))
    kelvins = joules / cell.parameters("spm+")["thermal.heat_capacity"]
    assert found.temperature[-1] - found.temperature[0] == pytest.approx(kelvins, rel=0.02)
    assert kelvins > 2


def test_a_logged_temperature_is_the_cells_own():
    logged = replace(LOAD, temperature=np.linspace(20, 22, len(LOAD)))
    assert quietly(CELL.simulate, logged, "spm+", 0.95).temperature == pytest.approx(
        logged.temperature
    )


def test_one_number_for_a_whole_test_is_the_airs():
    found = quietly(CELL.simulate, at(10, LOAD), "spm+", 0.95).temperature
    assert found[0] == pytest.approx(10)
    assert found.max() > 12


def test_a_large_cell_warms_as_a_large_one_does():
    for resistance in (None, 4e-4):
        found = CELL.scaled(280, resistance).simulate(profile((280, 3600), dt=30), initial_soc=1)
        assert 8 < np.ptp(found.temperature) < 22


def test_a_datasheet_whose_knee_moves_with_its_heat_is_predicted(data):
    result = quietly(lfp.identify, tests=data / "curves" / "datasheet_3ah.csv", models=["spm+"])
    assert np.mean(list(result.cross_validated_working_rmse_mV["spm+"].values())) < 30


def test_a_strongly_cooled_cell_can_say_so():
    result = identify_small(models=["ecm+"], fixed={"thermal.conductance": 50.0})
    assert np.ptp(quietly(result.cell.simulate, LOAD, "ecm+", 0.95).temperature) < 0.2
    assert not any("conductance" in warning for warning in result.warnings)
