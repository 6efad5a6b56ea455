from dataclasses import replace

import numpy as np
import pytest
from helpers import (
    drive,
    every_term,
    identify_small,
    measured,
    plain,
    profile,
    quietly,
    small_campaign,
    with_values,
)
from intervals import one_cell

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.identification import step2_kinetics as kinetics
from pybamm_lfp_spm.identification.inference.cost import Weighting
from pybamm_lfp_spm.identification.inference.intervals import autocovariance
from pybamm_lfp_spm.identification.inference.unknowns import Unknown
from pybamm_lfp_spm.identification.simulation.samples import Samples
from pybamm_lfp_spm.identification.step1_equilibrium import fit_equilibrium
from pybamm_lfp_spm.identification.step2_problem import Evaluation, Fit, Problem
from pybamm_lfp_spm.identification.training import Training, TrainingTest
from pybamm_lfp_spm.numerics.optimiser import minimise
from pybamm_lfp_spm.numerics.paths import value_at
from pybamm_lfp_spm.physics.anchor import Anchor, Evidence

TRUTH = {
    "anode.diffusion_time": 2500.0,
    "cathode.diffusion_time": 600.0,
    "anode.exchange_current": 4.0,
    "cathode.exchange_current": 1.5,
    "film_resistance": 0.015,
    "ocv_offset": 0.0,
}


def from_soc(record, soc=0.999, **options):
    return TrainingTest(record, [Anchor(0, 0, Evidence.SOC, soc, record.voltage[0])], **options)


def known_campaign(cell, model, records):
    known = cell._models[model]
    return Training(
        equilibrium=known.equilibrium, capacity=known.capacity, train=[*map(from_soc, records)]
    )


def test_a_distant_start_recovers_all_seven_groups():
    cell = with_values(plain(), "spm", TRUTH | {"anode.capacity": 3.5, "cathode.capacity": 3.3})
    records = [
        measured(cell, "spm", r, 0.999)
        for r in (profile((2.5, 3400), dt=4), drive(peak=9, seconds=2200))
    ]
    campaign = known_campaign(cell, "spm", records)
    recipe = kinetics.RECIPES["spm"](campaign)
    problem = recipe.problem()
    far = {
        "anode.diffusion_time": 100,
        "cathode.diffusion_time": 6e3,
        "cathode.exchange_current": 15,
        "film_resistance": 0.002,
    }
    start = with_values(cell, "spm", far | {"anode.capacity": 3.9})._models["spm"]
    samples = Samples.of(campaign.weighted_tests(False), recipe.model, reduced=False)
    for found in (
        problem.solve(Fit(start), samples, 1e-5).model,
        kinetics.fit_model("spm", campaign).model,
    ):
        for unknown in problem.unknowns[:7]:
            truth = value_at(cell._models["spm"], unknown.path)
            assert value_at(found, unknown.path) == pytest.approx(truth, rel=0.01), unknown.path


@pytest.mark.parametrize("name", ["spm+", "ecm+"])
@pytest.mark.parametrize("curves_are_free", [True, False])
def test_derivatives_match_finite_differences(name, curves_are_free):
    cell = every_term()
    charge = profile((0, 10), (-5, 1650), dt=10)
    records = [
        measured(
            cell,
            name,
            drive(seconds=400),
            0.2,
            temperature=np.linspace(20, 35, 401),
            initial_soc=0.2,
        ),
        measured(cell, name, charge, 0.02),
    ]
    model = cell._models[name]
    paths = [
        p for p, v in cell.parameters(name).items() if v and ("_" in p or "." in p) and p[1] != "_"
    ]
    paths = [p for p in paths if not p.endswith(("volume", "diffusivity", "rate_constant"))]
    paths = [p for p in paths if value_at(model, p) and not p.startswith("thermal.")]
    if curves_are_free:
        paths += ["equilibrium.gaussians.1.0", "equilibrium.exponentials.1.0", "equilibrium.gap.2"]
    unknowns = [
        Unknown(p, value_at(model, p), -1e9, 1e9, abs(value_at(model, p)), False) for p in paths
    ]
    windows = {"anode_surface": (0, 1)} if name == "spm+" else {}
    problem = Problem(model, unknowns, windows, Weighting(linear_beyond=0.03))
    rested = [Anchor(0, 0, Evidence.REST, 0.02, records[1].voltage[0])]
    tests = [from_soc(records[0], 0.2, share=0.4), TrainingTest(records[1], rested, 0.4)]
    tests.append(from_soc(records[1], 0.02, share=0.2, slow=True))
    samples = Samples.of(tests, model, reduced=False)
    paths += [own.path for own in samples.nuisance.unknowns]
    x = np.full(len(paths), 0.01)
    point = Evaluation(problem, x, samples)
    local, jacobian = point.quadratic_model(), point.jacobian(slice(0, len(point.loss.residuals)))
    assert len(unknowns) > 15
    for i, step in enumerate(1e-6 * np.eye(len(x))):
        above, below = (Evaluation(problem, x + way * step, samples) for way in (1, -1))
        differences = (above.loss.residuals - below.loss.residuals) / 2e-6
        assert jacobian[i] == pytest.approx(
            differences, abs=1e-3 * np.abs(differences).max() + 1e-7
        ), paths[i]
        assert local.gradient[i] == pytest.approx(
            (above.cost - below.cost) / 2e-6, rel=5e-3, abs=1e-3
        )
        if windows:
            assert local.constraint_jacobian[:, i] == pytest.approx(
                (above.constraints - below.constraints) / 2e-6, abs=1e-4
            )


