"""From a cell to CasADi, and from refitted values back to a cell."""

import casadi
import numpy as np
import pytest
from helpers import MODELS, drive, every_term, plain, profile, quietly, shipped

import pybamm_lfp_spm as lfp


def stepped(cell, model, record, soc, outputs=(), branch="discharge"):
    step = cell.casadi_step(model, outputs=outputs).mapaccum(len(record))
    dt = np.diff(record.time, prepend=0)
    start, kelvin = quietly(cell.initial_state, model, soc, branch), cell._model(model).temperature
    found = step(start, record.current[None], dt[None], kelvin, [])
    return {
        name: v.full()[0] for name, v in zip(["voltage", "soc", *outputs], found[1:], strict=True)
    }


@pytest.mark.parametrize("model", MODELS)
def test_every_output_of_a_step_is_the_predictions(model):
    cell, record = every_term(), drive(seconds=300)
    expected = quietly(cell.simulate, record, model, 0.6, branch="charge")
    found = stepped(cell, model, record, 0.6, [*expected.states, "heat"], "charge")
    for name, values in found.items():
        np.testing.assert_allclose(values, getattr(expected, name), atol=2e-4, err_msg=name)
    names = cell.state_names(model)
    assert names[0] == "soc"
    assert len(set(names)) == cell.casadi_step(model).numel_in("state")


@pytest.mark.parametrize(("share", "most_mV"), [(0.001, 0.02), (0.01, 2), (0.03, 12)])
@pytest.mark.parametrize("model", ["spm+", "ecm+"])
def test_the_error_of_a_long_step_is_as_the_manual_says(model, share, most_mV):
    for amperes, soc in ((2.5, 0.95), (-2.5, 0.05)):
        record = profile((amperes, 3240), dt=3600 * share)
        exact = quietly(shipped().simulate, record, model, soc).voltage
        error = 1e3 * np.abs(stepped(shipped(), model, record, soc)["voltage"] - exact).max()
        assert error < most_mV


