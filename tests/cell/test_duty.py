"""A duty in watts or amperes, at the voltage limits, with its energy and its heat."""

import re

import numpy as np
import pandas as pd
import pybamm
import pytest
from helpers import (
    MODELS,
    drive,
    every_term,
    plain,
    profile,
    quietly,
    schedule,
    shipped,
    with_values,
)
from hypothesis import given, settings
from hypothesis import strategies as st

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.physics.circuit import Element
from pybamm_lfp_spm.physics.loads import duty


def in_watts(*steps, dt=1.0):
    record = profile(*steps, dt=dt)
    return lfp.Record(record.time, power=record.current)


def run(record, model="spm+", soc=0.9, cell=None, **options):
    return quietly((cell or shipped()).simulate, record, model, soc, **options)


def experiment(model, steps, soc, options=None, period="0.5 s"):
    simulation = pybamm.Simulation(
        shipped().pybamm_model(model, options or {"thermal": "isothermal"}),
        parameter_values=shipped().parameter_values(model),
        experiment=pybamm.Experiment(steps, period=period),
        solver=pybamm.IDAKLUSolver(rtol=1e-8, atol=1e-9),
    )
    return quietly(simulation.solve, initial_soc=soc)


def test_a_resistor_draws_the_current_of_its_closed_form():
    elements = {"r0": Element(0.1), "r1": Element(1e-9), "r2": Element(1e-9)}
    cell = with_values(plain(), "ecm", elements)
    for watts in (-5, 1, 10, 20, 26):
        found = run(in_watts((watts, 20)), "ecm", 0.5, cell, at_limit="ignore")
        ocv = found.open_circuit_voltage[-1]
        assert found.current[-1] == pytest.approx((ocv - np.sqrt(ocv**2 - 0.4 * watts)) / 0.2, 1e-3)
    with pytest.warns(lfp.ModelWarning) as caught:
        found = cell.simulate(in_watts((40, 20)), "ecm", 0.5, at_limit="ignore")
    assert "cannot give a power of 40 W" in str(caught[0].message)
    assert found.power[-1] == pytest.approx(found.open_circuit_voltage[-1] ** 2 / 0.4, rel=1e-3)


@pytest.mark.parametrize("model", MODELS)
def test_a_power_to_the_limit_agrees_with_pybamm(model):
    theirs = experiment(model, ["Discharge at 12 W until 2.0 V"], 0.9)
    ours = run(in_watts((12, 3000), dt=2), model, at_limit="stop")
    assert ours.time[-1] == pytest.approx(theirs.t[-1], rel=1e-3)
    assert ours.voltage[-1] == pytest.approx(2.0, abs=2e-3)
    assert ours.power[1:] == pytest.approx(12, rel=2e-4)
    assert ours.energy[-1] == pytest.approx(12 * ours.time[-1] / 3600, rel=2e-4)
    inside = (ours.time > 0) & (ours.time < 0.97 * ours.time[-1])
    assert ours.voltage[inside] == pytest.approx(theirs["Voltage [V]"](ours.time[inside]), abs=1e-3)
    assert not ours.past_limit.any()
    assert "lower voltage limit" in ours.notes[0]


@pytest.mark.parametrize("model", MODELS)
def test_a_cc_cv_charge_agrees_with_pybamm(model):
    theirs = experiment(model, [("Charge at 5 A until 3.6 V", "Hold at 3.6 V until 0.25 A")], 0.2)
    charge = profile((-5, 6000))
    ours, stopped = (run(charge, model, 0.2, at_limit=way) for way in ("hold", "stop"))
    assert stopped.time[-1] == pytest.approx(theirs.cycles[0].steps[0].t[-1], rel=1e-3)
    during = (ours.time > 0) & (ours.time < theirs.t[-1])
    assert ours.voltage[during] == pytest.approx(theirs["Voltage [V]"](ours.time[during]), abs=1e-3)
    assert ours.soc[during] == pytest.approx(theirs["SoC"](ours.time[during]), abs=1e-3)
    assert ours.voltage.max() < 3.6001
    assert len(ours.voltage_low) == len(ours.heat) == len(ours.open_circuit_voltage) == len(charge)


@pytest.mark.parametrize("ambient", [None, 5])
@pytest.mark.parametrize("model", MODELS)
def test_steps_and_sweeps_agree_and_their_current_replays(model, ambient, monkeypatch):
    record = lfp.Record(drive().time, power=3 * drive().current)
    swept = run(record, model, ambient=ambient)
    monkeypatch.setattr(duty, "_swept", lambda *_: None)
    stepped = run(record, model, ambient=ambient)
    replayed = run(lfp.Record(record.time, swept.current), model, ambient=ambient)
    for other in (stepped, replayed):
        assert other.voltage == pytest.approx(swept.voltage, abs=1e-3)
        assert other.temperature == pytest.approx(swept.temperature, abs=0.1)
        assert other.power == pytest.approx(record.power, rel=1e-3)


@pytest.mark.parametrize("dt", [5, 600])
@pytest.mark.parametrize("model", MODELS)
def test_over_a_closed_cycle_the_heat_is_the_energy_lost(model, dt):
    cycle = profile((0.625, 10800), (0, 1200), (-0.625, 10800), (0, 1200), dt=dt)
    found = run(cycle, model)
    lost = -found.energy[-1]
    assert lost > 0
    assert found._balance.heat == pytest.approx(lost, rel=1e-3)
    assert found.heat @ np.diff(found.time, prepend=0) / 3600 == pytest.approx(lost, rel=0.03)
    if dt == 5:
        steps = ["Discharge at 0.625 A for 3 hours", "Charge at 0.625 A for 3 hours"]
        theirs = experiment(model, steps, 0.9, {"thermal": "lumped"}, "10 s")
        heat = theirs["Total heating [W]" if "spm" in model else "Total heat generation [W]"]
        joules = [np.trapezoid(v.entries, theirs.t) for v in (heat, theirs["Power [W]"])]
        assert joules[0] == pytest.approx(-joules[1], rel=0.03)