@pytest.mark.parametrize("name", ["spm+", "ecm+"])
def test_the_fits_recurrences_hold_to_the_public_casadi_function(name):
    cell = every_term()
    record = measured(cell, name, drive(seconds=400), 0.5, initial_soc=0.5)
    model, unknowns = (
        cell._models[name],
        [Unknown("hysteresis_charge_rate", 20.0, 1, 100, 2.0, True)],
    )
    samples = Samples.of([from_soc(record, 0.5)], model, reduced=False)
    problem = Problem(model, unknowns, {})
    point = Evaluation(problem, problem.coordinates(Fit(model), samples), samples)
    public = np.ravel(cell.casadi_voltage(record, name, ["hysteresis_charge_rate"])(20.0).full())
    assert point.loss.residuals + samples.voltage == pytest.approx(
        public[-len(samples.voltage) :], abs=2e-5
    )


def test_stoichiometries_are_kept_in_their_windows():
    cell = with_values(plain(), "spm", TRUTH | {"cathode.capacity": 2.65})
    record = measured(cell, "spm", profile((2.5, 3300), dt=5), 0.999)
    window = cell._models["spm"].equilibrium
    edge = window.cathode_stoichiometry(-0.01)
    assert quietly(cell.simulate, record, "spm").cathode_surface.max() > edge + 0.005
    fitted = kinetics.fit_model("spm", known_campaign(cell, "spm", [record])).model
    found = quietly(replace(cell, _models={"spm": fitted}).simulate, record, "spm")
    assert found.cathode_surface.max() < edge + 1e-4


def test_eleven_noisy_rests_are_not_overfitted():
    truth = plain()._models["spm"].equilibrium
    soc = np.linspace(0.01, 1, 11)
    noisy = truth.voltage(soc) + 1.5e-3 * np.random.default_rng(3).standard_normal(11)
    curve = fit_equilibrium(soc, noisy, (2.0, 3.6)).refined
    between = np.linspace(0.11, 0.9, 200)
    assert np.abs(curve.voltage(between) - truth.voltage(between)).max() < 0.012
    assert (np.diff(curve.voltage(np.linspace(0, 1, 20000))) > 0).all()


def test_a_flat_plateau_with_sharp_knees_still_gives_a_rising_curve():
    soc = np.linspace(0, 1, 2500)
    voltage = (
        3.32 + 0.23 * np.exp(-500 * (1 - soc)) - 0.5 * np.exp(-25 * soc) - 0.82 * np.exp(-300 * soc)
    )
    curve = fit_equilibrium(soc, voltage, (2.0, 3.6)).refined
    assert (np.diff(curve.voltage(np.linspace(0, 1, 20000))) > 0).all()
    assert np.sqrt(np.mean((curve.voltage(soc) - voltage) ** 2)) < 8e-3


def test_the_cell_is_the_same_whatever_the_jobs_and_the_folds():
    one, again, two = (identify_small(models=["spm", "ecm"], jobs=jobs).cell for jobs in (1, 1, 2))
    assert one == again == two
    folded = identify_small(models=["spm", "ecm"], folds=2).cell
    for name, model in one._models.items():  # but for the band, which the folds calibrate
        assert model == replace(folded._models[name], noise=model.noise)


def test_nothing_is_fitted_to_a_validation_file():
    check = small_campaign()["check"]
    shifted = replace(
        check,
        voltage=check.voltage + 0.05 * (check.current > 1),
        temperature=np.full(len(check), 45.0),
    )
    assert (
        identify_small(validate=check).cell
        == identify_small(validate=shifted).cell
        == identify_small().cell
    )


def test_a_validation_file_sets_no_voltage_limit_and_no_full_state():
    """It goes lower and higher than any other file, and rests higher when full."""
    records = small_campaign()
    slow, steady = (
        r.cut(0, int(np.argmax(r.voltage < 2.6)) - 1, "")
        for r in (records["slow"], records["steady"])
    )
    down = records["steady"]
    down = replace(down, voltage=np.where(down.current == 0, 3.75, down.voltage), name="wide")
    files = {"ocv": slow, "train": [steady, records["drive"]]}
    alone = identify_small(**files).cell
    assert down.voltage.min() < alone.parameter_values("ecm")["Lower voltage cut-off [V]"] - 0.1
    assert identify_small(**files, validate=down).cell._json() == alone._json()


