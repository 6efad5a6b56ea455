"""Activation energies and the thermal model, recovered from simulated tests."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import at, drive, identify_small, measured, plain, profile, quietly, with_values

from pybamm_lfp_spm.physics.thermal import Thermal


def across_temperatures(cell, model):
    loads = (drive(k, 3.0, 3000, dt=2) for k in range(3))
    return [
        measured(cell, model, at(celsius, load), 0.9995, f"at {celsius}", 2e-4)
        for celsius, load in zip((0, 25, 45), loads, strict=True)
    ]


@pytest.mark.parametrize(
    ("model", "energies"),
    [
        ("ecm", {"r0_activation_energy": 2e4, "r1_activation_energy": 5e4}),
        ("spm", {"film_activation_energy": 1.5e4, "diffusion_activation_energy": 4e4}),
    ],
)
def test_each_process_gets_its_own_energy(model, energies):
    cell = with_values(plain(), model, energies | {"activation_energy": 4e4})
    fixed = {"contact_share": 0.0}  # which three temperatures can hardly tell from an energy
    train = across_temperatures(cell, model)
    result = identify_small(train=train, models=model, ocv=cell, fixed=fixed)
    found = result.cell.parameters(model)
    assert {path: found[path] for path in energies} == pytest.approx(energies, rel=0.1)
    assert max(result.rmse_mV[model].values()) < 1.2


def test_with_one_temperature_the_papers_models_have_no_dependence():
    cell = identify_small(models=["spm", "ecm"], temperature=25).cell
    for model in cell.models:
        cold, warm = (quietly(cell.simulate, at(c, profile((2, 60))), model, 0.5) for c in (0, 40))
        # Butler-Volmer's own RT/F remains.
        assert cold.voltage == pytest.approx(warm.voltage, abs=3e-3 if model == "spm" else 0)


def test_the_shared_energy_can_be_fixed():
    fixed = {"activation_energy": 3e4, "slow_test_surplus": 0.0}
    found = identify_small(models="ecm+", fixed=fixed).parameters["ecm+"]
    assert (found["activation_energy"]["value"], found["activation_energy"]["verdict"]) == (
        pytest.approx(3e4),
        "fixed",
    )


@pytest.fixture(scope="module")
def warming():
    """A test whose surface sensor reads 0.6 K above the chamber's."""
    cell = with_values(plain(), "ecm", {"thermal": Thermal(heat_capacity=90.0, conductance=0.3)})
    load = profile((0, 60), (10, 600), (0, 1500), (4, 300), dt=2)
    celsius = quietly(cell.simulate, load, "ecm", 0.9995, ambient=25).temperature
    return measured(
        cell, "ecm", load, 0.9995, "hot", temperature=celsius + 0.6, ambient=np.full(len(load), 25)
    )


def test_the_thermal_model_is_recovered_from_the_sensor(warming):
    result = identify_small(train=warming, ocv=plain())
    found = result.cell.parameters("ecm")
    assert [found["thermal.heat_capacity"], found["thermal.conductance"]] == pytest.approx(
        [90, 0.3], rel=0.08
    )
    assert result.to_dict()["files"]["hot"]["warming_K"]["rmse"] < 0.2
    assert "warming" in result.figures()


def test_without_the_airs_temperature_there_is_none_and_the_results_say_why(warming):
    result = identify_small(train=replace(warming, ambient=None), ocv=plain())
    assert "thermal.conductance" not in result.parameters["ecm"]
    assert "no thermal model" in result.to_dict()["heat"]
    assert "ambient" in result.to_dict()["heat"]
