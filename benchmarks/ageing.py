"""Ageing: a real series that predicts its own 1C discharges, and simulated known losses."""

import blind
import numpy as np
from common import table
from studies import DATA, M1A

import pybamm_lfp_spm as lfp

FOLDER, AGES = DATA / "ageing_m1a", (600, 900, 1200, 1500, 1800)
LOSSES = [(0, 0), (3, 0), (5, 8), (8, 4), (10, 15), (12, 12), (15, 6), (18, 18), (20, 25), (22, 20)]


def files(age, *names):
    return [FOLDER / f"{name}_{age:04}.csv" for name in names]


def young_cell():
    return blind.identify(M1A, ocv=files(300, "c25"), train=files(300, "c3", "1c")).cell


def error_at_1c(cell, age, model="spm+"):
    """The RMSE [mV] between 5 and 90 % of the discharge's duration, weighted by time."""
    log = lfp.read(*files(age, "1c"))
    loaded = np.flatnonzero((log.current > 1) & (log.time > 600))  # past the opening charge's start
    record = log.cut(loaded[0] - 1, loaded[-1], "")
    errors = cell.simulate(record, model, 1.0).voltage - record.voltage
    times = np.linspace(0.05, 0.9, 1000) * record.time[-1]
    return 1e3 * np.sqrt(np.mean(np.interp(times, record.time, errors) ** 2))


def simulated_discharge(lithium, anode, rate=0.05, seed=0):
    """By PyBaMM's DFN of Prada et al. (2013), with losses [%] and 0.5 mV of noise."""
    import pybamm

    values = pybamm.ParameterValues("Prada2013")
    values["Negative electrode active material volume fraction"] *= 1 - anode / 100
    # The lost graphite was empty, so the lithium in the cell changes only by `lithium`.
    values["Initial concentration in negative electrode [mol.m-3]"] /= 1 - anode / 100
    fresh = pybamm.ParameterValues("Prada2013")
    parameters = pybamm.LithiumIonParameters()
    inventory = (1 - lithium / 100) * fresh.evaluate(parameters.Q_Li_particles_init)
    capacities = {
        key: values.evaluate(side.Q_init)
        for key, side in (("Q_n", parameters.n), ("Q_p", parameters.p))
    }
    solver = pybamm.lithium_ion.ElectrodeSOHSolver(values, param=parameters)
    full = solver.solve({"Q_Li": inventory, **capacities})
    for side, key in (("negative", "x_100"), ("positive", "y_100")):
        most = values[f"Maximum concentration in {side} electrode [mol.m-3]"]
        values[f"Initial concentration in {side} electrode [mol.m-3]"] = most * float(full[key])
    steps = ["Rest for 5 minutes", f"Discharge at {2.3 * rate} A until 2.01 V"]
    experiment = pybamm.Experiment(steps, period=f"{1.5 / rate} seconds")
    model = pybamm.lithium_ion.DFN()
    solved = pybamm.Simulation(model, parameter_values=values, experiment=experiment).solve()
    voltage = solved["Voltage [V]"].entries
    voltage = voltage + 5e-4 * np.random.default_rng(seed).standard_normal(len(voltage))
    kept = np.diff(solved.t, prepend=-1) > 1e-3
    columns = solved.t[kept], solved["Current [A]"].entries[kept], voltage[kept]
    return lfp.Record(*columns, name=f"{lithium} and {anode} % at {rate}C")


def simulated_history(losses):
    new = lfp.identify(
        ocv=simulated_discharge(0, 0), train=simulated_discharge(0, 0, 1.0), models=["spm+"]
    )
    later = [simulated_discharge(*pair, seed=k + 1) for k, pair in enumerate(losses)]
    return lfp.age(new.cell, later).table


def main():
    young = young_cell()
    history = lfp.age(young, [files(age, "c25", "c3") for age in AGES])
    rows = []
    for model in young.models:
        errors = [
            [error_at_1c(cell, age, model) for cell in (young, updated)]
            for age, updated in zip(AGES, history.cells, strict=True)
        ]
        rows.append([f"`{model}`", *(f"{mean:.1f}" for mean in np.mean(errors, axis=0))])
    table(["RMSE at 1C [mV]", "Not updated", "Updated"], rows)
    print(history, end="\n\n")

    found, rows = simulated_history(LOSSES), []
    for name, truths in zip(("lithium", "anode"), np.transpose(LOSSES), strict=True):
        value, low, high = (found[f"{name}_loss_{k}percent"] for k in ("", "low_", "high_"))
        held = ((low <= truths) & (truths <= high)).sum()
        worst, reach = (value - truths).abs().max(), (high - value).max()
        rows.append([name, value.count(), f"{worst:.1f}", held, f"{reach:.1f}"])
    headings = ["Shown", "Largest error", "Intervals that hold", "Largest half-width"]
    table([f"Loss [%], of {len(LOSSES)} simulated", *headings], rows)


if __name__ == "__main__":
    main()
