"""A steady charge raises the voltage and a steady discharge lowers it, or the fit says so."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import (
    at,
    identify_small,
    isothermal,
    measured,
    plain,
    profile,
    quietly,
    shipped,
    small_campaign,
    with_values,
)
from studies import STUDIES

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.physics.circuit import Element


def reversal(cell, model, celsius):
    """The most [V] that the voltage turns back, by the public replay and at rates of its own."""
    capacity, worst = cell._models[model].capacity, 0.0
    for rate in (0.2, 0.7, 1.5, 3.0, -0.2, -0.7, -1.5, -3.0):
        seconds = 3600 / abs(rate)
        load = at(celsius, profile((rate * capacity, seconds), dt=seconds / 2000))
        found = quietly(cell.simulate, load, model, float(rate > 0), at_limit="ignore")
        progress = -np.sign(rate) * found.voltage
        worst = max(worst, np.max(np.maximum.accumulate(progress) - progress))
    return worst


def check(cell, warnings):
    """Each model is in shape or is warned of. Above freezing, `spm+` is never far out of it."""
    for model in cell.models:
        worst = max(reversal(cell, model, celsius) for celsius in cell._coverage.temperature)
        is_warned = any(w.startswith(f"{model}: under a steady load") for w in warnings)
        assert worst > 0.015 if is_warned else worst < 0.025, model
        unfrozen = np.maximum(cell._coverage.temperature, 0)
        assert model != "spm+" or max(reversal(cell, model, c) for c in unfrozen) < 0.05


@pytest.mark.parametrize("name", STUDIES)
def test_every_study_is_in_shape_or_says_that_it_is_not(study, name):
    check(isothermal(study(name).cell), study(name).warnings + study(name).notes)


def test_the_shipped_cell_is_in_shape():
    for model in ("spm+", "ecm+"):
        assert max(reversal(shipped(), model, celsius) for celsius in (0, 25, 45)) < 0.02
        assert reversal(shipped(), model, -15) < 0.04  # where 3C lies far past the upper limit
    assert max(reversal(shipped(), model, 25) for model in ("spm", "ecm")) < 0.02


@pytest.mark.parametrize("seed", range(3))
def test_simulated_cells_with_random_parameters_are_fitted_in_shape(seed):
    draw = np.random.default_rng(seed).uniform
    rises = {name: Element(0.01, draw(0.1, 0.6), draw(8, 25)) for name in ("r0", "r1")}
    truth = with_values(plain(), "ecm+", rises)
    assert reversal(truth, "ecm+", 25) > 0.1
    loads = (profile((0, 20), (amperes, 9000 / amperes), dt=10) for amperes in (1, draw(2, 6)))
    train = [measured(truth, "ecm+", load, 0.9995, f"{k}", 5e-4) for k, load in enumerate(loads)]
    result = quietly(lfp.identify, ocv=small_campaign()["slow"], train=train)
    check(result.cell, result.warnings)


def test_a_fit_that_is_held_out_of_shape_is_warned_of():
    fixed = {"r0.rise": 0.3, "r0.steepness": 10, "charge_hold_level": 0}
    result = identify_small(models="ecm", fixed=fixed)
    assert reversal(result.cell, "ecm", 25) > 0.02
    assert any(warning.startswith("ecm: under a steady load") for warning in result.warnings)


def test_a_slow_test_alone_leaves_every_model_gentle(data):
    slow, fast = (data / "ae_18650" / f"{name}.csv" for name in ("ocv_c20", "cc_1c"))
    result = quietly(lfp.identify, ocv=slow, train=slow, validate=fast)
    assert all(errors["cc_1c"] < 200 for errors in result.matched_rmse_mV.values())
    check(result.cell, result.warnings)


def test_one_gentle_discharge_does_not_make_the_spm_empty_early(data):
    files = [data / "ae_18650" / f"{name}.csv" for name in ("ocv_c20", "cc_0p5c", "cc_2c")]
    result = quietly(lfp.identify, ocv=files[0], train=files[1], validate=files[2], models=["spm"])
    assert result.matched_rmse_mV["spm"]["cc_2c"] < 300


def test_a_held_resistance_acts_on_charge_alone():
    circuit = with_values(plain(), "ecm+", {"r0": Element(0.01, 0.3, 10.0)})
    held = with_values(circuit, "ecm+", {"charge_hold_level": 0.5})
    for amperes, soc in ((2.0, 0.3), (-2.0, 0.1)):
        load = replace(profile((amperes, 1)), initial_soc=soc)
        before, after = (quietly(c.simulate, load, "ecm+") for c in (circuit, held))
        ohms = 0.01 + 0.3 * np.exp(-10 * 0.5)
        wanted = before.ohmic_loss[-1] if amperes > 0 else amperes * ohms
        assert after.ohmic_loss[-1] == pytest.approx(wanted, rel=1e-3)
