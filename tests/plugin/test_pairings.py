"""Every registered name in every model: it gives the fitted voltage, or it raises."""

import json
import pickle
import pydoc
import re
import subprocess
import sys

import numpy as np
import pybamm
import pytest
from helpers import (
    MODELS,
    drive,
    identify_small,
    measured,
    plain,
    profile,
    pybamm_voltage,
    quietly,
    shipped,
)

import pybamm_lfp_spm as lfp

FILM, TWO = {"contact resistance": "true"}, {"number of rc elements": 2}
STOCK = {kind: getattr(pybamm.lithium_ion, kind) for kind in ("SPM", "SPMe", "DFN")}
BUILDERS = {
    **STOCK,
    **{f"{name} with contacts": lambda kind=kind: kind(FILM) for name, kind in STOCK.items()},
    "SpectralSPM": lfp.SpectralSPM,
    "SpectralSPMPlus": lfp.SpectralSPMPlus,
    "Thevenin": lambda: pybamm.equivalent_circuit.Thevenin(options=TWO),
    "Thevenin with one pair": pybamm.equivalent_circuit.Thevenin,
}
BOTH = {name: "spm" for name in BUILDERS if name[:3] in ("SPM", "DFN")}
BOTH |= {"SpectralSPM": "spm", "Thevenin": "ecm"}
RIGHT = {  # the model of the cell that each name gives in each of PyBaMM's
    "Trivella2023": BOTH,
    "A123_26650": BOTH,
    "A123_26650_plus": {"SpectralSPMPlus": "spm+"},
    "Trivella2023_ECM": {"Thevenin": "ecm"},
    "Trivella2023_ECM_plus": {"Thevenin": "ecm+"},
    "A123_26650_ECM": {"Thevenin": "ecm"},
}


def replayed(cell, model, solution, soc, **options):
    """Our voltage for the current that PyBaMM drew, and PyBaMM's own."""
    time, current = solution.t, solution["Current [A]"].entries
    record = lfp.Record(
        time, np.r_[current[0], (current[1:] + current[:-1]) / 2], sampled_current=current
    )
    ours = quietly(cell.simulate, record, model, soc, at_limit="ignore", **options)
    return ours, solution["Voltage [V]"].entries


def test_the_table_holds_every_registered_name():
    assert {name for name in pybamm.parameter_sets if "26650" in name or "Trivella" in name} == set(
        RIGHT
    )


@pytest.mark.parametrize("built", BUILDERS)
def test_every_name_in_every_model(built):
    model = BUILDERS[built]()
    for name, right in RIGHT.items():
        simulation = pybamm.Simulation(
            model, parameter_values=pybamm.ParameterValues(name), C_rate=3
        )
        times = np.linspace(0, 800, 161)
        if built not in right:
            with pytest.raises(lfp.InputError, match=r"[Uu]se (cell|pybamm)\.|needs cell\."):
                simulation.solve([0, 800])
            continue
        cell = shipped(name)
        warms = built == "Thevenin" and cell._models["ecm"].thermal
        solution = simulation.solve([0, 800], t_interp=times, initial_soc=1)
        ours, theirs = replayed(cell, right[built], solution, 1.0, ambient=25 if warms else None)
        assert solution.t[-1] > 500
        assert theirs[1:] == pytest.approx(ours.voltage[1:], abs=2e-3), name


@pytest.mark.parametrize("kind", STOCK)
def test_a_stock_model_is_right_in_experiments_in_power_mode_and_in_its_heat(kind):
    cell, values = shipped("Trivella2023"), pybamm.ParameterValues("Trivella2023")
    steps = ["Discharge at 3C for 300 s", "Charge at 1C until 3.5 V", "Hold at 3.5 V for 60 s"]
    experiment = pybamm.Experiment([*steps, "Discharge at 20 W for 60 s"], period="2 s")
    cycled = pybamm.Simulation(STOCK[kind](), parameter_values=values, experiment=experiment)
    values = values.copy()
    values["Power function [W]"] = 24.0
    powered = pybamm.Simulation(STOCK[kind]({"operating mode": "power"}), parameter_values=values)
    for solution in (
        cycled.solve(initial_soc=0.6),
        powered.solve([0, 300], t_interp=np.arange(0, 301, 5.0), initial_soc=0.6),
    ):
        ours, theirs = replayed(cell, "spm", solution, 0.6)
        assert solution.t[-1] >= 300 and theirs == pytest.approx(ours.voltage, abs=2e-3)

    lumped = STOCK[kind]({"thermal": "lumped"})
    simulation = pybamm.Simulation(
        lumped, parameter_values=shipped().parameter_values("spm"), C_rate=8
    )
    solution = simulation.solve([0, 300], t_interp=np.arange(0, 301, 5.0), initial_soc=0.9)
    ours, theirs = replayed(shipped(), "spm", solution, 0.9, ambient=25)
    warming = solution["Volume-averaged cell temperature [C]"].entries[-1] - 25
    assert warming == pytest.approx(ours.temperature[-1] - 25, rel=0.05)
    assert theirs == pytest.approx(ours.voltage, abs=3e-3)


