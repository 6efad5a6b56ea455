"""Every model where this package is not: in a plain PyBaMM, and as an FMU."""

import ctypes
import errno
import json
import platform
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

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
    solution = simulation.solve(initial_soc=0.8)
    assert abs(solution["SoC"](0) - 0.8) < 1e-4
    voltage = solution["Voltage [V]"]
    found.append(voltage(np.arange(5, 1200, 10.0)).tolist())
print(json.dumps(found))
"""


@pytest.mark.parametrize("model", ["spm+", "ecm+"])
def test_the_plus_models_run_experiments_in_a_plain_pybamm(model, tmp_path):
    files = lfp.load("A123_26650").export(tmp_path / "m.json", model, "pybamm")
    assert files[1].name == "m.model.json"
    run = subprocess.run([sys.executable, "-c", WITHOUT_US, *files], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    load = profile((5, 600), (-2.5, 600))
    for file, theirs in zip(files[1:], json.loads(run.stdout), strict=True):
        if "isothermal" in file.name:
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
        ours = quietly(cell().simulate, load, model, 0.9, at_limit="ignore").voltage[step::step]
        assert through_an_fmu(path, load, 0.9, step) == pytest.approx(ours, abs=1e-3)


def test_with_no_compiler_an_fmu_holds_its_sources_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.warns(lfp.ModelWarning, match="only sources"):
        (path,) = plain().export(tmp_path / "cell.fmu", "ecm", "fmu")
    assert zipfile.ZipFile(path).namelist() == ["modelDescription.xml", "sources/cell.c"]


TWO_IN_ONE = r"""
#include <stddef.h>
#include <stdio.h>
#define DECLARE(p) \
  void *p##fmi2Instantiate(const char *, int, const char *, const char *, void *, int, int); \
  int p##fmi2GetReal(void *, const unsigned *, size_t, double *);
DECLARE(one_) DECLARE(two_)
int main(int count, char **guids) {
  const unsigned voltage = 3;
  double volts[2];
  one_fmi2GetReal(one_fmi2Instantiate("a", 1, guids[1], "", NULL, 0, 0), &voltage, 1, volts);
  two_fmi2GetReal(two_fmi2Instantiate("b", 1, guids[2], "", NULL, 0, 0), &voltage, 1, volts + 1);
  return printf("%f %f", volts[0], volts[1]) < 0;
}
"""


def test_two_fmus_link_into_one_program_and_export_nothing_but_the_standard(tmp_path):
    import fmpy

    cells, guids = {"one": shipped(), "two": shipped("Trivella2023")}, []
    for name, cell in cells.items():
        (path,) = quietly(cell.export, tmp_path / f"{name}.fmu", "ecm", "fmu")
        guids.append(fmpy.read_model_description(path).guid)
        fmpy.extract(path, tmp_path / name)
    (tmp_path / "main.c").write_text(TWO_IN_ONE)
    flags = ["-std=c99", "-Wall", "-Werror", "-pedantic", "-lm"]
    sources = ["main.c", "one/sources/cell.c", "two/sources/cell.c"]
    subprocess.run(["gcc", *sources, "-o", "both", *flags], cwd=tmp_path, check=True)
    found = subprocess.check_output([tmp_path / "both", *guids]).split()
    full = [cell._model("ecm").end_voltages[1] for cell in cells.values()]
    assert list(map(float, found)) == pytest.approx(full, abs=1e-4)

    # An importer that builds the sources with its own header gets the names that it asks for.
    headers = f"-I{Path(fmpy.__file__).parent / 'c-code'}"
    command = ["gcc", "-shared", "-fPIC", headers, sources[1], "-o", "own.so", *flags]
    subprocess.run(command, cwd=tmp_path, check=True)
    for library in (tmp_path / "own.so", *tmp_path.glob("one/binaries/*/*")):
        names = subprocess.check_output(["nm", "-Dj", "--defined-only", library], text=True).split()
        assert {name[:4] for name in names} == {"fmi2"}
        assert len(names) == 34


def test_an_fmu_logs_warns_stops_and_gives_its_heat(tmp_path):
    from fmpy import extract, read_model_description
    from fmpy.fmi2 import FMU2Slave, fmi2CallbackFunctions, fmi2CallbackLoggerTYPE

    (path,) = quietly(shipped().export, tmp_path / "cell.fmu", "spm+", "fmu")
    description, log = read_model_description(path), []
    fmu = FMU2Slave(
        guid=description.guid,
        unzipDirectory=extract(path, tmp_path / "cell"),
        modelIdentifier="cell",
        instanceName="mine",
    )
    logger = fmi2CallbackLoggerTYPE(lambda _, *said: log.append(said[:3]))
    fmu.instantiate(callbacks=fmi2CallbackFunctions(logger=logger))
    fmu.setupExperiment(stopTime=5000)
    fmu.enterInitializationMode()
    fmu.exitInitializationMode()
    fmu.setReal([0], [2.5])

    def step(time, seconds):
        return fmu.dll.fmi2DoStep(fmu.component, ctypes.c_double(time), ctypes.c_double(seconds), 1)

    assert step(0, 1800) == 0
    ours = shipped().simulate(profile((2.5, 1800)), "spm+", 1)
    assert fmu.getReal([5]) == pytest.approx([ours.heat[-1]], rel=1e-3)
    assert [step(1800, 2200), step(4000, 1000), step(5000, 1)] == [1, 1, 3]
    assert log == [(b"mine", 1, b"logStatusWarning"), (b"mine", 3, b"logStatusError")]
    fmu.setDebugLogging(False, [])
    assert (step(5000, 1), len(log)) == (3, 2)
    fmu.freeInstance()


def test_an_arm_binary_is_not_filed_as_x86(tmp_path, monkeypatch):
    monkeypatch.setattr(platform, "machine", lambda: "aarch64")
    (path,) = plain().export(tmp_path / "cell.fmu", "ecm", "fmu")
    assert f"binaries/aarch64-{sys.platform}" in " ".join(zipfile.ZipFile(path).namelist())


@pytest.mark.parametrize("format", ["fmu", "pybamm"])
def test_a_full_disk_is_named(format, tmp_path, monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(tempfile, "mkdtemp", full)
    with pytest.raises(lfp.InputError, match="No space left"):
        shipped().export(tmp_path / "cell.out", "ecm+", format)
    assert not list(tmp_path.iterdir())


def test_bpx_warns_of_the_film_resistance(tmp_path):
    with pytest.warns(lfp.ModelWarning, match=r"film resistance.*1[23]\d mV off at 1C"):
        shipped("Trivella2023").export(tmp_path / "cell.json", "spm", "bpx")
