import pickle
import runpy
import subprocess
import sys
import warnings

import numpy as np
import pybamm
import pytest
from helpers import ROOT, every_term, plain, profile, pybamm_voltage, quietly, shipped, with_values

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.plugin.internals import private

FILM = {"contact resistance": "true"}


def thevenin():
    return pybamm.equivalent_circuit.Thevenin(options={"number of rc elements": 2})


SETS = {
    "Trivella2023": lambda: pybamm.Model("SpectralSPM"),
    "A123_26650": lambda: pybamm.Model("SpectralSPM"),
    "A123_26650_plus": lambda: pybamm.Model("SpectralSPMPlus"),
    "Trivella2023_ECM": thevenin,
    "Trivella2023_ECM_plus": thevenin,
    "A123_26650_ECM": thevenin,
}
RESTED_FULL = {"B": 3.48, "C": 3.557, "A with charging": 3.55}  # [V] in those studies' tests
IDENTIFIED = [
    "spm+ invented",
    "ecm+ invented",
    "spm B",
    "spm+ B",
    "ecm+ B",
    "spm+ C",
    "spm+ A with charging",
]


@pytest.fixture(params=[*SETS, *IDENTIFIED])
def pair(request):
    """A model and its values: each shipped set, and identified cells."""
    if request.param in SETS:
        return SETS[request.param](), pybamm.ParameterValues(request.param)
    model, _, name = request.param.partition(" ")
    cell = every_term() if name == "invented" else request.getfixturevalue("study")(name).cell
    return cell.pybamm_model(model), cell.parameter_values(model)


@pytest.fixture(autouse=True)
def no_warnings():
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        warnings.simplefilter("error", FutureWarning)
        warnings.filterwarnings("error", module="pybamm_lfp_spm")
        yield


def test_sets_and_models_work_after_importing_only_pybamm(tmp_path):
    code = (
        "import pybamm; values = pybamm.ParameterValues('Trivella2023');"
        "s = pybamm.Simulation(pybamm.Model('SpectralSPM'), parameter_values=values).solve([0, "
        "4000]);"
        "print(s.t[-1] / 60, s['Voltage [V]'](1800.0))"
    )
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, cwd=tmp_path, check=True
    )
    minutes, halfway = map(float, done.stdout.split())
    assert 55 < minutes < 63
    assert halfway == pytest.approx(3.07, abs=0.03)  # the paper's 1C discharge
    assert done.stderr == ""


def test_the_papers_values_are_unchanged():
    values = pybamm.ParameterValues("Trivella2023")
    area = values["Electrode height [m]"] * values["Electrode width [m]"]
    for side, V, r, D, k, full in (
        ("Negative", 5.2e-6, 0.8e-6, 1.3e-16, 3.9e-10, 0.832),
        ("Positive", 6.3e-6, 12e-6, 2.7e-14, 1.1e-11, 0.06),
    ):
        volume = (
            area
            * values[f"{side} electrode thickness [m]"]
            * values[f"{side} electrode active material volume fraction"]
        )
        found = [
            volume,
            values[f"{side} particle radius [m]"],
            values[f"{side} particle diffusivity [m2.s-1]"],
            values[f"{side} electrode reaction rate constant [m2.5.mol-0.5.s-1]"],
            values[f"Initial concentration in {side.lower()} electrode [mol.m-3]"]
            / values[f"Maximum concentration in {side.lower()} electrode [mol.m-3]"],
        ]
        assert found == pytest.approx([V, r, D, k, full], rel=1e-6, abs=0)
    assert values["Contact resistance [Ohm]"] == 38.5e-3
    circuit = pybamm.ParameterValues("Trivella2023_ECM_plus")
    assert circuit["R1 [Ohm]"](25, 1, 0.2) == pytest.approx(
        24.7e-3 + 24.2e-3 * np.exp(-6.68 * 0.2), rel=1e-5
    )
    assert circuit["Cell capacity [A.h]"] == pytest.approx(3.2)


def test_a_set_cites_the_paper_and_its_data(tmp_path):
    code = (
        "import pybamm; pybamm.print_citations('before', 'bibtex');"
        "pybamm.ParameterValues('A123_26650_ECM'); pybamm.print_citations('after', 'bibtex')"
    )
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
    for mark in ("arXiv:2306.14195", "10.17632/p8kf893yv3.1"):
        assert mark not in (tmp_path / "before").read_text()
        assert mark in (tmp_path / "after").read_text()


