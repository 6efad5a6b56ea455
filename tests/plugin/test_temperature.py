"""Temperature and heat in PyBaMM, beside the replay and the measured cell."""

import warnings

import numpy as np
import pybamm
import pytest
from helpers import MODELS, at, every_term, profile, pybamm_solution, quietly, shipped

import pybamm_lfp_spm as lfp

FILM = {"contact resistance": "true"}
LUMPED = {"thermal": "lumped"}
CELLS = [*((shipped, model) for model in MODELS), (every_term, "spm+"), (every_term, "ecm+")]
LOAD = profile((7.5, 500), (0, 200), (-5, 200), dt=5)


def in_air(values, celsius):
    values.update(
        {f"{which} temperature [K]": 273.15 + celsius for which in ("Ambient", "Initial")}
    )
    return values


def series(solution, name):
    return np.interp(LOAD.time, solution.t, solution[name].entries)


@pytest.mark.filterwarnings("ignore:The model runs at")
@pytest.mark.parametrize(("cell", "model"), CELLS)
def test_lumped_thermal_agrees_with_the_replay(cell, model):
    cell = cell()
    theirs = pybamm_solution(
        cell.pybamm_model(model, LUMPED), in_air(cell.parameter_values(model), 10), LOAD, 0.9
    )
    ours = quietly(cell.simulate, LOAD, model, 0.9, ambient=10)
    name = "Volume-averaged cell temperature [C]" if "spm" in model else "Cell temperature [degC]"
    assert ours.temperature.max() > 11  # so that the comparison is of a cell that warms
    assert series(theirs, name) == pytest.approx(ours.temperature, abs=0.1)
    assert series(theirs, "Voltage [V]") == pytest.approx(ours.voltage, abs=5e-4)
    assert quietly(lfp.read, theirs).temperature.max() == pytest.approx(
        ours.temperature.max(), abs=0.1
    )


@pytest.mark.parametrize("model", MODELS)
def test_ambient_temperature_acts_on_an_isothermal_model(model):
    values = in_air(shipped().parameter_values(model), 10)
    theirs = pybamm_solution(
        shipped().pybamm_model(model, {"thermal": "isothermal"}), values, LOAD, 0.9
    )
    cool, warm = (quietly(shipped().simulate, at(c, LOAD), model, 0.9).voltage for c in (10, 25))
    assert series(theirs, "Voltage [V]") == pytest.approx(cool, abs=5e-4)
    assert cool[50] < warm[50] - 0.03


def test_a_set_with_no_dependence_warns_at_another_temperature():
    values = in_air(pybamm.ParameterValues("Trivella2023"), 0)
    with pytest.warns(lfp.ModelWarning, match="0 °C.*no fitted dependence"):
        pybamm.Simulation(lfp.SpectralSPM(), parameter_values=values).solve([0, 1])


def solved(model, name, steps, soc=1.0, celsius=25):
    values, experiment = in_air(pybamm.ParameterValues(name), celsius), pybamm.Experiment(steps)
    simulation = pybamm.Simulation(model, parameter_values=values, experiment=experiment)
    return simulation.solve(initial_soc=soc)


def test_the_a123_set_delivers_its_charge_at_8c_and_warms_as_measured():
    fast = solved(pybamm.lithium_ion.SPMe(FILM), "A123_26650", ["Discharge at 20 A until 2 V"])
    assert fast["Discharge capacity [A.h]"].entries[-1] > 2.3
    values = pybamm.ParameterValues("A123_26650")
    values["Current function [A]"] = 20 * pybamm.tanh(8 * pybamm.sin(np.pi * pybamm.t / 10))
    simulation = pybamm.Simulation(pybamm.lithium_ion.SPMe(FILM | LUMPED), parameter_values=values)
    celsius = simulation.solve([0, 1800], initial_soc=0.5)["Volume-averaged cell temperature [C]"]
    assert celsius.entries[-1] - 25 == pytest.approx(6.5, abs=2)


@pytest.mark.parametrize(
    ("model", "name"), [(lfp.SpectralSPM, "A123_26650"), (lfp.SpectralSPMPlus, "A123_26650_plus")]
)
def test_the_a123_sets_follow_the_cell_at_5_degrees(model, name, data):
    record = lfp.read(data / "a123_26650/dyn_p05.csv")
    start = record.time[np.argmax(record.current > 2)]
    solution = solved(model(), name, ["Discharge at 2.5 A for 600 seconds"], celsius=5)
    measured = np.interp(start + 600, record.time, record.voltage)
    assert solution["Voltage [V]"].entries[-1] == pytest.approx(measured, abs=0.015)


def test_a_plain_set_claims_only_the_range_in_which_it_is_right():
    def built(model, name):
        values = in_air(pybamm.ParameterValues(name), -15)
        pybamm.Simulation(model, parameter_values=values).build()

    with pytest.warns(lfp.ModelWarning, match="holds at -5 to 45"):
        built(lfp.SpectralSPM(), "A123_26650")
    with warnings.catch_warnings(action="error", category=lfp.ModelWarning):
        built(lfp.SpectralSPMPlus(), "A123_26650_plus")
