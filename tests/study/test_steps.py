"""The method's steps, one by one: `fit_ocv`, `identify` on its curves, and `compare`."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import (
    drive,
    frame,
    identify_small,
    joined,
    measured,
    plain,
    profile,
    quietly,
    shipped,
    small_campaign,
    top_up,
)
from studies import STUDIES, identified

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.campaign import ocv_input
from pybamm_lfp_spm.identification.step2_kinetics import fit_model
from pybamm_lfp_spm.identification.training import Method, Training, TrainingTest
from pybamm_lfp_spm.physics.anchor import Anchor, Evidence

GROUPS = [
    f"{side}.{group}"
    for side in ("anode", "cathode")
    for group in ("capacity", "diffusion_time", "exchange_current")
] + ["film_resistance"]


def test_the_two_steps_apart_give_what_identify_gives(monkeypatch, tmp_path):
    whole = identify_small()
    frame(small_campaign()["slow"]).to_csv(tmp_path / "slow.csv", index=False)
    from_a_file, curves = map(lfp.fit_ocv, (tmp_path / "slow.csv", small_campaign()["slow"]))
    (tmp_path / "slow.csv").unlink()
    monkeypatch.setattr(ocv_input, "fit_equilibrium", None)  # step 1 must not run again
    apart = identify_small(ocv=curves)
    assert apart.cell == whole.cell
    assert curves.rmse_mV == whole.ocv_rmse_mV
    assert curves.rmse_mV["refined"] < curves.rmse_mV["literature"] / 2
    assert identify_small(ocv=from_a_file).best == "ecm"
    assert {"ocv", "potentials"} == set(curves.figures())
    assert 0 < curves.limits["anode_empty"] < curves.limits["anode_full"] < 1
    assert 0 < curves.limits["cathode_full"] < curves.limits["cathode_empty"] < 1


def test_a_table_of_soc_needs_no_capacity():
    soc = np.linspace(0, 1, 101)
    volts = plain()._model("ecm").equilibrium.voltage(soc)
    curves = lfp.fit_ocv(pd.DataFrame({"SOC": soc, "OCV [V]": volts}))
    assert curves.voltage(soc)[3:-3] == pytest.approx(volts[3:-3], abs=0.005)
    assert curves.voltage(0.5) == pytest.approx(volts[50], abs=0.003)
    with pytest.raises(lfp.InputError, match="from 0 to 1"):
        curves.voltage(50)


def test_curves_for_other_voltage_limits_are_fitted_again_and_say_so():
    curves = lfp.fit_ocv(small_campaign()["slow"], voltage_limits=(2.0, 3.65))
    assert identify_small(ocv=curves).cell._model("ecm").equilibrium.upper_voltage == 3.65
    result = identify_small(ocv=curves, voltage_limits=(2.0, 3.6))
    assert any("were fitted again" in text for text in result.warnings)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lfp.fit_ocv("A123_26650"), "needs points to fit"),
        (lambda: lfp.fit_ocv(None), "needs points to fit"),
        (lambda: lfp.fit_ocv("missing.csv"), "cannot be opened"),
        (lambda: lfp.fit_ocv(small_campaign()["drive"]), "no OCV test"),
        (lambda: identify_small(method="papers"), "Did you mean 'paper'"),
        (lambda: identify_small(method="paper", models="spm+"), r"paper has no spm\+"),
        (lambda: lfp.compare(plain(), []), "No test"),
        (lambda: lfp.compare(plain(), "missing.csv"), "cannot be opened"),
        (lambda: lfp.compare("Trivella2023", small_campaign()["check"], models="spm+"), "model"),
        (
            lambda: lfp.compare(plain(), measured(plain(), "ecm", drive(), 0.6).cut(9, 99, "")),
            "SoC",
        ),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(lfp.InputError, match=message):
        call()


def test_the_papers_method_recovers_its_cells_seven_groups():
    cell = shipped("Trivella2023")
    known = cell._model("spm")
    loads = profile((0, 10), (3.2, 3400), dt=2), drive(peak=7, seconds=3000)
    records = [measured(cell, "spm", r, 0.99, str(k)) for k, r in enumerate(loads)]
    training = Training(
        equilibrium=known.equilibrium,
        capacity=known.capacity,
        train=[TrainingTest(r, [Anchor(0, 0, Evidence.SOC, 0.99)]) for r in records],
        method=Method.PAPER,
    )
    found = replace(cell, _models={"spm": fit_model("spm", training).model}).parameters("spm")
    truth = cell.parameters("spm")
    assert [found[k] for k in GROUPS] == pytest.approx([truth[k] for k in GROUPS], rel=0.01)


def test_least_squares_is_least_on_the_training_rows(study):
    def squares(result, model):
        training = (c for c in result._comparisons if c.role == "training")
        return sum(np.sum(c.residuals(model) ** 2) for c in training)

    paper = quietly(identified, "A", method="paper")
    assert paper.cell.models == ("spm", "ecm", "ecm+")
    for model in paper.cell.models:
        assert squares(paper, model) <= squares(study("A"), model), model
        assert not paper.cell._model(model).has_typical_values
    results = paper.to_dict()
    assert results["method"] == "paper"
    own = [o for file in results["files"].values() for o in file["fitted"].values()]
    assert {o["capacity_percent"] for o in own} == {0}


def test_compare_scores_as_identify_validates(study, tmp_path):
    fitted = study("A")
    result = quietly(lfp.compare, fitted.cell, STUDIES["A"]["validate"])
    assert result.cell is fitted.cell
    assert (result.best, result.parameters) == (fitted.best, {})
    for model, errors in result.rmse_mV.items():
        assert errors == pytest.approx({name: fitted.rmse_mV[model][name] for name in errors})
    assert result.to_dict()["band"] == fitted.to_dict()["band"]
    assert "Nothing was fitted" in str(result)
    assert "file: udds_12c" in result.figures()
    assert {path.name for path in result.save(tmp_path)} == {"results.json", "report.html"}


def test_compare_finds_the_model_that_made_the_data_and_cuts_a_programme():
    down = measured(plain(), "ecm", profile((0, 100), (2.5, 3700), (0, 600), dt=10), 0.9995)
    alone = quietly(lfp.compare, plain(), down)
    assert alone.best.startswith("ecm")
    assert alone.rmse_mV["ecm"]["simulated"] < 0.5
    up = measured(plain(), "ecm", profile((-1.2, 7700), (0, 100), dt=100), 0.005)
    cycles = quietly(lfp.compare, plain(), joined(down, up, down, up, down, top_up()))
    assert len(cycles.rmse_mV["ecm"]) >= 4


def test_the_commands(simulated, cli, tmp_path):
    status, out, _ = cli(
        "identify", simulated / "study.toml", "--method", "paper", "--out", tmp_path
    )
    assert status == 0
    cell, check = tmp_path / "cell.json", simulated / "check.csv"
    assert cli("compare", cell, check, "--out", tmp_path)[0] == 2  # it would replace the report
    for tests in (simulated / "study.toml", check):
        status, out, _ = cli("compare", cell, tests, "--out", tmp_path / "check")
        assert status == 0
        assert "predicts best" in out
    ours, theirs = (
        json.loads((f / "results.json").read_text()) for f in (tmp_path, tmp_path / "check")
    )
    assert theirs["rmse_mV"]["spm"] == {"check": pytest.approx(ours["rmse_mV"]["spm"]["check"])}
    assert theirs.keys() == ours.keys()
