"""Ageing: known losses that PyBaMM simulates, a real series, and check-ups that cannot be used."""

from dataclasses import replace
from functools import cache

import ageing
import numpy as np
import pandas as pd
import pytest
from helpers import MODELS, frame, measured, plain, profile, pybamm_voltage, quietly, with_values

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.ageing.refit import aged


def check_up(kept, ohms=0.0, amperes=2.0, name="later"):
    """Simulated from the plain cell's spm+."""
    cell = replace(plain(), _models={"spm+": aged(plain()._models["spm+"], kept, ohms)})
    return measured(
        cell, "spm+", profile((0, 60), (amperes, 1e4 / amperes), dt=5), 0.9995, name, 3e-4
    )


@cache
def young():
    return quietly(ageing.young_cell)


def test_one_ordinary_cycle_gives_back_its_lithium_and_resistance():
    history = quietly(lfp.age, plain(), [check_up(1.0), check_up(0.85, 0.004)])
    new, old = history.table.to_dict("records")
    assert new["lithium_loss_percent"] == pytest.approx(0, abs=0.2)
    assert old["capacity_Ah"] / new["capacity_Ah"] == pytest.approx(0.85, abs=0.004)
    assert old["resistance_growth_ohm"] == pytest.approx(0.004, abs=1e-4) and old["rmse_mV"] < 2
    assert np.isnan(old["anode_loss_percent"]) and not history.warnings


def test_the_electrode_curves_and_the_kinetics_stay():
    before = plain()._models["spm+"]
    after = quietly(lfp.age, plain(), [check_up(0.8)]).cells[0]._models["spm+"]
    x = np.linspace(before.equilibrium.anode_empty, 0.6, 50)
    for curve in ("anode_potential", "cathode_potential"):
        ours, theirs = (getattr(model.equilibrium, curve)(x + 0.05) for model in (after, before))
        assert ours == pytest.approx(theirs, abs=1e-4)
    assert (after.anode, after.cathode, after.terms) == (before.anode, before.cathode, before.terms)


def test_capacity_follows_the_lithium_whichever_electrode_ends_the_discharge():
    model = plain()._models["spm+"]
    small = with_values(plain(), "spm+", {"cathode.capacity": 0.9 * model.cathode.capacity})
    for given in (model, small._models["spm+"]):
        assert aged(given, 0.97, 0).capacity / given.capacity == pytest.approx(0.97, abs=0.003)


@pytest.mark.parametrize("model", MODELS)
def test_an_aged_cell_is_an_ordinary_cell(model, tmp_path):
    (cell,) = quietly(lfp.age, plain(), [check_up(0.85, 0.004)]).cells
    cell.save(tmp_path / "cell.json")
    assert lfp.load(tmp_path / "cell.json") == cell
    assert cell._models[model].capacity / plain()._models[model].capacity == pytest.approx(
        0.85, abs=0.02
    )
    record = profile((2, 1800), (0, 300), dt=30)
    theirs = pybamm_voltage(cell.pybamm_model(model), cell.parameter_values(model), record, 0.9)
    assert quietly(cell.simulate, record, model, 0.9).voltage == pytest.approx(theirs, abs=1e-3)
    assert quietly(cell.export, tmp_path / "cell.c", model, "c")


def test_losses_that_a_dfn_simulates_are_found():
    losses = [(5, 8), (15, 6), (20, 25)]
    found = quietly(ageing.simulated_history, losses)
    for name, truths, most in zip(("lithium", "anode"), np.transpose(losses), (1, 2), strict=True):
        assert found[f"{name}_loss_percent"].to_numpy() == pytest.approx(truths, abs=most)
        assert (found[f"{name}_loss_low_percent"] < truths).all()
        assert (truths < found[f"{name}_loss_high_percent"]).all()
    assert found["resistance_growth_ohm"].isna().all()


def test_a_real_cell_predicts_its_later_1c_discharges(data):
    history = quietly(lfp.age, young(), [ageing.files(age, "c25", "c3") for age in ageing.AGES])
    pairs = zip(history.cells, ageing.AGES, strict=True)
    assert np.mean([quietly(ageing.error_at_1c, *pair) for pair in pairs]) < 24


def test_whole_logs_run_and_one_that_cannot_is_named(data):
    history = quietly(lfp.age, young(), data / "ageing_m1a" / "rpt_*.csv")
    assert len(history.cells) == 5 and history.table["lithium_loss_percent"].is_monotonic_increasing
    assert history.warnings[0].startswith("rpt_1500 could not be used")


def test_a_curve_that_lithium_and_resistance_cannot_explain_is_told():
    record = check_up(0.9)
    tilted = replace(
        record, voltage=record.voltage - 0.1 * (record.discharged - 1) * (record.current > 0)
    )
    for given, is_told in ((record, False), (tilted, True)):
        warnings = quietly(lfp.age, plain(), [given]).warnings
        assert any("identify the cell afresh" in warning for warning in warnings) == is_told


def test_a_cell_that_does_not_fade_shows_no_loss(data):
    file = data / "programmes" / "mit_100_cycles.csv"
    cell = quietly(lfp.identify, tests=file, models=["spm+"], folds=0).cell
    history = quietly(lfp.age, cell, [file], each_cycle=True)
    assert len(history.table) > 95 and history.table["lithium_loss_percent"].abs().max() < 1.5
    assert any("cycle 11 was passed over" in warning for warning in history.warnings)


def test_a_model_that_no_longer_fits_is_warned_of():
    other = with_values(plain(), "spm+", {"electrolyte_rise": 0.2, "electrolyte_steepness": 3.0})
    record = measured(other, "spm+", profile((0, 60), (2, 5000), dt=5), 0.9995)
    with pytest.warns(lfp.ModelWarning, match="identify the cell afresh"):
        lfp.age(plain(), [record])


def test_the_command_goes_on_past_bad_check_ups_and_keeps_names_as_text(cli, tmp_path):
    plain().save(tmp_path / "cell.json")
    good, part = tmp_path / "=1+1&b.csv", tmp_path / "part.csv"
    frame(check_up(0.9)).to_csv(good, index=False)
    frame(check_up(0.9))[:300].to_csv(part, index=False)
    out = "--out", tmp_path / "out"
    code, printed, warned = cli(
        "age", tmp_path / "cell.json", tmp_path / "no.csv", part, good, *out
    )
    assert code == 0 and "no could not be used" in warned and "part could not be used" in warned
    assert "nearly the loss of capacity" in " ".join(printed.split())
    (row,) = pd.read_csv(tmp_path / "out" / "ageing.csv").to_dict("records")
    assert row["name"] == "'=1+1&b" and lfp.load(tmp_path / "out" / row["cell_file"])
    assert "=1+1&amp;b" in (tmp_path / "out" / "ageing.html").read_text("utf-8")
    code, _, message = cli("age", tmp_path / "cell.json", part, *out)
    assert code == 2 and "no discharge from full to empty" in message