@settings(max_examples=25)
@given(
    model=st.sampled_from(MODELS),
    at_limit=st.sampled_from(["ignore", "stop", "hold"]),
    is_power=st.booleans(),
    soc=st.sampled_from([0, 0.02, 0.5, 1]),
    ambient=st.sampled_from([None, -20]),
    steps=st.lists(
        st.tuples(st.sampled_from([0, 1e-3, 8, -8, 200, -200, 1e6]), st.sampled_from([0, 1, 4000])),
        min_size=2,
        max_size=4,
    ),
)
def test_any_duty_is_finite_and_never_exceeded(model, at_limit, is_power, soc, ambient, steps):
    demand, durations = np.transpose(steps)
    record = lfp.Record(np.cumsum(durations), **{"power" if is_power else "current": demand})
    found = run(record, model, soc, at_limit=at_limit, ambient=ambient)
    for name in ("current", "voltage", "soc", "energy", "heat", "voltage_low", "temperature"):
        assert np.isfinite(getattr(found, name)).all(), name
    if at_limit != "stop":
        given = found.power if is_power else found.current
        assert (np.abs(given) <= 1.001 * np.abs(demand)).all()
        assert (given * demand >= 0).all()
    if at_limit != "ignore":
        assert (found.voltage[found.current > 0] > 1.999).all()
        assert (found.voltage[found.current < 0] < 3.601).all()
        assert (np.abs(found.soc - 0.5) < 0.53).all()


def test_a_hold_counts_what_it_does_not_serve_however_coarse_the_rows():
    fine, coarse = (
        run(in_watts((8, 7200), (-8, 7200), dt=dt), cell=every_term(), at_limit="hold")
        for dt in (10, 7200)
    )
    assert coarse.energy == pytest.approx(fine.energy[::720], abs=0.01)
    balance = coarse._balance
    assert np.add(balance.watt_hours, balance.unserved) == pytest.approx([16, 16], rel=2e-4)


def test_the_command_takes_a_strings_power_and_sums_it_up(cli, tmp_path):
    record = in_watts((6, 2400), (-6, 6000), dt=60)
    seconds, watts = schedule(record).to_numpy().T
    table = pd.DataFrame({"Time [min]": seconds / 60, "Power [kW]": 16e-3 * watts})
    table.to_csv(tmp_path / "duty.csv", index=False)
    options = ["--model", "ecm+", "--initial-soc", 1, "--cells-in-series", 16]
    out_file = tmp_path / "out.csv"
    status, out, err = cli(
        "simulate", "A123_26650", tmp_path / "duty.csv", *options, "--out", out_file
    )
    assert status == 0, err
    found = pd.read_csv(out_file)
    assert found["Power [W]"][10] == pytest.approx(16 * 6, rel=1e-3)
    numbers = {
        k: list(map(float, re.findall(r"\d[\d.]*", v))) for k, v in re.findall("(.+): (.+)", out)
    }
    assert numbers["Run time"][0] == 8400
    assert numbers["Discharged"][1] == pytest.approx(64, rel=1e-3)
    assert numbers["Charged"][1] + numbers["Energy not served"][1] == pytest.approx(160, rel=1e-3)
    assert 90 < numbers["Round-trip efficiency"][0] < 99
    assert "upper voltage limit" in " ".join(out.split()) and "limit" not in err


@pytest.mark.parametrize(
    ("header", "watts"), [("P (mW)", 0.003), ("Power/MW", 3e6), ("load_kw", 3e3)]
)
def test_a_column_of_power_is_read_in_its_unit(header, watts):
    record = lfp.read({"Time [s]": [0, 1, 2], header: [3, 3, 3]}, profile=True)
    assert record.power == pytest.approx([watts] * 3)


def test_a_current_goes_before_a_power_unless_that_is_named():
    log = run(drive(seconds=300))
    table = {"t": log.time, "Current": log.current, "Voltage": log.voltage, "Power": log.power}
    assert lfp.read(table, profile=True).power is None
    named = lfp.read(table, profile=True, columns={"power": "Power"})
    assert named.current == pytest.approx(log.current)
    assert run(named).voltage == pytest.approx(log.voltage, abs=1e-4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lfp.Record([0, 1], [1, 1], power=[3, 3]), "not both"),
        (lambda: lfp.Record([0, 1], power=[3, np.nan]), "power has no finite value"),
        (lambda: lfp.Record([0, 1]), "current must be"),
        (lambda: run(drive(), at_limit="halt"), "Unknown `at_limit`"),
        (lambda: shipped().simulate(in_watts((1, 5))), "initial SoC is needed"),
        (lambda: shipped().estimate(in_watts((1, 5))), "duty in watts"),
        (lambda: shipped().casadi_voltage(in_watts((1, 5)), "ecm", [], 1), "duty in watts"),
        (lambda: lfp.identify(train=in_watts((1, 5))), "duty in watts"),
        (lambda: lfp.compare(shipped(), in_watts((1, 5))), "duty in watts"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(lfp.InputError, match=message):
        call()
