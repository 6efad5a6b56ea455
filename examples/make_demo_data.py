"""Generate the simulated campaign of `lfp-spm demo`, in the protocol of Trivella et al. (2023).

The plant is PyBaMM's DFN on finite volumes with Prada2013, so it is none of our own models.

    python examples/make_demo_data.py pybamm_lfp_spm/demo
"""

import sys
from pathlib import Path

import numpy as np
import pybamm

CAPACITY = 2.3  # [Ah]
VOLTAGE_NOISE, CURRENT_NOISE = 5e-4, 2e-3  # [V], [A]
SOURCE = "Simulated data: PyBaMM's DFN with the Prada2013 parameters, plus noise. No real cell."


def random_steps(rng, peak, shortest, longest, period):
    """Steps of (C-rate, duration [s], logging period [s]) that take out 80 % of the charge."""
    steps, taken = [], 0.0
    while taken < 0.8:
        rate = peak if len(steps) == 3 else rng.uniform(0, peak)
        seconds = period * int(rng.integers(shortest // period, longest // period + 1))
        steps.append((rate, seconds, period))
        taken += rate * seconds / 3600
    return steps


def campaign(rng):
    rest = [(0, 1, 1), (0, 120, 4), (0, 2280, 120)]
    pulse = [(0.5, 1, 1), (0.5, 20, 4), (0.5, 340, 10), *rest]
    tests = {
        "pulses": 21 * pulse,
        "1c": [(1, 3800, 2)],
        "white_noise": random_steps(rng, 2, 10, 20, 2),
    }
    for peak in (1, 2, 3):
        tests[f"{peak}c_slow_steps"] = random_steps(rng, peak, 40, 200, 4 if peak == 1 else 2)
        tests[f"{peak}c_fast_steps"] = random_steps(rng, peak, 8, 40, 4 if peak == 1 else 2)
    return tests


def measure(steps, rng):
    """Time, current and voltage. A load that reaches 2 V ends, and only rests follow it."""
    values = pybamm.ParameterValues("Prada2013")
    values.update({"Contact resistance [Ohm]": 0.01, "Upper voltage cut-off [V]": 3.7})
    values.set_initial_state(1.0)
    values["Current function [A]"] = "[input]"
    model = pybamm.lithium_ion.DFN({"contact resistance": "true"})
    particles = ("negative particle", "positive particle")  # in finite volumes, in any PyBaMM
    meshes = dict.fromkeys(particles, pybamm.Uniform1DSubMesh)
    methods = dict.fromkeys(particles, pybamm.FiniteVolume())
    simulation = pybamm.Simulation(
        model,
        parameter_values=values,
        submesh_types=model.default_submesh_types | meshes,
        spatial_methods=model.default_spatial_methods | methods,
        var_pts=model.default_var_pts | {"r_n": 40, "r_p": 60},
    )
    simulation.build()
    rows, solution, empty = [], None, False
    for rate, seconds, period in [(0, 60, 30), *steps]:
        if empty and rate:
            if rows[-1][1] == 0:
                break
            continue
        solution = simulation.solver.step(
            solution,
            simulation.built_model,
            seconds,
            t_interp=np.arange(0, seconds + period / 2, period),
            inputs={"Current function [A]": rate * CAPACITY},
            save=False,
        )
        samples = zip(solution.t, solution["Voltage [V]"].entries, strict=True)
        rows += [(t, rate * CAPACITY, v) for t, v in samples][bool(rows) :]
        empty = empty or solution.termination != "final time"
        solution.termination = "final time"
    time, current, voltage = np.array(rows).T
    current = current + CURRENT_NOISE * rng.standard_normal(len(time)) * (current != 0)
    return np.c_[time, current, voltage + VOLTAGE_NOISE * rng.standard_normal(len(time))]


def main(folder):
    folder.mkdir(parents=True, exist_ok=True)
    rng = np.random.default_rng(2023)
    names = []
    for test, steps in campaign(rng).items():
        names.append(f"simulated_{test}.csv")
        header = f"# {SOURCE}\nTime [s],Current [A],Voltage [V]"
        np.savetxt(
            folder / names[-1],
            measure(steps, rng),
            ["%.6g", "%.3f", "%.4f"],
            ",",
            header=header,
            comments="",
        )
    listed = "".join(f'    "{name}",\n' for name in names[3:])
    (folder / "study.toml").write_text(
        f'name = "Simulated demo cell"\nsource = "{SOURCE}"\nnominal_capacity = {CAPACITY}\n'
        f'ocv = "{names[0]}"\ntrain = ["{names[1]}", "{names[2]}"]\nvalidate = [\n{listed}]\n'
    )


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "simulated-campaign"))
