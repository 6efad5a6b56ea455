"""Users change our sets as they do any other. A value then means what it says, or we warn."""

import pickle
import subprocess
import sys

import numpy as np
import pybamm
import pytest
from helpers import MODELS, at, drive, every_term, plain, profile, pybamm_voltage, quietly, shipped

import pybamm_lfp_spm as lfp

CONTACT = "Contact resistance [Ohm]"
PARALLEL = "Number of electrodes connected in parallel to make a cell"
LAWS = [CONTACT, *(f"{side} particle diffusivity [m2.s-1]" for side in ("Negative", "Positive"))]
SETS = {"A123_26650": lfp.SpectralSPM, "A123_26650_plus": lfp.SpectralSPMPlus}


def edited(name="A123_26650", celsius=25, **changes):
    values = pybamm.ParameterValues(name)
    values.update({"Ambient temperature [K]": 273.15 + celsius, **changes})
    return values


def solved(values, model=lfp.SpectralSPM, seconds=600, **options):
    simulation = pybamm.Simulation(model(), parameter_values=values)
    return simulation.solve([0, seconds], t_interp=np.linspace(0, seconds, 31), **options)


def voltage(*arguments, **options):
    return solved(*arguments, **options)["Voltage [V]"].entries


def contact_ohms(solution):
    return solution["Contact overpotential [V]"].entries[-1] / solution["Current [A]"].entries[-1]


@pytest.mark.parametrize("value", [0.01, "[input]", lambda T: 0.01 + 0 * T])
def test_a_given_resistance_is_used_as_given_and_the_lost_law_is_named(value):
    with pytest.warns(lfp.ModelWarning, match="no effect.*Film resistance activation.*multiply"):
        solution = solved(edited(celsius=-10, **{CONTACT: value}), inputs={CONTACT: 0.01})
    assert abs(contact_ohms(solution)) == pytest.approx(0.01)


@pytest.mark.parametrize(
    ("name", "key", "value", "lost"),
    [
        ("A123_26650", LAWS[1], 1e-15, "Solid diffusion activation"),
        ("A123_26650", "Positive electrode exchange-current density [A.m-2]", 5.0, "rate constant"),
        ("Trivella2023", "Cell activation energy [J.mol-1]", 3e4, "activation energy"),
        ("A123_26650_ECM", "R1 [Ohm]", 0.01, "R1 activation"),
    ],
)
def test_any_key_of_ours_that_is_left_without_effect_is_named(name, key, value, lost):
    model = (lambda: shipped().pybamm_model("ecm")) if "ECM" in name else lfp.SpectralSPM
    with pytest.warns(lfp.ModelWarning, match=f"no effect.*{lost}"):
        solved(edited(name, **{key: value}), model, 10)


def test_a_saved_set_gives_the_same_voltage_whatever_was_imported(tmp_path):
    edited(celsius=-10, **{CONTACT: 0.01, LAWS[1]: 1e-14}).to_json(str(tmp_path / "values.json"))
    code = (
        "import pybamm\n"
        "def run():\n"
        "    model = pybamm.lithium_ion.SPM({'contact resistance': 'true'})\n"
        "    values = pybamm.ParameterValues.from_json('values.json')\n"
        "    solution = pybamm.Simulation(model, parameter_values=values).solve([0, 600])\n"
        "    print(solution['Voltage [V]'].entries[-1])\n"
        "run(); pybamm.ParameterValues('A123_26650'); run()"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True)
    fresh, after = done.stdout.split()
    assert fresh == after


def test_a_law_changes_like_a_number_and_keeps_its_dependence_on_temperature():
    values = edited(celsius=-10)
    before = contact_ohms(solved(values))
    assert abs(before) > 1.2 * float(values[CONTACT])
    values[CONTACT] *= 2
    assert contact_ohms(solved(values)) == pytest.approx(2 * before)
    values[CONTACT] = pickle.loads(pickle.dumps(np.float64(0.25) * values[CONTACT] + 0.001))
    assert abs(contact_ohms(solved(values))) == pytest.approx(abs(before) / 2 + 0.001)
    values[CONTACT] = edited()[CONTACT] * pybamm.InputParameter("factor")
    assert contact_ohms(solved(values, inputs={"factor": 3})) == pytest.approx(3 * before)


@pytest.mark.parametrize("name", SETS)
@pytest.mark.parametrize("key", LAWS)
def test_a_law_reads_as_its_fitted_number(name, key):
    values = pybamm.ParameterValues(name)
    law, arguments = values[key], [pybamm.Scalar(298.15)]
    number = values.evaluate(law(*[pybamm.Scalar(0.5)] * (key != CONTACT), *arguments))
    assert float(law / 2) == pytest.approx(number / 2, rel=1e-12, abs=0)
    assert 0 < law < 2 * number and f"{law:.3g}" == f"{number:.3g}"
    assert np.log10(law) == pytest.approx(np.log10(number))


