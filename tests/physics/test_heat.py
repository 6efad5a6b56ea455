"""Temperature and the cell's own heat, in the replay."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import at, every_term, plain, profile, quietly, shipped, with_values

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.physics.circuit import Element
from pybamm_lfp_spm.physics.thermal import Thermal


def resistor(**values):
    """A circuit of 20 mOhm and nothing else."""
    elements = {"r0": Element(0.02), "r1": Element(1e-9), "r2": Element(1e-9)}
    return with_values(plain(), "ecm", elements | values)


def test_a_resistance_follows_arrhenius():
    cell = resistor(r0_activation_energy=4e4)
    found = quietly(cell.simulate, at(-10, profile((1, 5))), "ecm", 0.5)
    expected = 0.02 * np.exp(4e4 / 8.314462618 * (1 / 263.15 - 1 / 298.15))
    assert (found.open_circuit_voltage - found.voltage)[-1] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("dt", [1, 300])
def test_a_resistor_warms_as_its_closed_form(dt):
    cell = resistor(thermal=Thermal(heat_capacity=80.0, conductance=0.2))
    record = profile((4, 1500), dt=dt)
    expected = 20 + 4**2 * 0.02 / 0.2 * -np.expm1(-record.time / 400)
    found = quietly(cell.simulate, record, "ecm", 0.95, ambient=20)
    assert found.temperature == pytest.approx(expected, abs=1e-3)


def test_heat_is_predicted_from_current_alone():
    record = profile((10, 400))
    first, second = (
        quietly(every_term().simulate, r, "spm+", 0.9, ambient=25) for r in (record, at(50, record))
    )
    assert np.array_equal(first.voltage, second.voltage)
    replayed = replace(record, temperature=first.temperature)
    assert quietly(every_term().simulate, replayed, "spm+", 0.9).voltage == pytest.approx(
        first.voltage, abs=1e-6
    )


def test_a_cell_with_no_thermal_model_says_so():
    with pytest.raises(lfp.InputError, match="no thermal model.*ambient"):
        plain().simulate(profile((1, 5)), "spm+", 0.5, ambient=25)


@pytest.mark.parametrize("ambient", [298.15, "warm", [25, 26], np.nan])
def test_a_bad_ambient_is_refused(ambient):
    with pytest.raises(lfp.InputError, match="`ambient` must be"):
        shipped().simulate(profile((1, 5)), "spm+", 0.5, ambient=ambient)


def test_warming_out_of_the_trained_range_warns():
    with pytest.warns(lfp.ModelWarning, match="temperature of 52 to .* outside"):
        shipped().simulate(profile((20, 300)), "spm+", 0.95, ambient=52)


def test_the_starting_branch_shifts_the_voltage_by_the_gap():
    low, middle, high = (
        quietly(every_term().simulate, profile((0, 5)), "ecm+", 0.5, branch=branch).voltage[0]
        for branch in ("discharge", 0, "charge")
    )
    gap = every_term()._models["ecm+"].equilibrium.hysteresis_gap(0.5)
    assert (middle - low, high - low) == pytest.approx((gap / 2, gap), abs=2e-4)
