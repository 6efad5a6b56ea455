"""The measured studies, each under a prior that never saw its cell. Figures are RMSE in mV."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import MODELS, quietly, rms

import pybamm_lfp_spm as lfp

A_FILES = ("dyn_4c", "udds_12c", "pulses_8c")


def within(errors, **limits):
    return all(errors[file] <= limit for file, limit in limits.items())


@pytest.mark.parametrize(
    ("model", "limits"),
    [
        ("spm", (13, 30, 27)),
        ("spm+", (9, 11, 25)),
        ("ecm", (7.5, 11, 30)),
        ("ecm+", (9, 11.5, 22)),
    ],
)
def test_study_a(study, model, limits):
    result = study("A")
    assert result.ocv_rmse_mV["refined"] < 2 < result.ocv_rmse_mV["literature"]
    for file, limit in zip(A_FILES, limits, strict=True):
        assert result.rmse_mV[model][file] <= limit


def test_study_b(study):
    result = study("B")
    assert result.ocv_rmse_mV["refined"] < 2
    assert within(result.matched_rmse_mV["spm+"], cc_0p5c=10, cc_2c=25)
    assert within(result.rmse_mV["spm+"], cc_0p5c=35, cc_2c=26)
    assert within(result.matched_rmse_mV["ecm+"], cc_0p5c=17, cc_2c=35)
    assert within(result.rmse_mV["ecm+"], cc_0p5c=35, cc_2c=70)
    assert within(result.rmse_mV["ecm"], cc_0p5c=50, cc_2c=50)
    assert within(result.rmse_mV["spm"], cc_0p5c=65, cc_2c=135)


def test_study_d_from_cold_to_hot(study):
    errors = study("D").rmse_mV["spm+"]
    assert within(errors, dyn_m25=80, dyn_m15_mild=25, dyn_m05=12, dyn_p15=5, dyn_p35=5)
    assert within(errors, dyn_4c=12, udds_12c=14, pulses_8c=35)
    assert within(study("D").matched_rmse_mV["spm+"], udds_p35=13)


def test_study_e_empties_at_high_rate_and_warms(study, data):
    result = study("E")
    assert within(result.matched_rmse_mV["spm+"], fsae_p25=12, fsae_p30=29)
    for name in ("fsae_p25", "fsae_p30"):
        record = lfp.read(data / "a123_a004" / f"{name}.csv")
        # The surface sensor is offset from the chamber's, so its first reading is the ambient.
        found = quietly(result.cell.simulate, record, ambient=record.temperature[0])
        assert rms(found.temperature - record.temperature) < 0.5


def test_studies_that_run_from_raw_files(study):
    assert max(study("F").matched_rmse_mV["spm+"].values()) < 25
    assert within(study("G").rmse_mV["spm+"], third=12.5, fourth=7)
    assert max(study("I").rmse_mV["spm+"].values()) < 6 and study("I").to_dict()["terms"]["spm+"]
    assert max(study("H").matched_rmse_mV["spm+"].values()) < 30


def test_charges_that_no_file_trained(study):
    result = study("A with untrained charges")
    assert np.mean([result.working_rmse_mV["spm+"][f"charge_{c}c"] for c in (1, 2, 4)]) < 22
    # In the hold at 3.6 V, 0.2 % of the capacity is 100 mV.
    assert within(result.rmse_mV["spm+"], charge_1c=75, charge_2c=75, charge_4c=22)


def test_study_a_with_charging(study):
    errors, alone = (study(name).rmse_mV["spm+"] for name in ("A with charging", "A"))
    assert within(errors, charge_2c=16, charge_4c=16)
    assert within(errors, **{file: alone[file] + 2 for file in A_FILES})
    result = study("A with charging")
    assert not any("holds a long charge" in warning for warning in result.warnings)
    assert all("hysteresis_charge_rate" in result.parameters[model] for model in ("spm+", "ecm+"))


def test_study_c_matches_its_rests_and_its_steps(study, data):
    result, record = study("C"), lfp.read(data / "hppc/hppc.csv")
    rests = [3.557, 3.333, 3.322, 3.298, 3.294, 3.291, 3.282, 3.258, 3.224, 3.174, 2.647]
    model = result.cell._models["ecm"]
    taken_out = np.r_[np.arange(10) * 0.10130, 1] * result.to_dict()["ocv_files"][0]["capacity_Ah"]
    assert (
        rms(model.rest_voltage(model.level(1 - taken_out / model.capacity), -1)[:-1] - rests[:-1])
        < 7e-3
    )
    r0 = result.cell._models["ecm"].r0
    assert (abs(r0(np.linspace(0.1, 1, 10)) - 0.022) < 0.002).all()  # the steps give 20 to 24 mOhm
    scored = record.cut(
        int(np.flatnonzero(record.current)[0]) - 1, len(record) - 1, "past its rest"
    )
    error = quietly(result.cell.simulate, scored, "ecm").voltage - scored.voltage
    assert result.rmse_mV["ecm"]["hppc"] == pytest.approx(
        1e3 * (scored.time_shares @ error**2) ** 0.5
    )


def test_the_raw_maccor_file_gives_study_c(study, data):
    raw = data / "cyclers/maccor/310312_comparison_LFP_HPPC.txt"
    result = quietly(lfp.identify, ocv=raw, train=raw, models=["spm", "ecm"])
    assert result.ocv_rmse_mV == pytest.approx(study("C").ocv_rmse_mV, abs=0.02)
    for model in ("spm", "ecm"):
        assert result.rmse_mV[model][raw.stem] == pytest.approx(
            study("C").rmse_mV[model]["hppc"], abs=0.1
        )
    assert any(
        note.startswith("Kept 2011 s") for note in result.to_dict()["files"][raw.stem]["notes"]
    )


@pytest.mark.parametrize("name", ["A", "B", "C", "A with charging"])
def test_every_ocv_rises_and_reaches_its_limits(study, name):
    for model in (study(name).cell._models[m] for m in MODELS):
        limits = model.equilibrium.lower_voltage, model.equilibrium.full_voltage
        for branch in (1, -1):
            voltage = model.rest_voltage(model.level(np.linspace(0, 1, 20001)), branch)
            assert (np.diff(voltage) > 0).all()
        assert voltage[[0, -1]] == pytest.approx(limits, abs=2e-4)
        assert all(
            0.002 < x < 0.998
            for x in np.ravel(
                getattr(model, "mean_stoichiometries", lambda _: 0.5)(np.array(model.span))
            )
        )


def test_long_leads_hardly_spoil_the_prediction_at_other_temperatures(data):
    def error(ohms):
        def test(name, **options):
            record = lfp.read(data / "a123_26650" / f"{name}.csv", **options)
            return replace(record, voltage=record.voltage - ohms * record.instant_current)

        result = quietly(
            lfp.identify,
            ocv=test("ocv_discharge"),
            train=[test("cc_0p33c"), test("dyn_2c")],
            validate=[test("dyn_m05", temperature=-5), test("dyn_p45", temperature=45)],
            temperature=25,
            models=["spm+"],
        )
        return result.to_dict()["means"]["validation"]["working_rmse_mV"]["spm+"]

    assert error(0.04) < 1.3 * error(0.0)