@pytest.mark.parametrize("name", SETS)
@pytest.mark.parametrize("key", [PARALLEL, "Electrode width [m]", "Electrode height [m]"])
def test_a_larger_area_at_the_same_c_rate_gives_the_same_voltage(name, key):
    small, large = edited(name, 5), edited(name, 5)
    large[key] *= 40
    large["Current function [A]"] *= 40
    expected = voltage(small, SETS[name], 2400)
    assert voltage(large, SETS[name], 2400) == pytest.approx(expected, abs=2e-4)


def test_an_area_that_is_an_input_scales_too():
    values = edited("A123_26650_plus", **{PARALLEL: "[input]", "Current function [A]": 100})
    found = voltage(values, lfp.SpectralSPMPlus, inputs={PARALLEL: 40})
    assert found == pytest.approx(voltage(edited("A123_26650_plus"), lfp.SpectralSPMPlus), abs=2e-4)


@pytest.mark.parametrize("parallel", [40, "[input]"])
def test_a_plain_resistance_that_did_not_follow_the_area_is_warned_of(parallel):
    values = edited("Trivella2023", **{PARALLEL: parallel})
    with pytest.warns(lfp.ModelWarning, match="area is 40 times.*Divide it by 40"):
        solved(values, inputs={PARALLEL: 40})
    values[CONTACT] /= 40
    solved(values, inputs={PARALLEL: 40})  # a warning would be an error here


def test_a_volume_or_a_circuit_that_did_not_follow_the_size_is_warned_of():
    with pytest.warns(lfp.ModelWarning, match="40 times the .Cell volume"):
        solved(edited(**{PARALLEL: 40}), lambda: lfp.SpectralSPM({"thermal": "lumped"}), 10)
    with pytest.warns(lfp.ModelWarning, match="resistances.*cell.scaled"):
        values = edited("A123_26650_ECM", **{"Cell capacity [A.h]": 100})
        solved(values, lambda: shipped().pybamm_model("ecm"), 10)


@pytest.mark.parametrize("name", SETS)
def test_the_reference_temperature_does_not_cancel_the_cold(name):
    moved = edited(name, -10, **{"Reference temperature [K]": 263.15})
    assert voltage(moved, SETS[name]) == pytest.approx(voltage(edited(name, -10), SETS[name]))


def ramp(to):
    def ambient(*place_and_time):
        ends = np.array([298.15, 273.15 + to])
        return pybamm.Interpolant(np.array([-1.0, 601]), ends, place_and_time[-1])

    return ambient


@pytest.mark.parametrize("model", ["spm", "ecm"])
def test_an_ambient_profile_or_input_is_checked_against_the_fitted_range(model):
    def run(ambient, **options):
        values = shipped().parameter_values(model)
        values["Ambient temperature [K]"] = ambient
        return solved(values, lambda: shipped().pybamm_model(model), **options)

    assert run(ramp(10))["Voltage [V]"].entries[-1] < run(298.15)["Voltage [V]"].entries[-1] - 2e-3
    for ambient in (ramp(70), "[input]"):
        with pytest.warns(lfp.ModelWarning, match="runs at (69.9|70) °C.*-15 to 45"):
            run(ambient, inputs={"Ambient temperature [K]": 343.15})


def test_a_hot_step_of_an_experiment_is_warned_of():
    steps = ["Rest for 10 seconds", pybamm.step.current(1, duration=10, temperature="70oC")]
    simulation = pybamm.Simulation(
        lfp.SpectralSPM(), parameter_values=edited(), experiment=pybamm.Experiment(steps)
    )
    with pytest.warns(lfp.ModelWarning, match="runs at 70 °C"):
        simulation.solve()


@pytest.mark.parametrize("cell", [shipped, every_term])
@pytest.mark.parametrize("model", MODELS)
def test_a_scaled_cell_is_the_cell_in_parallel(cell, model, tmp_path):
    small, load = cell(), drive(seconds=900)
    small.scaled(nominal_capacity=100).save(tmp_path / "cell.json")
    large, size = lfp.load(tmp_path / "cell.json"), 100 / small.nominal_capacity
    heat = {"ambient": 10} if small._models[model].thermal else {}
    one = quietly(small.simulate, load, model, 0.3, **heat)
    many = quietly(large.simulate, lfp.Record(load.time, size * load.current), model, 0.3, **heat)
    for name in ("voltage", "soc", "temperature"):
        assert getattr(many, name) == pytest.approx(getattr(one, name), abs=1e-5)
    assert len(many.warnings) == len(one.warnings)
    assert large._models[model].noise == small._models[model].noise


@pytest.mark.parametrize("model", MODELS)
def test_a_scaled_cell_runs_in_pybamm(model):
    large, load = shipped().scaled(100), at(25, profile((100, 600), (-50, 100), dt=10))
    built = large.pybamm_model(model, {"thermal": "isothermal"})
    theirs = pybamm_voltage(built, large.parameter_values(model), load, 0.9)
    assert theirs == pytest.approx(large.simulate(load, model, 0.9).voltage, abs=5e-4)


@pytest.mark.parametrize("capacity", [0, -1, float("nan"), "100", None, True])
def test_a_size_that_no_cell_has_is_refused(capacity):
    with pytest.raises(lfp.InputError, match="nominal_capacity"):
        plain().scaled(capacity)