def test_initial_states(pair, request):
    (model, values), name = pair, request.node.callspec.params["pair"].partition(" ")[2]
    low, high = values["Lower voltage cut-off [V]"], RESTED_FULL.get(name)
    high = high or values["Upper voltage cut-off [V]"]
    values["Current function [A]"] = 0
    simulation = pybamm.Simulation(model, parameter_values=values)
    for start, expected, within in (
        (0, low, 2e-3),
        (0.5, 3.29, 0.03),
        (1, high, 0.01 if name in RESTED_FULL else 1e-3),
        ("3.25 V", 3.25, 1e-4),
        ("3.4 V", 3.4, 1e-4),
    ):
        solution = simulation.solve([0, 10], initial_soc=start)
        assert solution.t[-1] == 10
        assert solution["Voltage [V]"].entries[0] == pytest.approx(expected, abs=within)


def test_experiments_plots_and_pickling(pair):
    model, values = pair
    top = values["Upper voltage cut-off [V]"]
    cycle = (
        "Discharge at 1C until 2.5 V",
        "Rest for 10 minutes",
        f"Charge at 1C until {top} V",
        f"Hold at {top} V until 100 mA",
        "Discharge at 5 W for 5 minutes",
        pybamm.step.current(np.c_[np.arange(0, 60, 5), np.tile([1.0, 3.0, -1.0], 4)]),
    )
    simulation = pybamm.Simulation(
        model, parameter_values=values, experiment=pybamm.Experiment([cycle] * 2)
    )
    solution = simulation.solve(initial_soc=0.9)
    assert [len(cycle.steps) for cycle in solution.cycles] == [6, 6]
    assert solution.cycles[1].steps[4]["Power [W]"].entries == pytest.approx(5, rel=1e-3)
    assert abs(solution.cycles[1].steps[3]["Current [A]"].entries[-1]) == pytest.approx(
        0.1, rel=0.02
    )
    if isinstance(model, pybamm.lithium_ion.BaseModel):
        capacity = solution.summary_variables["Capacity [A.h]"]
        assert capacity == pytest.approx([values["Nominal cell capacity [A.h]"]] * 2, rel=0.15)
    simulation.plot(show_plot=False)
    sys.modules["matplotlib.pyplot"].close("all")
    restored = pickle.loads(pickle.dumps(simulation))
    assert np.array_equal(restored.solution["Voltage [V]"].entries, solution["Voltage [V]"].entries)


def test_json_round_trip(pair, tmp_path):
    model, values = pair
    values.to_json(str(tmp_path / "values.json"))
    record = profile((2, 2000), (-2, 300), dt=20)
    before, after = (
        pybamm_voltage(model, v, record)
        for v in (values, pybamm.ParameterValues.from_json(tmp_path / "values.json"))
    )
    assert np.abs(before - after).max() < 2e-5


@pytest.mark.parametrize(
    ("name", "key"),
    [
        ("Trivella2023", "Positive particle diffusivity [m2.s-1]"),
        ("A123_26650", "Positive electrode reaction rate constant [m2.5.mol-0.5.s-1]"),
        ("A123_26650_plus", "Electrolyte lag resistance [Ohm]"),
        ("A123_26650_ECM", "Cell capacity [A.h]"),
    ],
)
def test_sensitivities_match_finite_differences(name, key):
    values = pybamm.ParameterValues(name)
    values[key] = values[key] * pybamm.InputParameter("factor")
    solver = pybamm.IDAKLUSolver(rtol=1e-9, atol=1e-10)
    simulation = pybamm.Simulation(SETS[name](), parameter_values=values, solver=solver)

    def voltage(factor, **options):
        return simulation.solve([0, 2400], inputs={"factor": factor}, **options)["Voltage [V]"]

    slope = np.ravel(voltage(1.0, calculate_sensitivities=True).sensitivities["factor"])[-1]
    assert slope == pytest.approx(
        (voltage(1.001).entries[-1] - voltage(0.999).entries[-1]) / 0.002, rel=0.01
    )
    assert abs(slope) > 1e-3


def stock(kind, name, **options):
    model = getattr(pybamm.lithium_ion, kind)({**FILM, **options})
    values, solver = pybamm.ParameterValues(name), pybamm.IDAKLUSolver(rtol=1e-7)
    simulation = pybamm.Simulation(model, parameter_values=values, solver=solver)
    return simulation.solve([0, 2400], t_interp=np.arange(0, 2401, 5.0), initial_soc=1)


