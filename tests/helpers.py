"""Cells and simulated records for the tests."""

import warnings
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.numerics.paths import updated
from pybamm_lfp_spm.physics.circuit import Element
from pybamm_lfp_spm.physics.thermal import Thermal

ROOT = Path(__file__).parent.parent
MODELS = ("spm", "spm+", "ecm", "ecm+")


def isothermal(cell):
    """The cell at whatever temperature it is given, as PyBaMM's models are by default."""
    models = {name: replace(model, warms_itself=False) for name, model in cell._models.items()}
    return replace(cell, _models=models)


@cache
def shipped(name="A123_26650"):
    """A shipped cell that does not warm itself. `lfp.load` gives the one that does."""
    return isothermal(lfp.load(name))


@cache
def plain():
    """Study A's cell in format version 1: one temperature, no hysteresis and no thermal model."""
    return lfp.load(ROOT / "tests" / "stored" / "cell_v1_plain.json")


def with_values(cell, model, values):
    return replace(cell, _models={**cell._models, model: updated(cell._models[model], values)})


@cache
def every_term():
    """An invented cell with every term on, in both of the plus models."""
    shared = {
        "equilibrium.gap": (0.01, 0.01, 0.04, 0.035, 0.01),
        "hysteresis_charge_rate": 20.0,
        "hysteresis_discharge_rate": 60.0,
        "activation_energy": 3e4,
        "thermal": Thermal(heat_capacity=90.0, conductance=0.3),
    }
    particle = {
        "electrolyte_rise": 0.02,
        "saturation_depth": 0.4,
        "saturation_time": 2e4,
        "saturation_current": 0.5,
        "empty_slope": 4.0,
        "empty_onset": -0.3,
        "full_slope": 2.0,
        "full_onset": -0.35,
        "diffusion_gain_on_charge": 4.0,
        "saturation_charge_share": 0.6,
        "depletion_resistance": 0.01,
        "depletion_steepness": 8.0,
        "depletion_time": 500.0,
        "depletion_voltage": 0.5,
        "taper_depth": 0.01,
        "film_activation_energy": 2e4,
        "reaction_activation_energy": 5e4,
        "electrolyte_time_activation_energy": 1e4,
        "depletion_activation_energy": 8e4,
    }
    circuit = {"r1": Element(0.01, 0.05, 12.0), "c2": Element(2e4, 1e4, -1.0)}
    circuit |= {"r0_activation_energy": 2e4, "c1_activation_energy": -1e4}
    circuit |= {"r0_hold_level": 0.15, "r0_most_rise": 0.3}
    particle["depletion_charge_share"], circuit["charge_hold_level"] = 0.2, 0.4
    return with_values(with_values(plain(), "spm+", shared | particle), "ecm+", shared | circuit)


def quietly(function, *arguments, **options):
    with warnings.catch_warnings(action="ignore", category=lfp.ModelWarning):
        return function(*arguments, **options)


def profile(*steps, dt=1.0):
    """A record from steps of (current [A], duration [s]), after one sample of rest."""
    current = np.concatenate([[0.0], *(np.full(round(s / dt), a, float) for a, s in steps)])
    return lfp.Record(dt * np.arange(len(current)), current)


def drive(seed=0, peak=7.0, seconds=1500, dt=1.0):
    rng = np.random.default_rng(seed)
    steps = zip(
        rng.uniform(-0.3 * peak, peak, seconds), dt * rng.integers(2, 20, seconds), strict=True
    )
    record = profile(*steps, dt=dt)
    return record.cut(0, round(seconds / dt), "the length asked for")


def measured(cell, model, record, soc=1.0, name="simulated", noise=0.0, **fields):
    """The record with the voltage that a model gives it, up to the lower limit."""
    record = replace(record, **fields)
    voltage = quietly(cell.simulate, record, model, soc, at_limit="ignore").voltage
    voltage = voltage + noise * np.random.default_rng(1).standard_normal(len(voltage))
    record = replace(record, voltage=voltage, name=name, notes=())
    below = np.flatnonzero(voltage < 2.0)
    return record.cut(0, below[0] - 1, "the lower limit") if below.size else record


def frame(record):
    return pd.DataFrame(
        {"Time [s]": record.time, "Current [A]": record.current, "Voltage [V]": record.voltage}
    )


@cache
def small_campaign():
    """Simulated from the plain cell's spm+, with noise."""
    tests = {
        "slow": profile((0, 600), (0.125, 80000), dt=100),
        "steady": profile((0, 20), (2.5, 3700), dt=10),
        "drive": drive(0, seconds=2000, dt=2),
        "check": drive(1, seconds=1000, dt=2),
    }
    return {k: measured(plain(), "spm+", r, 0.9995, k, noise=2e-4) for k, r in tests.items()}


def small_study(folder):
    for name, record in small_campaign().items():
        frame(record).to_csv(folder / f"{name}.csv", index=False)
    (folder / "study.toml").write_text(
        'ocv = "slow.csv"\ntrain = ["steady.csv", "drive.csv"]\nvalidate = "check.csv"\n'
        'models = ["spm", "ecm"]\n'
    )
    return folder


def identify_small(**options):
    records = small_campaign()
    files = {"ocv": records["slow"], "train": [records["steady"], records["drive"]]}
    return quietly(lfp.identify, **{**files, "models": ["ecm"], **options})


def pybamm_solution(model, values, record, soc=None):
    """PyBaMM's own solve of a record, with each sample's current held since the sample before."""
    import pybamm

    changes = np.flatnonzero(np.diff(record.current))
    time = np.insert(record.time, changes + 1, record.time[changes] + 1e-6)
    current = np.insert(record.current, changes + 1, record.current[changes + 1])
    values = values.copy()
    values["Current function [A]"] = pybamm.Interpolant(time, current, pybamm.t)
    solver = pybamm.IDAKLUSolver(rtol=1e-8, atol=1e-9)
    simulation = pybamm.Simulation(model, parameter_values=values, solver=solver, cache_esoh=False)
    stops = np.unique(np.r_[time[[0, -1]], record.time[changes], record.time[changes] + 1e-6])
    solution = simulation.solve(stops, t_interp=record.time, initial_soc=soc)
    assert solution.termination == "final time"
    return solution


def pybamm_voltage(model, values, record, soc=None):
    solution = pybamm_solution(model, values, record, soc)
    return np.interp(record.time, solution.t, solution["Voltage [V]"].entries)


def joined(*records):
    time = np.cumsum(np.concatenate([np.diff(r.time, prepend=-1) for r in records]))
    return lfp.Record(
        time,
        *(np.concatenate([getattr(r, k) for r in records]) for k in ("current", "voltage")),
        name="whole",
    )


def top_up():
    return measured(plain(), "ecm", profile((-1.2, 3700), (0, 100), dt=100), 0.5)


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def at(celsius, record):
    return replace(record, temperature=np.full(len(record), float(celsius)))


def larger(cell, model, factor):
    """The same cell with more capacity."""
    found = cell.parameters(model)
    paths = ("anode.capacity", "cathode.capacity") if "spm" in model else ("charge_capacity",)
    return with_values(cell, model, {path: factor * found[path] for path in paths})


def at_a_stated_temperature(cell):
    """As if its study had said 25 °C, which gives the same fit."""
    return replace(cell, _coverage=replace(cell._coverage, is_temperature_assumed=False))


def schedule(record):
    """A load as a file with no voltage has it, where each value holds from its own row."""
    header, load = "Current [A]", record.current
    if record.power is not None:
        header, load = "Power [W]", record.power
    return pd.DataFrame({"Time [s]": record.time, header: np.r_[load[1:], 0.0]})
