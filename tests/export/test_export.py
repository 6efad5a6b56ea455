import json
import subprocess
import sys
from dataclasses import fields, replace

import casadi
import numpy as np
import pybamm
import pytest
from helpers import (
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
values = pybamm.ParameterValues.from_json(sys.argv[1])
if sys.argv[2] == "spm":
    model = pybamm.lithium_ion.SPM({"contact resistance": "true"})
    options = {"var_pts": {**model.default_var_pts, "r_n": 300, "r_p": 300}}
else:
    model = pybamm.equivalent_circuit.Thevenin(options={"number of rc elements": 2})
    options = {"cache_esoh": False}
solution = pybamm.Simulation(model, parameter_values=values, **options).solve(
    [0, 2500], t_interp=np.arange(0, 2501, 50), initial_soc=0.9)
print(*solution["Voltage [V]"].entries)
"""


@pytest.mark.parametrize("model", ["spm", "ecm"])
def test_pybamm_json_loads_without_this_package(model, tmp_path):
    (path,) = plain().export(tmp_path / "values.json", model, "pybamm")
    printed = subprocess.run(
        [sys.executable, "-c", WITHOUT_US, path, model], capture_output=True, text=True
    )
    assert printed.returncode == 0, printed.stderr
    ours = plain().simulate(profile((2.5, 2500), dt=50), model, 0.9).voltage
    assert np.abs(np.array(printed.stdout.split(), float) - ours)[1:].max() < 1e-3


@pytest.mark.parametrize("name", ["A123_26650", "Trivella2023"])
def test_bpx_validates_and_gives_the_same_voltage(name, tmp_path):
    import bpx

    (path,) = quietly(shipped(name).export, tmp_path / "cell.bpx.json", "spm", "bpx")
    assert bpx.parse_bpx_file(path).header.title == name
    values = pybamm.ParameterValues.create_from_bpx(path)
    ours = quietly(shipped(name).simulate, RECORD, "spm", 1.0).voltage
    assert np.abs(pybamm_voltage(lfp.SpectralSPM(), values, RECORD) - ours).max() < 1e-3
    dfn = pybamm.lithium_ion.DFN({"contact resistance": "true", "thermal": "lumped"})
    assert pybamm.Simulation(dfn, parameter_values=values).solve([0, 600]).t[-1] == 600


@pytest.mark.parametrize("celsius", [25, 10])
def test_a_dfn_on_the_bpx_file_is_the_dfn_on_our_values(celsius, tmp_path):
    (path,) = quietly(shipped().export, tmp_path / "cell.bpx.json", "spm", "bpx")
    voltages = []
    for values in (shipped().parameter_values("spm"), pybamm.ParameterValues.create_from_bpx(path)):
        values.update({f"{k} temperature [K]": 273.15 + celsius for k in ("Ambient", "Initial")})
        dfn = pybamm.lithium_ion.DFN({"contact resistance": "true"})
        values["Current function [A]"] = 10
        simulation = pybamm.Simulation(dfn, parameter_values=values)
        voltages.append(simulation.solve([0, 500])["Voltage [V]"](np.arange(0, 501, 10.0)))
    assert voltages[0] == pytest.approx(voltages[1], abs=3e-4)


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
    (path,) = quietly(cell.export, tmp_path / "cell.bpx.json", "spm+", "bpx")
    model = lfp.SpectralSPM({"open-circuit potential": ("single", "one-state hysteresis")})
    load = profile((2.5, 1500), (-2.5, 900), (1, 600), dt=10)
    theirs = pybamm_voltage(model, pybamm.ParameterValues.create_from_bpx(path), load)
    assert theirs == pytest.approx(cell.simulate(load, "spm+", 1.0).voltage, abs=1e-3)


def test_a_stock_circuit_still_runs_the_discharge_branch_of_an_exported_one(tmp_path):
    path, *_ = shipped().export(tmp_path / "values.json", "ecm+", "pybamm")
    load, model = profile((0.5, 2000), dt=20), shipped().pybamm_model("ecm")
    theirs = quietly(pybamm_voltage, model, pybamm.ParameterValues.from_json(path), load, 0.9)
    assert theirs == pytest.approx(shipped().simulate(load, "ecm+", 0.9).voltage, abs=1e-3)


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
    assert "contact resistance" in out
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