def test_the_initial_soc_can_be_fitted_and_be_a_symbol():
    cell, record = shipped(), profile((2.5, 600), dt=10)
    truth = quietly(cell.with_parameters("spm+", {"R_f": 0.012}).simulate, record, "spm+", 0.25)
    voltage = cell.casadi_voltage(record, "spm+", ["R_f", "initial_soc"])
    assert voltage([0.012, 0.25]).full().ravel() == pytest.approx(truth.voltage, abs=1e-4)
    assert np.abs(voltage([0.012, 0.6]).full().ravel() - truth.voltage).max() > 0.02
    for kind in (casadi.SX, casadi.MX):
        soc = kind.sym("soc")
        state = casadi.Function("f", [soc], [cell.initial_state("spm+", soc, branch="charge")])
        assert state(0.3).full().ravel() == pytest.approx(cell.initial_state("spm+", 0.3, 1))
    assert cell.initial_state("spm+", 0.3, "charge")[cell.state_names("spm+").index("branch")] == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda c: c.casadi_step("ecm")(c.initial_state("ecm", 0.5), 1, 1, 25, []), "in kelvin"),
        (lambda c: c.casadi_step("ecm")(current=1, dt=1, temperature=25), "in kelvin"),
        (lambda c: c.casadi_step("ecm", outputs=["anode_surface"]), "Unknown output"),
        (lambda c: c.casadi_step("spm", outputs="heat"), "is a list"),
        (lambda c: c.casadi_step("spm", ["R_f", "film_resistance"]), "twice"),
        (lambda c: c.casadi_voltage(drive(), "ecm", ["initial_soc"], 0.5), "no value here"),
        (lambda c: c.with_parameters("spm", {"Rf": 0.01}), "Did you mean 'R_f'"),
        (lambda c: c.with_parameters("ecm", {"R_f": 0.01}), "Unknown parameter"),
        (lambda c: c.with_parameters("spm", {"R_f": -0.01}), "must be positive"),
        (lambda c: c.with_parameters("spm", {"R_f": np.nan}), "must be a number"),
        (lambda c: c.with_parameters("spm", {"R_f": "1"}), "must be a number"),
        (lambda c: c.with_parameters("spm", [0.01]), "must map"),
        (lambda c: c.with_parameters("spm", {"D_n": 1e-15, "anode.diffusion_time": 9}), "same"),
        (lambda c: c.with_parameters("spm", {"D_n": 1e299}), "No cell can have"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(lfp.InputError, match=message):
        call(shipped())


@pytest.mark.parametrize("model", MODELS)
def test_every_parameter_can_be_set_and_is_stored(model, tmp_path):
    cell = shipped()
    values = cell.parameters(model)
    assert cell.with_parameters(model, values) == cell
    for name in [name for name, value in values.items() if value][:: 1 + 2 * (model == "spm+")]:
        for given in ({}, values):
            mine = cell.with_parameters(model, given | {name: 1.01 * values[name]})
            assert mine.parameters(model)[name] == pytest.approx(1.01 * values[name], rel=1e-9)
    mine.save(tmp_path / "mine.json")
    assert lfp.load(tmp_path / "mine.json") == mine != cell
    assert "not identified" in mine.source
    assert cell.parameters(model) == values


def test_the_papers_symbols_are_set_together_in_any_order():
    wanted = {"k_n": 3e-10, "D_n": 2e-16, "V_n": 5.3e-6, "r_n": 1e-6}
    wanted["D_p"] = shipped("Trivella2023").parameters("spm")["D_p"]
    given = {k: casadi.DM(v) for k, v in wanted.items()} | {"r_p": 5e-6}
    found = shipped("Trivella2023").with_parameters("spm", given).parameters("spm")
    assert {k: found[k] for k in wanted} == pytest.approx(wanted, rel=1e-9, abs=0)


@pytest.mark.parametrize("cell", [shipped, plain])
@pytest.mark.parametrize(
    "factors",
    [{"R_f": 5}, {"R_f": 0.1}, {"anode.capacity": 0.9}, {"electrolyte_resistance": 10}],
    ids=str,
)
def test_the_band_of_a_changed_cell_still_holds_what_was_identified(cell, factors):
    old = cell()
    values = old.parameters("spm+")
    new = old.with_parameters("spm+", {k: values[k] * f for k, f in factors.items()})
    for record in (drive(), profile((2.5, 3000), dt=10)):
        was, now = (quietly(c.simulate, record, "spm+", 1) for c in (old, new))
        assert np.mean((now.voltage_low <= was.voltage) & (was.voltage <= now.voltage_high)) > 0.9
    assert new._model("ecm") == old._model("ecm")


@pytest.mark.parametrize("names", [["R_f"], ["R_f", "D_n", "anode.capacity"]])
def test_a_records_voltage_has_the_derivatives_that_differences_show(names):
    record, cell = profile((5.0, 230), (0, 45), dt=1), plain()
    voltage = cell.casadi_voltage(record, "spm", names, initial_soc=0.3)
    voltage = casadi.Function.deserialize(voltage.serialize())
    factors = casadi.MX.sym("factors", len(names))
    volts = voltage(factors * np.array([cell.parameters("spm")[name] for name in names]))
    hessian, gradient = casadi.hessian(casadi.sumsqr(volts - 3), factors)
    outputs = [volts, gradient, casadi.jacobian(volts, factors), hessian]
    function = casadi.Function("derivatives", [factors], outputs)
    exact = function(1)[2:]
    for k, step in enumerate(1e-5 * np.eye(len(names))):
        for above, below, found in zip(function(1 + step), function(1 - step), exact, strict=False):
            assert found[:, k].full() == pytest.approx(((above - below) / 2e-5).full(), 1e-4, 1e-8)
