import json
import subprocess
import sys
from dataclasses import fields, replace

import casadi
import numpy as np
import pybamm
import pytest
from helpers import (
    at,
    drive,
    every_term,
    plain,
    profile,
    pybamm_voltage,
    quietly,
    shipped,
    with_values,
)

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.physics.spm import Spm
from pybamm_lfp_spm.physics.spm_plus import SpmPlus

RECORD = profile((2.5, 2900), (0, 100), (-2.5, 200), dt=10)
WITHOUT_US = """
import sys
sys.modules["pybamm_lfp_spm"] = None
import numpy as np, pybamm
opener = "create_from_bpx" if sys.argv[1].endswith("bpx.json") else "from_json"
values = getattr(pybamm.ParameterValues, opener)(sys.argv[1])
values["Current function [A]"] *= 3
if sys.argv[2] == "ecm":
    models = [pybamm.equivalent_circuit.Thevenin(options={"number of rc elements": 2})]
else:
    kinds = pybamm.lithium_ion.SPM, pybamm.lithium_ion.SPMe, pybamm.lithium_ion.DFN
    models = [kind({"contact resistance": on}) for kind in kinds for on in ("false", "true")]
for model in models[2 * sys.argv[1].endswith("bpx.json") :]:
    simulation = pybamm.Simulation(model, parameter_values=values)
    solution = simulation.solve([0, 600], t_interp=np.arange(0, 601, 50), initial_soc=0.9)
    print(*solution["Voltage [V]"].entries)
"""


@pytest.mark.parametrize(
    ("name", "model", "format"),
    [
        ("Trivella2023", "spm", "pybamm"),
        ("Trivella2023", "ecm", "pybamm"),
        ("Trivella2023", "spm", "bpx"),
        ("A123_26650", "spm", "pybamm"),
    ],
)
def test_an_export_is_right_in_default_models_without_this_package(name, model, format, tmp_path):
    cell = shipped(name)
    (path,) = quietly(cell.export, tmp_path / f"{format}.json", model, format)
    printed = subprocess.run(
        [sys.executable, "-c", WITHOUT_US, path, model], capture_output=True, text=True
    )
    assert printed.returncode == 0, printed.stderr
    ours = cell.simulate(profile((3 * cell.nominal_capacity, 600), dt=50), model, 0.9).voltage
    assert np.abs(np.loadtxt(printed.stdout.splitlines(), ndmin=2) - ours)[:, 1:].max() < 2e-3


@pytest.mark.parametrize("name", ["A123_26650", "Trivella2023"])
def test_bpx_validates_and_gives_the_same_voltage_in_an_spm_of_ours(name, tmp_path):
    import bpx

    (path,) = quietly(shipped(name).export, tmp_path / "cell.bpx.json", "spm", "bpx")
    assert bpx.parse_bpx_file(path).header.title == name
    values = pybamm.ParameterValues.create_from_bpx(path)
    ours = quietly(shipped(name).simulate, RECORD, "spm", 1.0).voltage
    assert np.abs(pybamm_voltage(lfp.SpectralSPM(), values, RECORD) - ours).max() < 1e-3
    dfn = pybamm.lithium_ion.DFN({"thermal": "lumped"})
    assert pybamm.Simulation(dfn, parameter_values=values).solve([0, 600]).t[-1] == 600


@pytest.mark.parametrize("celsius", [25, 10])
def test_a_dfn_on_the_bpx_file_follows_the_temperature(celsius, tmp_path):
    (path,) = quietly(shipped().export, tmp_path / "cell.bpx.json", "spm", "bpx")
    values = pybamm.ParameterValues.create_from_bpx(path)
    values.update({f"{k} temperature [K]": 273.15 + celsius for k in ("Ambient", "Initial")})
    steps = pybamm.Experiment(["Discharge at 7.5 A for 500 s", "Charge at 5 A for 100 s"])
    simulation = pybamm.Simulation(
        pybamm.lithium_ion.DFN(), parameter_values=values, experiment=steps
    )
    load = at(celsius, profile((7.5, 500), (-5, 100), dt=10))
    ours = shipped().simulate(load, "spm", 1.0).voltage
    theirs = simulation.solve()["Voltage [V]"](load.time - 1e-3 * (load.time > 0))
    assert theirs[1:] == pytest.approx(ours[1:], abs=3e-3)