def test_a_geometry_that_would_hardly_warm_is_refused():
    model = pybamm.lithium_ion.SPM({"thermal": "lumped", "cell geometry": "pouch"})
    with pytest.raises(lfp.InputError, match='"cell geometry": "arbitrary"'):
        pybamm.Simulation(model, parameter_values=pybamm.ParameterValues("A123_26650")).solve(
            [0, 1]
        )


def test_one_initial_state_starts_both_models_of_a_set():
    values = pybamm.ParameterValues("Trivella2023").set_initial_state(0.4)
    solution = pybamm.Simulation(BUILDERS["Thevenin"](), parameter_values=values).solve([0, 1])
    assert solution["SoC"].entries[0] == pytest.approx(0.4, abs=1e-3)


@pytest.mark.parametrize("model", MODELS)
def test_a_cells_model_has_that_cells_values_by_default(model):
    cell = plain().scaled(7.0)
    built = pickle.loads(pickle.dumps(cell.pybamm_model(model)))
    experiment = pybamm.Experiment(["Discharge at 7 A for 600 s"] * 2, period="10 s")
    solution = quietly(pybamm.Simulation(built, experiment=experiment).solve)
    ours, theirs = replayed(cell, model, solution, 1.0)
    assert theirs[1:] == pytest.approx(ours.voltage[1:], abs=1e-3)
    assert solution.summary_variables["Capacity [A.h]"] == pytest.approx([7, 7], rel=0.05)


def test_a_restored_model_does_not_fall_back_on_a_shipped_cell():
    restored = pybamm.BaseModel.from_config(plain().pybamm_model("spm").to_config())
    with pytest.raises(lfp.InputError, match="parameter_values"):
        pybamm.Simulation(restored)


def test_a_potential_is_a_named_function_whose_docstring_gives_it():
    values = pybamm.ParameterValues("A123_26650")
    sto = np.linspace(0.1, 0.7, 7)
    for side in ("Negative", "Positive"):
        function = values[f"{side} electrode OCP [V]"]
        assert len(repr(function)) < 60 and function.__name__ in repr(function)
        text = function.__doc__
        assert "arXiv:2306.14195" in pydoc.render_doc(function)
        a, b = map(float, re.search(r"a = (\S+) and b = (\S+) V", text).groups())
        empty, full = map(float, re.search(r"z = \(sto - (\S+)\) / \((\S+) -", text).groups())
        rows = np.loadtxt(re.findall(r"^    [-\d][-\d.e ]+$", text, re.M))
        x, z = sto + a, (sto[:, None] - empty) / (full - empty)
        if side == "Negative":
            volts = 8.00229 + 5.0647 * x - 12.578 * x**0.5 - 8.6322e-4 / x + 2.1765e-5 * x**1.5
            volts -= 0.46016 * np.exp(15 * (0.06 - x)) + 0.55364 * np.exp(-2.4326 * (x - 0.92))
            volts += np.exp(-(((z - rows[:, 1]) / rows[:, 2]) ** 2)) @ rows[:, 0]
        else:
            volts = 3.56 + 0.55163 * np.arctan(23.54 - 408.95 * x)
            volts += (
                0.46309 * np.arctan(202.43 - 203.36 * x)
                + np.exp(-rows[:, 1] * (1 - z)) @ rows[:, 0]
            )
        assert function(sto) == pytest.approx(volts + b, abs=2e-5)


