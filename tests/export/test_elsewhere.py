"""Every model where this package is not: in a plain PyBaMM, and as an FMU."""

import json
import subprocess
import sys
import zipfile

import pytest
from helpers import at, drive, every_term, plain, profile, quietly, shipped

import pybamm_lfp_spm as lfp

WITHOUT_US = """
import json, sys, warnings
sys.modules["pybamm_lfp_spm"] = None
warnings.filterwarnings("error", "Could not import")
import numpy as np, pybamm
values = pybamm.ParameterValues.from_json(sys.argv[1])
values.update({"Ambient temperature [K]": 283.15, "Initial temperature [K]": 283.15})
steps = pybamm.Experiment(["Discharge at 5 A for 600 s", "Charge at 2.5 A for 600 s"], period="5 s")
found = []
for file in sys.argv[2:]:
    model = pybamm.BaseModel.from_json(file)
    simulation = pybamm.Simulation(model, parameter_values=values, experiment=steps)
    voltage = simulation.solve(initial_soc=0.8)["Voltage [V]"]
    found.append(voltage(np.arange(5, 1200, 10.0)).tolist())
print(json.dumps(found))
"""


@pytest.mark.parametrize(("model", "isothermal"), [("spm+", 0), ("ecm+", 1)])
def test_the_plus_models_run_experiments_in_a_plain_pybamm(model, isothermal, tmp_path):
    files = shipped().export(tmp_path / "m.json", model, "pybamm")
    assert files[1].name == "m.model.json"
    run = subprocess.run([sys.executable, "-c", WITHOUT_US, *files], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    load = profile((5, 600), (-2.5, 600))
    for k, theirs in enumerate(json.loads(run.stdout)):
        if k == isothermal:
            ours = quietly(shipped().simulate, at(10, load), model, 0.8)
        else:
            ours = quietly(shipped().simulate, load, model, 0.8, ambient=10)
        assert theirs == pytest.approx(ours.voltage[5::10], abs=1e-3)


def through_an_fmu(path, record, soc, step):
    from fmpy import extract, instantiate_fmu, read_model_description

    description = read_model_description(path)
    fmu = instantiate_fmu(extract(path, path.with_suffix("")), description)
    fmu.setupExperiment()
    fmu.setReal([2], [soc])
    fmu.enterInitializationMode()
    fmu.exitInitializationMode()
    voltages = []
    for k in range(step, len(record), step):
        fmu.setReal([0, 1], [record.current[k], record.temperature[k] + 273.15])
        fmu.doStep(record.time[k - step], record.time[k] - record.time[k - step])
        voltages += fmu.getReal([3])
    fmu.freeInstance()
    return voltages


@pytest.mark.parametrize(
    ("cell", "model"), [(plain, "spm"), (every_term, "spm+"), (plain, "ecm"), (every_term, "ecm+")]
)
def test_an_fmu_is_valid_and_agrees_with_python_at_any_step(cell, model, tmp_path):
    from fmpy.validation import validate_fmu

    (path,) = quietly(cell().export, tmp_path / "my cell.fmu", model, "fmu")
    assert validate_fmu(path) == []
    for load, step in ((drive(seconds=900), 1), (profile((2.5, 3000), (-1, 600)), 300)):
        load = at(15, load)
        ours = quietly(cell().simulate, load, model, 0.9).voltage[step::step]
        assert through_an_fmu(path, load, 0.9, step) == pytest.approx(ours, abs=1e-3)


def test_with_no_compiler_an_fmu_holds_its_sources_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.warns(lfp.ModelWarning, match="only sources"):
        (path,) = plain().export(tmp_path / "cell.fmu", "ecm", "fmu")
    assert zipfile.ZipFile(path).namelist() == ["modelDescription.xml", "sources/cell.c"]
