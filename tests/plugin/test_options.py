"""PyBaMM's own options mean the same in our models, and our patches break no solve."""

import numpy as np
import pybamm
import pytest
from helpers import profile, quietly, shipped

import pybamm_lfp_spm as lfp

TIMES = np.arange(10, 301, 10.0)
ISOTHERMAL = {"thermal": "isothermal"}


def voltage(model, values, **options):
    simulation = pybamm.Simulation(model, parameter_values=values)
    return quietly(simulation.solve, [0, 300], **options)["Voltage [V]"](TIMES)


@pytest.mark.parametrize("name", ["spm+", "ecm+"])
@pytest.mark.parametrize("direction", ["charge", "discharge"])
def test_direction_chooses_the_branch_also_after_a_config(name, direction):
    model, values = shipped().pybamm_model(name, ISOTHERMAL), shipped().parameter_values(name)
    ours = shipped().simulate(profile((2.5, 300)), name, 0.5, branch=direction).voltage[10::10]
    for each in (model, pybamm.BaseModel.from_config(model.to_config())):
        found = voltage(each, values, initial_soc=0.5, direction=direction)
        assert found == pytest.approx(ours, abs=1e-3)


def test_an_initial_voltage_is_found_on_the_circuits_branch():
    values = shipped().parameter_values("ecm+")
    values["Current function [A]"] = 0
    found = voltage(shipped().pybamm_model("ecm+"), values, initial_soc="3.3 V", direction="charge")
    assert found == pytest.approx(3.3, abs=1e-4)


@pytest.mark.parametrize("name", ["spm", "spm+"])
def test_a_radius_may_be_an_input(name):
    key, values = "Negative particle radius [m]", shipped().parameter_values(name)
    values[key] = radius = 1.3 * values[key]
    fixed = voltage(shipped().pybamm_model(name), values)
    values[key] = "[input]"
    found = voltage(shipped().pybamm_model(name), values, inputs={key: radius})
    assert found == pytest.approx(fixed, abs=1e-4)


def test_impedance_with_hysteresis_warns():
    model = shipped().pybamm_model("spm+", {"surface form": "differential"})
    with pytest.warns(lfp.ModelWarning, match="cannot be linearised"):
        pybamm.EISSimulation(model, shipped().parameter_values("spm+")).solve([1.0])
