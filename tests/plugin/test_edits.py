"""Users change our sets as they do any other. A value then means what it says, or we warn."""

import pickle
import re
import subprocess
import sys
from dataclasses import replace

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
def test_a_given_resistance_is_used_as_given_with_or_without_the_option(value):
    values, inputs = edited(celsius=-10, **{CONTACT: value}), {CONTACT: 0.01}
    solution = solved(values, inputs=inputs)
    assert abs(contact_ohms(solution)) == pytest.approx(0.01)
    for model in (pybamm.lithium_ion.SPM, pybamm.lithium_ion.DFN):
        found = voltage(values, model, inputs=inputs)
        assert found == pytest.approx(solution["Voltage [V]"].entries, abs=2e-3)


def test_an_energy_that_a_set_would_ignore_is_refused():
    with pytest.raises(lfp.InputError, match="no effect.*with_parameters"):
        solved(edited("Trivella2023", **{"Cell activation energy [J.mol-1]": 3e4}))


@pytest.mark.parametrize("model", MODELS)
def test_an_edit_of_the_potential_moves_both_branches(model):
    key = "Positive electrode OCP [V]" if "spm" in model else "Open-circuit voltage [V]"
    values, built = shipped().parameter_values(model), shipped().pybamm_model(model)
    load = profile((2.5, 900), (-2.5, 600), dt=20)
    before, fitted = pybamm_voltage(built, values, load), values[key]
    values[key] = lambda x: fitted(x) - 0.02
    assert pybamm_voltage(built, values, load) == pytest.approx(before - 0.02, abs=1e-4)


# Keys that a model reads, and that rightly leave this cell's voltage as it is.
INERT = re.compile(
    "cut-off|Nominal|Fitted|SOC|0% SoC|in series|Reference temperature|Jig|Separator|porosity|"
    "[Ee]lectrolyte (cond|diff)|Bruggeman|conductivity|transference|Thermodynamic"
)


@pytest.mark.parametrize(
    ("cell", "model"), [(shipped, "spm"), (every_term, "spm+"), (every_term, "ecm+")]
)
def test_each_number_that_a_model_reads_moves_its_voltage(cell, model):
    """In a cell that warms through a discharge and a charge."""
    values, built = (
        cell().parameter_values(model),
        cell().pybamm_model(model, {"thermal": "lumped"}),
    )
    equations = [
        *built.rhs.values(),
        *built.initial_conditions.values(),
        built.variables["Voltage [V]"],
    ]
    values.update({f"{which} temperature [K]": 293.15 for which in ("Ambient", "Initial")})
    for equation in equations:
        values.process_symbol(equation)
    read = {
        s.name
        for s in values._processor.cache
        if isinstance(s, pybamm.Parameter | pybamm.FunctionParameter)
    }
    keys = [k for k in read if isinstance(values[k], float) and values[k] and not INERT.search(k)]
    keys = [k for k in keys if not re.search(r"\[m\]|Current function|Initial|Maximum conc", k)]
    assert len(keys) > 8
    numbers = {key: values[key] for key in keys}
    values.update(dict.fromkeys(keys, "[input]"))
    values["Current function [A]"] = 5 * pybamm.tanh((1500 - pybamm.t) * (2700 - pybamm.t) / 5e3)
    built.events = []
    simulation = pybamm.Simulation(built, parameter_values=values)

    def run(inputs):
        return simulation.solve([0, 2900], t_interp=np.arange(0, 2900, 20.0), inputs=inputs)[
            "Voltage [V]"
        ].entries

    usual = run(numbers)
    still = [k for k in keys if np.abs(run(numbers | {k: 0.97 * numbers[k]}) - usual).max() < 1e-9]
    assert still == []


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


@pytest.mark.parametrize("model", [lfp.SpectralSPM, pybamm.lithium_ion.SPM, pybamm.lithium_ion.DFN])
@pytest.mark.parametrize("parallel", [2, "[input]"])
def test_the_papers_resistance_follows_the_area_too(parallel, model):
    values = edited("Trivella2023", **{PARALLEL: parallel, "Current function [A]": 6.4})
    found = voltage(values, model, inputs={PARALLEL: 2})
    assert found == pytest.approx(voltage(edited("Trivella2023"), model), abs=2e-4)


def test_a_volume_or_a_circuit_that_did_not_follow_the_size_is_named():
    with pytest.raises(lfp.InputError, match="40 times the .Cell volume"):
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
def test_an_ambient_profile_or_input_acts(model):
    def run(ambient, **options):
        values = shipped().parameter_values(model)
        values["Ambient temperature [K]"] = ambient
        return solved(values, lambda: shipped().pybamm_model(model), **options)

    assert run(ramp(10))["Voltage [V]"].entries[-1] < run(298.15)["Voltage [V]"].entries[-1] - 2e-3
    cold = run("[input]", inputs={"Ambient temperature [K]": 283.15})
    assert cold["Voltage [V]"].entries[-1] < run(298.15)["Voltage [V]"].entries[-1] - 2e-3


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
    one = quietly(small.simulate, at(10, load), model, 0.3)
    many = quietly(large.simulate, at(10, lfp.Record(load.time, size * load.current)), model, 0.3)
    for name in ("voltage", "soc"):
        assert getattr(many, name) == pytest.approx(getattr(one, name), abs=1e-5)
    assert len(many.warnings) == len(one.warnings)
    noise = small._models[model].noise
    assert large._models[model].noise == (noise and replace(noise, band_scale=1.0))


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