@pytest.mark.parametrize("kind", ["SPM", "SPMe", "DFN"])
@pytest.mark.parametrize("name", ["Trivella2023", "A123_26650"])
def test_lumped_thermal_conserves_the_energy_that_the_voltage_loses(name, kind):
    solution = stock(kind, name, thermal="lumped", **{"heat of mixing": "false"})
    values = pybamm.ParameterValues(name)
    warming = solution["Volume-averaged cell temperature [K]"].entries - 298.15
    lost = solution["Surface open-circuit voltage [V]"].entries - solution["Voltage [V]"].entries
    heat = np.trapezoid(lost * solution["Current [A]"].entries, solution.t)
    per_volume = solution["Volume-averaged effective heat capacity [J.K-1.m-3]"].entries[-1]
    stored = per_volume * values["Cell volume [m3]"] * warming[-1]
    conductance = values["Cell cooling surface area [m2]"]
    conductance *= values["Total heat transfer coefficient [W.m-2.K-1]"]
    assert stored + conductance * np.trapezoid(warming, solution.t) == pytest.approx(heat, rel=0.02)


def test_added_terms_heat_the_cell():
    solution = pybamm.Simulation(lfp.SpectralSPMPlus({"thermal": "lumped"})).solve([0, 900])
    lost = (
        solution["Electrolyte loss [V]"].entries[-1] + solution["Relaxation loss [V]"].entries[-1]
    )
    assert solution["Ohmic heating [W]"].entries[-1] == pytest.approx(2.5 * lost, rel=0.06)


@pytest.mark.parametrize("model", ["spm", "spm+"])
def test_impedance_at_low_frequency_is_the_replays_response_to_a_sine(model):
    cell, hertz = plain(), 0.01
    kind = lfp.SpectralSPMPlus if model == "spm+" else lfp.SpectralSPM
    if model == "spm+":  # a diffusivity that rises with |current| has no small-signal limit
        cell = with_values(cell, model, {"diffusion_gain": 0.0})
    values = cell.parameter_values(model).set_initial_state(0.5)
    simulation = pybamm.EISSimulation(kind({"surface form": "differential"}), values)
    (found,) = simulation.solve([hertz]).impedance
    time = np.arange(0, 3000, 0.1)
    wave = np.exp(2j * np.pi * hertz * time)
    voltage = quietly(cell.simulate, lfp.Record(time, 0.01 * wave.real), model, 0.5).voltage
    expected = -2 * np.mean((voltage * wave.conj())[-10000:]) / 0.01
    assert found == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("kind", [lfp.SpectralSPM, lfp.SpectralSPMPlus])
def test_a_models_configuration_keeps_its_nodes(kind):
    restored = pybamm.BaseModel.from_config(kind(nodes=7).to_config())
    assert {str(getattr(k, "name", k)): n for k, n in restored.default_var_pts.items()}["r_n"] == 7


def test_a_private_name_that_moves_gives_a_clear_error():
    with pytest.raises(ImportError, match="Simulation._gone.*Upgrade"):
        private(pybamm.Simulation, "_gone")


def test_the_papers_set_is_what_the_script_regenerates():
    script = runpy.run_path(str(ROOT / "parameter_sets/regenerate.py"))
    record, stored = profile((3.2, 3000), (0, 200), (8, 20), dt=5), shipped("Trivella2023")
    for model in stored.models:
        new, old = (
            quietly(c.simulate, record, model, 1.0) for c in (script["trivella2023"](), stored)
        )
        assert new.voltage == pytest.approx(old.voltage, abs=1e-5)


def test_both_of_pybamms_backends_give_the_same_voltage(pair):
    model, values = pair
    steps = pybamm.Experiment(["Discharge at 1C for 20 minutes", "Charge at 3 W for 5 minutes"])
    voltages = []
    for backend in ("rust", "casadi"):
        model.convert_to_format = backend
        solution = pybamm.Simulation(model, parameter_values=values, experiment=steps).solve()
        voltages.append(solution["Voltage [V]"](np.arange(5.0, 1500, 10)))
    assert voltages[0] == pytest.approx(voltages[1], abs=1e-4)


@pytest.mark.parametrize("thermal", ["isothermal", "lumped"])
def test_every_variable_can_be_read_and_the_gradient_adds_up_to_the_drop(thermal):
    model = lfp.SpectralSPMPlus({"thermal": thermal})
    solution = pybamm.Simulation(model).solve([0, 600], t_interp=np.array([0.0, 600.0]))
    last = {name: solution[name].entries[..., -1] for name in model.variables}
    drop = np.diff(last["Electrolyte potential [V]"][[0, -1]])[0]
    assert drop < -0.01
    for name in ("electrolyte", "separator electrolyte"):
        gradient = solution[f"Gradient of {name} potential [V.m-1]"]
        rise = np.trapezoid(gradient.entries[:, -1], gradient.mesh.edges)
        assert rise == pytest.approx(drop, rel=0.11)  # a tenth is one volume at either kink