@pytest.mark.parametrize(
    ("model", "factors"),
    [
        ("spm+", {"Contact resistance [Ohm]": 2, "Electrolyte lag resistance [Ohm]": 3}),
        (
            "spm",
            {"Negative particle radius [m]": 1.3, "Positive particle diffusivity [m2.s-1]": 0.5},
        ),
        ("spm", {"Positive electrode thickness [m]": 0.8}),
        ("spm+", {"Negative electrode active material volume fraction": 0.9}),
        ("ecm", {"Cell capacity [A.h]": 0.8}),
    ],
)
def test_values_that_were_fitted_in_pybamm_become_a_cell(model, factors):
    values, load = plain().parameter_values(model), profile((5, 1000), (0, 100), dt=10)
    fitted = {key: np.array([factor * float(values[key])]) for key, factor in factors.items()}
    values.update({key: value.item() for key, value in fitted.items()})
    theirs = pybamm_voltage(plain().pybamm_model(model), values, load)
    ours = quietly(plain().with_parameters(model, fitted).simulate, load, model, 1.0).voltage
    assert np.abs(ours - quietly(plain().simulate, load, model, 1.0).voltage).max() > 0.005
    assert ours[1:] == pytest.approx(theirs[1:], abs=1e-3)


def test_pybamms_names_serve_wherever_ours_do():
    cell = plain().with_parameters("ecm", {"R0 [Ohm]": 0.02})
    assert (cell.parameters("ecm")["r0.base"], cell.parameters("ecm")["r0.rise"]) == (0.02, 0)
    step = cell.casadi_step("spm", ["Contact resistance [Ohm]"])
    assert step.numel_in("parameters") == 1
    fitted = identify_small(fixed={"R1 [Ohm]": 0.004}).cell
    assert fitted.parameters()["r1.base"] == 0.004
    assert [lfp.load(name).best for name in RIGHT] == ["spm", "spm+", "spm+", "ecm", "ecm+", "ecm"]


def test_pybamm_as_the_solver_gives_the_same_errors(cli, tmp_path):
    cycle = profile((0, 20), (5, 1750), (0, 300), (-5, 400), (5, 300), dt=10)
    tests = [
        measured(plain(), "spm+", r, 1.0, k) for k, r in (("a", drive(seconds=300)), ("b", cycle))
    ]
    ours, theirs = (quietly(lfp.compare, plain(), tests, solver=k) for k in ("replay", "pybamm"))
    for measure in ("working_rmse_mV", "rmse_mV"):
        assert list(theirs.errors[measure]) == pytest.approx(list(ours.errors[measure]), abs=1)
        assert list(theirs.errors[measure]) != list(ours.errors[measure])
    for result, words in ((ours, "own solver"), (theirs, "circuits in its Thevenin model")):
        assert words in result.save(tmp_path)[-1].read_text("utf-8")
    assert json.loads((tmp_path / "results.json").read_text("utf-8"))["solver"] == "pybamm"
    with pytest.raises(lfp.InputError, match="solver"):
        lfp.compare(plain(), tests, solver="casadi")


GUEST = """
import warnings, pybamm

def run():
    values = pybamm.ParameterValues("Chen2020")
    values.update({"Contact resistance [Ohm]": 0.01, "Environment thermal resistance [K.W-1]": 1.0})
    model = pybamm.lithium_ion.SPM({"thermal": "lumped", "surface temperature": "lumped"})
    values["Casing heat capacity [J.K-1]"] = 30.0
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        solution = pybamm.Simulation(model, parameter_values=values).solve([0, 60])
    said = {(w.filename, w.lineno, str(w.message)) for w in caught}
    return solution["Voltage [V]"].entries.tolist(), said

def functions():
    owners = pybamm.BaseSolver, pybamm.Simulation, pybamm.EISSimulation, pybamm.ParameterValues
    found = [getattr(owner, name) for owner in owners for name in vars(owner) if name[0] != "_"]
    return [f for f in found if callable(f)] + [pybamm.equivalent_circuit.set_initial_state]

before = run(), functions()
assert any("deprecated" in text and file == "<string>" for file, _, text in before[0][1])
dict(pybamm.parameter_sets.items())
assert (run(), functions()) == before
"""


def test_listing_our_sets_changes_nothing_for_any_other():
    done = subprocess.run([sys.executable, "-c", GUEST], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
