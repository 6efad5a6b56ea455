"""The advice on the next test can be followed, and then moves on."""

from dataclasses import replace

import numpy as np
import pybamm
from helpers import measured, profile, quietly, shipped

import pybamm_lfp_spm as lfp


def followed(advice):
    """The advised steps, run in PyBaMM on the shipped cell."""
    celsius = advice["temperature_C"]
    steps = pybamm.Experiment(advice["steps"], period="10 s", temperature=f"{celsius}oC")
    model, values = shipped().pybamm_model(), shipped().parameter_values()
    solution = quietly(pybamm.Simulation(model, parameter_values=values, experiment=steps).solve)
    assert 0.85 < solution.t[-1] / 3600 / advice["hours"] < 1.15
    return quietly(lfp.read, solution, temperature=celsius, name=advice["test"])


def test_each_protocol_runs_and_then_another_is_advised():
    first = measured(shipped(), "spm+", profile((0, 60), (2.5, 1800), dt=10), 1.0, "half")
    study = {"train": [replace(first, temperature=np.full(len(first), 25.0))], "ocv": []}
    advised = []
    while len(advised) < 8:
        result = quietly(lfp.identify, **study, models="ecm", nominal_capacity=2.5)
        if not (advice := result.to_dict()["next_test"])["steps"]:
            break
        assert advice["steps"][1] in str(result)
        advised.append(advice["test"])
        study["ocv" if "slow" in advice["test"] else "train"].append(followed(advice))
    assert advised == [
        "a slow discharge",
        "a discharge to empty",
        "a discharge in pulses",
        "a CC-CV charge",
        "a discharge in pulses at 10 °C",
        "a faster discharge",
    ]


def test_rates_that_are_far_apart_are_not_asked_for(study):
    assert "other rates" not in study("A").to_dict()["untested"]
    assert study("A").to_dict()["untested"] == ["a long charge", "other temperatures"]
