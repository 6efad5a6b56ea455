"""Each shipped set in the PyBaMM models that people run, on A123 files that trained none of them.

Open loop replays a measured current until the set's own cut-off. Closed loop runs the cycler's
CC-CV charge as an experiment, from the file's opening rest voltage.
"""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pybamm
from common import table
from studies import DATA

import pybamm_lfp_spm as lfp

TOP, END_OF_CV = 3.6, 0.125  # [V], [A]
REPLAYS = {"dyn_4c": 25, "dyn_p35": 35, "dyn_m05": -5, "dyn_m15_mild": -15}  # [°C]
CHARGES = {"charge_2c": 5.0, "charge_4c": 10.0}  # [A]
AVERAGED = 10  # samples of 1 s, since a DFN would take minutes for each file
STOCK = pybamm.lithium_ion


def thevenin():
    return pybamm.equivalent_circuit.Thevenin(options={"number of rc elements": 2})


ROWS = [
    ("A123_26650_plus", "SpectralSPMPlus", lfp.SpectralSPMPlus),
    ("A123_26650", "SpectralSPM", lfp.SpectralSPM),
    ("A123_26650", "DFN", STOCK.DFN),
    ("A123_26650_ECM", "Thevenin", thevenin),
    ("Trivella2023", "SpectralSPM", lfp.SpectralSPM),
    ("Trivella2023_ECM", "Thevenin", thevenin),
    ("Trivella2023_ECM_plus", "Thevenin", thevenin),
    ("Prada2013", "DFN", STOCK.DFN),
]


def values_at(name, celsius):
    values = pybamm.ParameterValues(name)
    values.update({f"{k} temperature [K]": 273.15 + celsius for k in ("Ambient", "Initial")})
    values["Upper voltage cut-off [V]"] = 3.8  # so that a pulse at full ends no replay
    return values


def averaged(record):
    whole = len(record) // AVERAGED * AVERAGED
    columns = (record.time, record.current, record.voltage)
    time, current, voltage = (c[:whole].reshape(-1, AVERAGED).mean(axis=1) for c in columns)
    return lfp.Record(time - time[0], current, voltage)


def replayed(name, model, file, celsius):
    """The RMSE [mV] up to where the model stops, and how far it got if it stopped early."""
    record, values = (
        averaged(lfp.read(DATA / "a123_26650" / f"{file}.csv")),
        values_at(name, celsius),
    )
    values["Current function [A]"] = pybamm.Interpolant(record.time, record.current, pybamm.t)
    solver = pybamm.IDAKLUSolver(
        options={"dt_max": float(AVERAGED)}, output_variables=["Voltage [V]"]
    )
    simulation = pybamm.Simulation(model(), parameter_values=values, solver=solver)
    simulation.build(initial_soc=0.999)
    solution = solver.solve(simulation.built_model, record.time[[0, -1]], t_interp=record.time)
    errors = solution["Voltage [V]"].entries - np.interp(solution.t, record.time, record.voltage)
    done = solution.t[-1] / record.time[-1]
    return f"{1e3 * np.sqrt(np.mean(errors**2)):.0f}" + f", stops at {done:.0%}" * bool(done < 0.99)


def measured_charge(record, amperes):
    """The time [s] to the end of CC and of CV."""
    start = record.structure.opening_rest
    cc = np.flatnonzero(record.current < -0.98 * amperes)[-1]
    cv = cc + np.argmax(record.current[cc:] > -END_OF_CV)
    return [f"{seconds:.0f}" for seconds in record.time[[cc, cv]] - record.time[start]]


def simulated_charge(name, model, record, amperes):
    steps = [f"Charge at {amperes} A until {TOP} V", f"Hold at {TOP} V until {END_OF_CV} A"]
    simulation = pybamm.Simulation(
        model(), parameter_values=values_at(name, 25), experiment=pybamm.Experiment(steps, period=1)
    )
    solution = simulation.solve(initial_soc=f"{record.voltage[record.structure.opening_rest]} V")
    if len(solution.cycles) < 2 or any(
        isinstance(c, pybamm.EmptySolution) for c in solution.cycles
    ):
        return ["fails"] * 2
    cells = [f"{cycle.t[-1]:.0f}" for cycle in solution.cycles]
    tapered = abs(solution["Current [A]"].entries[-1]) < 1.05 * END_OF_CV
    return cells if tapered else [cells[0], "stops early"]


def charges():
    return {file: lfp.read(DATA / "a123_26650" / f"{file}.csv") for file in CHARGES}


def row(k):
    name, label, model = ROWS[k]
    cells = [replayed(name, model, file, celsius) for file, celsius in REPLAYS.items()]
    for file, record in charges().items():
        cells += simulated_charge(name, model, record, CHARGES[file])
    return [f"`{name}`", f"`{label}`", *cells]


if __name__ == "__main__":
    rows = [["The cell", "", *[""] * len(REPLAYS)]]
    for file, record in charges().items():
        rows[0] += measured_charge(record, CHARGES[file])
    with ProcessPoolExecutor(2) as pool:
        rows += pool.map(row, range(len(ROWS)))
    headings = [f"{file}, {celsius} °C" for file, celsius in REPLAYS.items()]
    headings += [f"{file}, end of {part}" for file in CHARGES for part in ("CC", "CV")]
    table(["Set", "Model", *headings], rows)
