"""The working range, and charge and energy to the cut-off, against PyBaMM's own experiments."""

import numpy as np
import pybamm
import pytest
from helpers import MODELS, identify_small, larger, measured, plain, profile, quietly, rms

import pybamm_lfp_spm as lfp


def in_pybamm(cell, model, step, soc, celsius=None):
    """The charge [Ah] and the energy [Wh] of one step."""
    experiment = pybamm.Experiment([step], period="1 second")
    warms = cell._models[model].warms_itself and celsius is None
    options = {} if warms else {"thermal": "isothermal"}
    values = cell.parameter_values(model)
    if celsius is not None:
        values["Ambient temperature [K]"] = values["Initial temperature [K]"] = celsius + 273.15
    simulation = pybamm.Simulation(
        cell.pybamm_model(model, options), parameter_values=values, experiment=experiment
    )
    solved = simulation.solve(initial_soc=soc)
    current, voltage = (solved[name].entries for name in ("Current [A]", "Voltage [V]"))
    return np.trapezoid([current, current * voltage], solved.t) / 3600


def errors_percent(modelled, record, last):
    hours = np.diff(record.time[: last + 1]) / 3600
    charges = record.current[1 : last + 1] * hours
    return 100 * (modelled / [charges.sum(), charges @ record.voltage[1 : last + 1]] - 1)


def found_percent(result, model, name):
    return [result.charge_error_percent[model][name], result.energy_error_percent[model][name]]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("name", ["cc_0p5c", "cc_2c"])
def test_a_discharge_delivers_what_it_does_in_pybamm(study, data, model, name):
    result, record = study("B"), lfp.read(data / "ae_18650" / f"{name}.csv")
    soc = quietly(result.cell.simulate, record, model).soc[0]
    step = f"Discharge at {np.median(record.current)} A until {record.voltage[-1]} V"
    # It rests a little above the cell's full, where PyBaMM cannot start.
    above = max(soc - 1, 0) * result.to_dict()["capacity_Ah"][model] * np.array([1, 3.5])
    modelled = in_pybamm(result.cell, model, step, min(soc, 1)) + above
    wanted = errors_percent(modelled, record, len(record) - 1)
    assert found_percent(result, model, name) == pytest.approx(wanted, abs=0.08)


def test_a_cc_cv_charge_counts_to_the_end_of_its_constant_current(study, data):
    result, record = study("A with charging"), lfp.read(data / "a123_26650" / "charge_2c.csv")
    last = np.flatnonzero(record.current < 0.995 * np.median(record.current[record.current < -4]))[
        -1
    ]
    soc = quietly(result.cell.simulate, record).soc[0]
    step = f"Charge at {-record.current[last - 50]} A until 3.6 V"
    modelled = in_pybamm(result.cell, "spm+", step, soc, record.temperature[last])
    wanted = errors_percent(modelled, record, last)
    assert found_percent(result, "spm+", "charge_2c") == pytest.approx(wanted, abs=0.2)


def test_only_a_test_that_ends_at_a_limit_has_them(study):
    assert set(study("A").charge_error_percent["spm+"]) == {"cc_0p33c"}
    assert set(study("B").energy_error_percent["ecm"]) == {"cc_0p5c", "cc_1c", "cc_2c", "drive_3c"}


@pytest.mark.parametrize("factor", [0.97, 1.03])
def test_a_cell_of_another_capacity_shows_in_the_charge_and_hardly_in_the_working_range(factor):
    def discharge(name, cell):
        return measured(cell, "ecm", profile((0, 60), (2.5, 4800), dt=1), 0.9995, name)

    record = discharge("other", larger(plain(), "ecm", factor))
    result = identify_small(ocv=plain(), train=discharge("base", plain()), validate=record)
    assert result.charge_error_percent["ecm"]["other"] == pytest.approx(100 / factor - 100, abs=0.1)
    errors = quietly(result.cell.simulate, record, "ecm").voltage - record.voltage
    depth = record.discharged / record.discharged.max()
    working = 1e3 * rms(errors[(depth >= 0.05) & (depth <= 0.95)])
    assert result.working_rmse_mV["ecm"]["other"] == pytest.approx(working, rel=1e-6)
    assert working < result.rmse_mV["ecm"]["other"] / 2
    assert "in the working range" in result.answer
