"""Where the tests are silent, a cell behaves like a typical one, which was learnt from others."""

import json
from dataclasses import replace

import blind
import numpy as np
import pytest
from folds import BEYOND, FOLDS
from helpers import ROOT, at, identify_small, isothermal, profile, quietly, small_campaign
from pybamm_lfp_spm.parameter_sets import learn_prior
from studies import TYPES

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.identification.population import Population, Typical, shipped_populations

PLUS = ("spm+", "ecm+")


@pytest.fixture(scope="module")
def from_discharges():
    return identify_small(models=PLUS, temperature=25, train=small_campaign()["steady"])


@pytest.mark.parametrize("model", PLUS)
def test_a_cell_from_discharges_at_one_temperature_has_hysteresis_and_feels_the_cold(
    from_discharges, model
):
    def voltage(record, **options):
        return quietly(from_discharges.cell.simulate, record, model, 0.5, **options).voltage[-1]

    rest, pulse = profile((0, 10)), profile((2.5, 10))
    # Ten measured cells have 15 to 36 mV in the middle of the plateau.
    assert 0.015 < voltage(rest, branch="charge") - voltage(rest) < 0.036
    drops = [voltage(rest) - voltage(at(celsius, pulse)) for celsius in (45, 25, 0)]
    assert drops[0] < drops[1] < drops[2] / 1.5


@pytest.mark.parametrize("model", PLUS)
def test_the_result_says_which_values_are_typical(from_discharges, model):
    found, typical = from_discharges.parameters[model], shipped_populations()[model].typical
    rate = "hysteresis_charge_rate"
    assert found[rate]["verdict"] == found["own_resistance"]["verdict"] == "typical"
    assert found[rate]["interval"][0] < typical[rate].value < found[rate]["interval"][1]
    assert "typical" not in {
        found[path]["verdict"] for path in ("film_resistance", "r0.base") if path in found
    }


def test_a_prediction_warns_only_far_from_its_training():
    cell = identify_small(models="spm+", temperature=25).cell
    with pytest.warns(lfp.ModelWarning, match="temperature of 5 °C is outside") as caught:
        cell.simulate(at(5, profile((-1, 3000))), "spm+", 0.3)
    assert len(caught) == 1
    assert "temperature of 20 °C" in cell.simulate(at(20, profile((1, 300))), "spm+", 0.8).notes[0]


def test_a_fixed_energy_is_kept_beside_the_typical_ones():
    found = identify_small(models="ecm+", fixed={"r1_activation_energy": 1e4}).parameters["ecm+"]
    own, other = found["r1_activation_energy"], found["r2_activation_energy"]
    assert (own["value"], own["verdict"], other["verdict"]) == (1e4, "fixed", "typical")


def test_determined_means_within_a_fifth_of_the_value(study):
    found = [
        p for name in "ABD" for model in study(name).parameters.values() for p in model.values()
    ]
    determined = [p for p in found if p["verdict"] == "determined"]
    assert len(determined) > 5
    for p in determined:
        assert np.abs(np.subtract(p["interval"], p["value"])).max() <= 0.2 * abs(p["value"])


def test_a_larger_cell_has_the_prior_of_as_many_in_parallel():
    def identified(size):
        slow, *train = (
            # With a logged temperature, since a larger cell would warm itself more.
            replace(r, current=size * r.current, temperature=25 + 0.1 * np.sin(r.time / 500))
            for r in map(small_campaign().get, ("slow", "steady", "drive"))
        )
        return isothermal(identify_small(models="spm+", temperature=25, ocv=slow, train=train).cell)

    small, large = identified(1), identified(40)
    charge = at(5, profile((-50, 3000), dt=10))
    expected = small.scaled(40 * small.nominal_capacity)
    ours, theirs = (quietly(c.simulate, charge, "spm+", 0.3).voltage for c in (large, expected))
    assert ours == pytest.approx(theirs, abs=1e-3)


def test_learning_recovers_the_mean_and_the_spread_of_simulated_cells():
    """Each cell is measured with a known error, and half of them say nothing at all."""
    rng, path, error = np.random.default_rng(0), "relaxation_time", 0.3
    measured = np.log(500) + 0.6 * rng.standard_normal(300) + error * rng.standard_normal(300)
    population = Population({path: Typical(200.0, 1.0)})
    for _ in range(8):
        value, spread = population.typical[path]
        shown = np.array([[spread**2 / (spread**2 + error**2)]])
        cells = [
            learn_prior.Departure([path], shown[0] * (x - np.log(value)) / spread, shown)
            for x in measured
        ]
        silent = [learn_prior.Departure([path], np.zeros(1), np.zeros((1, 1)))] * 300
        population = learn_prior.updated(population, cells + silent)
    assert population.typical[path] == pytest.approx((500, 0.6), rel=0.1)


def test_every_cell_is_credited_and_has_a_prior_that_was_learnt_without_it():
    shipped = json.loads((ROOT / "parameter_sets/typical_cell.json").read_text())
    assert {*TYPES.values(), *(fold.type for fold in FOLDS)} <= shipped["sources"].keys()
    for cell in shipped["sources"]:
        for model, population in shipped_populations().items():
            without = blind.priors_without(cell)[model]
            assert without.typical.keys() <= population.typical.keys()
            assert without != population or model == "thermal"  # which few cells show


@pytest.mark.parametrize(("kind", "most"), list(zip(BEYOND, (16, 52, 70), strict=True)))
def test_measured_cells_are_predicted_beyond_their_tests(data, kind, most):
    errors, inside = [], []
    for fold in (fold for fold in FOLDS if fold.kind == kind):
        result = quietly(blind.identify, fold.type, **fold.study, models=["spm+"])
        errors.append(result.to_dict()["means"]["validation"]["working_rmse_mV"]["spm+"])
        inside.append(result._verdict.band.mean_inside_percent)
    assert np.mean(errors) < most
    assert np.mean(inside) > 85


def test_ten_kelvin_below_its_coldest_test_a_cell_is_still_near(study):
    assert study("D").rmse_mV["spm+"]["dyn_m25"] < 100


def test_the_shipped_prior_too_keeps_that_cell_near(data):
    """A start with the terms off fits its tests a little better, and is 250 mV off there."""
    result = quietly(lfp.identify, study=data / "studies" / "D.toml", models=["spm+"])
    assert result.working_rmse_mV["spm+"]["dyn_m25"] < 70
