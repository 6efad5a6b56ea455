"""A program written against the first release. Run it in an empty folder. Never edit it."""

import json
from pathlib import Path

import numpy as np
import pybamm

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.cli import main

PACKAGE = Path(lfp.__file__).parent
LAWS = [
    "Contact resistance [Ohm]",
    "Negative particle diffusivity [m2.s-1]",
    "Positive particle diffusivity [m2.s-1]",
]


def last_voltage(model, values):
    solution = pybamm.Simulation(model, parameter_values=values).solve([0, 600])
    return solution["Voltage [V]"].entries[-1]


for name, model in (
    ("Trivella2023", "SpectralSPM"),
    ("A123_26650", "SpectralSPM"),
    ("A123_26650_plus", "SpectralSPMPlus"),
):
    values = pybamm.ParameterValues(name)
    before = last_voltage(pybamm.Model(model), values)
    for key in LAWS:
        assert float(values[key]) > 0
        values[key] = values[key] * 2 if "Ohm" in key else values[key] / 2
    assert last_voltage(pybamm.Model(model), values) < before - 1e-3
    values["Ambient temperature [K]"] = lambda y, z, t: pybamm.Interpolant(
        np.array([-1.0, 700]), np.array([298.15, 299.15]), t
    )
    assert 2.5 < last_voltage(pybamm.Model(model), values) < 3.4
assert pybamm.ParameterValues("A123_26650_plus")["Electrolyte lag resistance [Ohm]"] > 0
for name in ("Trivella2023_ECM", "Trivella2023_ECM_plus", "A123_26650_ECM"):
    circuit = pybamm.equivalent_circuit.Thevenin(options={"number of rc elements": 2})
    assert 2.9 < last_voltage(circuit, pybamm.ParameterValues(name)) < 3.4

from pybamm_lfp_spm import parameter_sets  # noqa: E402

shipped = lfp.load(Path(parameter_sets.__file__).parent / "A123_26650.json")
for model, formats in (
    ("spm", "pybamm bpx c"),
    ("spm+", "c"),
    ("ecm", "pybamm c"),
    ("ecm+", "pybamm c"),
):
    for form in formats.split():
        assert all(path.exists() for path in shipped.export(f"exported.{form}", model, form))

result = lfp.identify(PACKAGE / "demo" / "study.toml", models=["ecm"], jobs=1)
assert result.best == "ecm" and result.answer and result.ocv_rmse_mV["refined"] < 5
assert {path.name for path in result.save("cell")} == {"cell.json", "results.json", "report.html"}
assert {"rmse_mV", "max_error_mV", "grades", "terms", "files"} <= json.loads(
    Path("cell/results.json").read_text("utf-8")
).keys()
cell, record = lfp.load("cell/cell.json"), lfp.read(PACKAGE / "demo" / "simulated_1c.csv")
prediction = cell.simulate(record, "ecm", 1.0)
assert prediction.voltage.shape == prediction.soc.shape == prediction.past_limit.shape
assert cell.casadi_step("ecm").size1_in(0) == len(cell.initial_state("ecm", 0.5))
assert main(["inspect", str(PACKAGE / "demo" / "simulated_1c.csv"), "--json"]) == 0
assert main(["export", "cell/cell.json", "--model", "ecm", "--format", "c", "--out", "m.c"]) == 0
