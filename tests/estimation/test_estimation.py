"""The SoC estimator: on simulated logs, where the truth is known, and on the measured studies."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import MODELS, at, drive, every_term, frame, measured, plain, profile, quietly, rms
from studies import cut_runs

import pybamm_lfp_spm as lfp


def log(cell, model, soc=0.8, seconds=3400, celsius=25):
    record = measured(cell, model, at(celsius, drive(3, 4.0, seconds)), soc, noise=1e-3)
    return record, quietly(cell.simulate, record, model, soc).soc


def inside(found, truth):
    return np.mean((found.soc_low <= truth) & (truth <= found.soc_high))


@pytest.mark.parametrize(
    ("cell", "model", "celsius"),
    [*((plain, model, 25) for model in MODELS), (every_term, "spm+", 5), (every_term, "ecm+", 5)],
)
def test_with_no_start_it_finds_the_soc(cell, model, celsius):
    record, truth = log(cell(), model, celsius=celsius)
    found = quietly(cell().estimate, record, model)
    assert found.soc_high[0] - found.soc_low[0] > 0.3
    assert abs(found.soc[-1] - truth[-1]) < 0.02
    assert found.soc_high[-1] - found.soc_low[-1] < 0.15
    assert inside(found, truth) > 0.95
    assert not any("cannot be trusted" in warning for warning in found.warnings)


def test_later_samples_never_change_an_earlier_value():
    record, _ = log(every_term(), "spm+", seconds=900)
    whole = quietly(every_term().estimate, record)
    for last in (1, 19, 20, 433):
        part = quietly(every_term().estimate, record.cut(0, last, ""))
        for name in ("soc", "soc_low", "soc_high"):
            assert getattr(part, name) == pytest.approx(getattr(whole, name)[: last + 1], abs=1e-9)


def test_a_long_rest_on_the_plateau_tells_little_and_a_given_start_much():
    record = measured(every_term(), "ecm+", at(25, profile((0, 20000), dt=10)), 0.5, noise=5e-4)
    unknown, known = (every_term().estimate(record, "ecm+", soc) for soc in (None, 0.5))
    assert unknown.soc_high[-1] - unknown.soc_low[-1] > 0.25
    assert known.soc_high[100] - known.soc_low[100] < 0.12
    assert inside(unknown, 0.5) == inside(known, 0.5) == 1


def test_an_offset_and_a_wrong_capacity_stay_inside_the_band():
    record, truth = log(plain(), "ecm")
    found = quietly(
        plain().estimate, replace(record, current=1.03 * record.current + 0.0125), "ecm"
    )
    assert inside(found, truth) > 0.95
    assert abs(found.soc[-1] - truth[-1]) < 0.02


@pytest.mark.parametrize(
    "change",
    [
        lambda r: {"voltage": r.voltage + 0.4},
        lambda r: {"current": -r.current},
        lambda r: {"current": 10 * r.current},
    ],
)
def test_a_log_that_does_not_fit_the_cell_is_warned_of(change):
    record, _ = log(plain(), "spm+")
    found = quietly(plain().estimate, replace(record, **change(record)))
    assert "cannot be trusted" in found.warnings[0]
    assert np.isfinite([found.soc, found.soc_low, found.soc_high]).all()


def test_a_profile_with_no_voltage_is_refused():
    with pytest.raises(lfp.InputError, match="no voltage"):
        plain().estimate(drive(seconds=10))


def test_the_noise_comes_from_the_training_residuals(study):
    models = study("A").cell._models
    assert models["spm+"].noise.steady < models["spm"].noise.steady < 0.02


def test_the_command_writes_the_estimate(cli, tmp_path):
    record, _ = log(plain(), "spm+", seconds=300)
    frame(record).to_csv(tmp_path / "log.csv", index=False)
    plain().save(tmp_path / "cell.json")
    files = tmp_path / "cell.json", tmp_path / "log.csv"
    assert cli("estimate", *files, "--out", tmp_path / "soc.csv")[0] == 0
    written, found = pd.read_csv(tmp_path / "soc.csv"), quietly(plain().estimate, record)
    assert (
        pytest.approx(np.array([found.soc, found.soc_low, found.soc_high]), abs=1e-4)
        == written[["SoC", "SoC low", "SoC high"]].to_numpy().T
    )


@pytest.mark.parametrize(("offset", "mean", "worst"), [(0, 0.02, 0.04), (0.005, 0.03, 0.06)])
def test_measured_runs_that_start_anywhere(study, offset, mean, worst):
    errors = []
    for name in ("A", "G"):
        cell = study(name).cell
        for label, record, counted in cut_runs(name, cell):
            biased = replace(record, current=record.current + offset * cell.nominal_capacity)
            found = quietly(cell.estimate, biased)
            errors.append(rms((found.soc - counted)[len(counted) // 2 :]))
            assert inside(found, counted) > 0.9, label
    assert np.mean(errors) < mean
    assert max(errors) < worst