def test_ecm_plus_refits_the_ocv_under_load_and_ecm_does_not(study):
    result = study("C")
    step_1 = result._campaign.step_one.equilibria.refined.gaussians
    assert result.cell._models["ecm"].equilibrium.gaussians == step_1
    assert result.cell._models["ecm+"].equilibrium.gaussians != step_1
    assert result.rmse_mV["ecm+"]["hppc"] < 12


def test_parameters_can_be_fixed_or_bounded_by_group_or_by_the_papers_symbol():
    result = identify_small(
        models=["spm", "ecm"],
        fixed={"R_f": 0.004, "k_n": 2e-11, "r_p": 1e-6, "r1.base": 0.01, "r0.rise": 0.0},
        bounds={
            "D_p": (1e-15, 2e-15),
            "anode.diffusion_time": (50, 60),
            "ocv_offset": (0.001, 0.002),
        },
    )
    spm, ecm = result.cell.parameters("spm"), result.cell.parameters("ecm")
    assert [spm["R_f"], spm["k_n"], spm["r_p"], ecm["r1.base"], ecm["r0.rise"]] == pytest.approx(
        [0.004, 2e-11, 1e-6, 0.01, 0], rel=1e-12, abs=0
    )
    assert 1e-15 <= spm["D_p"] * (1 + 1e-9) <= 2.00001e-15
    assert 50 <= spm["anode.diffusion_time"] <= 60
    assert 0.001 <= ecm["ocv_offset"] <= 0.002
    assert result.parameters["spm"]["film_resistance"]["verdict"] == "fixed"
    assert result.parameters["spm"]["anode.diffusion_time"]["verdict"] == "on a bound"


def test_radii_scale_the_papers_parameters_and_leave_the_fit_alone():
    small, large = (identify_small(models="spm", radii=(r, r)) for r in (1e-6, 2e-6))
    assert small.rmse_mV == large.rmse_mV
    a, b = small.cell.parameters("spm"), large.cell.parameters("spm")
    assert (b["D_n"] / a["D_n"], b["k_p"] / a["k_p"], b["V_n"] / a["V_n"]) == pytest.approx(
        (4, 2, 1)
    )


def test_measured_temperature_is_used_where_training_varies_in_it():
    cell = with_values(plain(), "ecm+", {"activation_energy": 4e4})
    records = [
        measured(
            cell,
            "ecm+",
            drive(k, seconds=1200, dt=2),
            0.9995,
            f"at {t}",
            2e-4,
            temperature=np.full(601, t),
        )
        for k, t in enumerate((10.0, 40.0))
    ]
    # Two temperatures cannot tell the energy from the contact's share.
    result = identify_small(
        train=records, models="ecm+", temperature=25, fixed={"contact_share": 0}
    )
    found = result.cell.parameters("ecm+")
    assert found["r0_activation_energy"] == pytest.approx(4e4, rel=0.1)


def test_constant_current_cannot_tell_the_resistances_apart_and_says_so():
    found = identify_small(train=small_campaign()["steady"], models="spm").parameters["spm"]
    assert found["film_resistance"]["verdict"] != "determined"
    assert "pulses" in found["film_resistance"]["advice"]
    for parameter in found.values():
        assert parameter["interval"][0] <= parameter["value"] <= parameter["interval"][1]


def test_autocovariance_finds_the_long_run_variance_of_coloured_noise():
    from scipy.signal import lfilter

    rng = np.random.default_rng(0)
    found = [
        2 * autocovariance(lfilter([1], [1, -0.97], rng.standard_normal(20000))).sum()
        for _ in range(15)
    ]
    assert 0.8 < np.median(found) * 0.03**2 < 1.6  # taken as white, it would give 0.015


def test_an_optimiser_that_stops_short_is_reported(monkeypatch):
    def one_step(*arguments, **options):
        return minimise(*arguments, **options | {"max_steps": 1})

    monkeypatch.setattr("pybamm_lfp_spm.identification.step2_problem.minimise", one_step)
    warnings = " ".join(identify_small(models="spm").warnings)
    assert "spm: the optimiser did not converge, since it ran out of steps" in warnings


def test_identify_raises_its_warnings():
    records = small_campaign()
    with pytest.warns(lfp.ModelWarning) as caught:
        result = lfp.identify(
            ocv=records["slow"], train=records["drive"], validate=records["drive"], models="ecm"
        )
    assert [str(w.message) for w in caught] == list(result.warnings)
    assert "both training and validation" in result.warnings[0]
    assert list(result.rmse_mV["ecm"]) == ["drive", "drive-2"]


def test_the_intervals_hold_the_truth_of_simulated_cells_with_coloured_noise():
    found = [quietly(one_cell, seed, [(2e-3, 100)]) for seed in range(12)]
    covered, determined = np.moveaxis(found, 2, 0)
    assert covered.mean() > 0.9 and determined.mean() > 0.15
    assert covered[determined].mean() > 0.85
