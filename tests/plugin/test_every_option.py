"""Each of PyBaMM's options either works with our cell, or stops or warns in plain words."""

import warnings

import numpy as np
import pybamm
import pytest
from helpers import profile, quietly, shipped

import pybamm_lfp_spm as lfp

OPTIONS = [
    (name, value)
    for name, values in pybamm.BatteryModelOptions({}).possible_options.items()
    # An SPM has no transport through its electrolyte, so one such law stands for all.
    for value in values[: 2 if name == "transport efficiency" else None]
    if value != lfp.SpectralSPMPlus(build=False).options[name]
]
OF_HEAT = ("cell geometry", "surface temperature", "use lumped thermal capacity", "heat of mixing")
TIMES = np.arange(10, 301, 10.0)


def solved(model, options=None, edits=None, seconds=300, soc=0.8):
    values = shipped().parameter_values(model)
    values.update(edits or {})
    simulation = pybamm.Simulation(shipped().pybamm_model(model, options), parameter_values=values)
    return simulation.solve([0, seconds], initial_soc=soc)


@pytest.mark.parametrize(("option", "value"), OPTIONS)
def test_an_option(option, value):
    options = {option: value} | ({"thermal": "lumped"} if option in OF_HEAT else {})
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            solution = solved("spm+", options)
        except (lfp.InputError, pybamm.OptionError) as error:
            assert len(str(error).split()) > 3
            return
        except KeyError as error:  # PyBaMM's own, as it looks for the initial state
            assert "Negative electrode delithiation OCP [V]' not found" in str(error)
            return
        except NotImplementedError as error:
            assert "Contact resistance" in str(error)
            return
    if not any(warning.category is lfp.ModelWarning for warning in caught):
        heat = {"ambient": 25} if options.get("thermal") == "lumped" else {}
        ours = shipped().simulate(profile((2.5, 300), dt=10), "spm+", 0.8, **heat)
        assert solution["Voltage [V]"](TIMES) == pytest.approx(ours.voltage[1:], abs=2e-3)
        assert solution["SoC"](TIMES) == pytest.approx(ours.soc[1:], abs=1e-4)
        warming = solution["Volume-averaged cell temperature [C]"](TIMES)
        assert warming == pytest.approx(ours.temperature[1:], abs=0.03)


def test_the_plain_spm_has_a_soc_too():
    ours = shipped().simulate(profile((2.5, 300), dt=10), "spm", 0.8)
    assert solved("spm")["SoC"](TIMES) == pytest.approx(ours.soc[1:], abs=1e-4)


@pytest.mark.parametrize("model", ["spm", "spm+"])
def test_sei_runs_on_borrowed_values_and_says_so(model):
    with pytest.warns(lfp.ModelWarning, match="borrowed.*not this cell's.*radii"):
        solution = solved(model, {"SEI": "solvent-diffusion limited"})
    assert solution["Loss of capacity to negative SEI [A.h]"].entries[-1] > 0


def test_plating_names_what_it_lacks():
    with pytest.raises(lfp.InputError, match="'Lithium plating transfer.*lithium plating.*radii"):
        quietly(solved, "spm", {"lithium plating": "irreversible"})


def test_the_components_add_up_and_the_knee_is_not_the_electrolytes():
    solution = solved("spm+", seconds=4000, soc=1)
    parts = {
        name: solution[f"{name} [V]"].entries
        for name in (
            "Battery open-circuit voltage",
            "Battery particle concentration overpotential",
            "X-averaged battery reaction overpotential",
            "X-averaged battery concentration overpotential",
            "X-averaged battery electrolyte ohmic losses",
            "X-averaged battery solid phase ohmic losses",
        )
    }
    total = sum(parts.values()) - np.abs(solution["Contact overpotential [V]"].entries)
    assert total == pytest.approx(solution["Voltage [V]"].entries, abs=1e-4)
    salt = -2.5 * shipped().parameters("spm+")["electrolyte_resistance"]
    assert parts["X-averaged battery concentration overpotential"][-1] == pytest.approx(salt, 1e-3)
    assert parts["Battery particle concentration overpotential"][-1] < -0.2


@pytest.mark.parametrize("model", ["spm+", "ecm", "ecm+"])
def test_cells_in_series_multiply_the_batterys_voltage(model):
    solution = solved(model, edits={"Number of cells connected in series to make a battery": 4})
    assert solution["Battery voltage [V]"].entries == pytest.approx(
        4 * solution["Voltage [V]"].entries
    )


@pytest.mark.parametrize("model", ["spm+", "ecm+"])
def test_degrees_celsius_are_not_taken_for_kelvin(model):
    with pytest.raises(lfp.InputError, match="5 K.*takes kelvin"):
        solved(model, edits={"Ambient temperature [K]": 5})