def test_an_spm_plus_with_temperature_alone_exports_and_names_what_is_dropped(tmp_path):
    spm = plain()._models["spm"]
    bare = SpmPlus(**{field.name: getattr(spm, field.name) for field in fields(spm)})
    cell = replace(plain(), _models={"spm+": replace(bare, activation_energy=3e4)})
    with pytest.warns(lfp.ModelWarning, match="film|contact"):
        (path,) = cell.export(tmp_path / "cell.bpx.json", "spm+", "bpx")
    anode = json.loads(path.read_text())["Parameterisation"]["Negative electrode"]
    assert anode["Diffusivity activation energy [J.mol-1]"] == 3e4


def test_a_state_of_charge_in_percent_is_refused():
    with pytest.raises(lfp.InputError, match="from 0 to 1"):
        plain().initial_state("spm", 80)


@pytest.mark.parametrize(
    ("model", "format", "reason"),
    [
        ("ecm", "bpx", "not circuits"),
        ("spm+", "bpx", "added terms"),
        ("spm", "mat", "Unknown format"),
        ("dfn", "c", "Unknown model"),
    ],
)
def test_what_a_format_cannot_express_is_refused(model, format, reason, tmp_path):
    with pytest.raises(lfp.InputError, match=reason):
        every_term().export(tmp_path / "out", model, format)
    assert not list(tmp_path.iterdir())


def test_bpx_keeps_the_hysteresis_with_both_rates(tmp_path):
    full = shipped()._models["spm+"]
    bare = SpmPlus(**{field.name: getattr(full, field.name) for field in fields(Spm)})
    cell = replace(shipped(), _models={"spm+": bare})
    cell = cell.with_parameters("spm+", {"anode.diffusion_time": 3000})  # as it lacks its gain
    (path,) = quietly(cell.export, tmp_path / "cell.bpx.json", "spm+", "bpx")
    model = lfp.SpectralSPM({"open-circuit potential": ("single", "one-state hysteresis")})
    load = profile((2.5, 1500), (-2.5, 900), (1, 600), dt=10)
    theirs = pybamm_voltage(model, pybamm.ParameterValues.create_from_bpx(path), load)
    assert theirs == pytest.approx(cell.simulate(load, "spm+", 1.0).voltage, abs=1e-3)


def test_export_command(cli, tmp_path):
    plain().save(tmp_path / "cell.json")
    code, out, _ = cli(
        "export",
        tmp_path / "cell.json",
        "--model",
        "spm",
        "--format",
        "pybamm",
        "--out",
        tmp_path / "v.json",
    )
    assert code == 0
    assert "v.json" in out
    assert json.loads((tmp_path / "v.json").read_text())["Nominal cell capacity [A.h]"] == 2.5


@pytest.mark.parametrize(
    ("model", "values"),
    [
        ("spm", {"film_resistance": 0.02, "anode.diffusion_time": 900.0}),
        ("spm+", {"saturation_depth": 0.3, "cathode.diffusivity": 1e-13}),
        ("ecm+", {"r1.rise": 0.1, "hysteresis_charge_rate": 5.0}),
    ],
)
def test_casadi_voltage_is_the_replay_at_other_parameters(model, values):
    record = drive(seconds=300)
    function = every_term().casadi_voltage(record, model, list(values), 0.4)
    ours = quietly(with_values(every_term(), model, values).simulate, record, model, 0.4).voltage
    assert np.ravel(function(list(values.values())).full()) == pytest.approx(ours, abs=1e-7)


def test_casadi_step_takes_symbols_and_defaults_its_temperature():
    cell = every_term()
    step, ohms = cell.casadi_step("spm+", ["R_f"]), casadi.MX.sym("ohms")
    voltage = step(state=cell.initial_state("spm+", 0.5), current=3, dt=1, parameters=ohms)[
        "voltage"
    ]
    assert float(
        casadi.Function("slope", [ohms], [casadi.jacobian(voltage, ohms)])(0.01)
    ) == pytest.approx(-3)
    with pytest.raises(lfp.InputError, match="Did you mean 'film_resistance'"):
        cell.casadi_step("spm", ["film_resistence"])
