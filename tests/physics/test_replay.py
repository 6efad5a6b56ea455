from dataclasses import replace

import numpy as np
import pytest
from helpers import MODELS, drive, every_term, plain, profile, pybamm_voltage, quietly, shipped
from hypothesis import given, settings
from hypothesis import strategies as st

import pybamm_lfp_spm as lfp

ISOTHERMAL = {"thermal": "isothermal"}
CELLS = [(plain, m) for m in MODELS] + [(every_term, "spm+"), (every_term, "ecm+")]


def disagreement(cell, model, record, soc, **values):
    ours = quietly(cell.simulate, record, model, soc).voltage
    parameters = cell.parameter_values(model)
    parameters.update(values)
    return np.abs(
        ours - pybamm_voltage(cell.pybamm_model(model, ISOTHERMAL), parameters, record, soc)
    ).max()


@pytest.mark.parametrize(("cell", "model"), CELLS)
def test_replay_agrees_with_pybamm_through_discharge_rest_and_charge(cell, model):
    record = profile((2.5, 3150), (0, 300), (-2.5, 2000), dt=5)
    assert disagreement(cell(), model, record, 1.0) < 5e-4


@pytest.mark.parametrize(("cell", "model"), CELLS)
def test_replay_agrees_with_pybamm_on_a_stretch_of_udds(data, cell, model):
    record = lfp.read(data / "a123_26650/udds_12c.csv", time_range=(3620, 3900), temperature=25)
    assert np.abs(record.current).max() > 25
    assert disagreement(cell(), model, record, 0.5, **{"Upper voltage cut-off [V]": 4.0}) < 5e-4


@pytest.mark.filterwarnings("ignore:The model runs at 40")
@pytest.mark.parametrize("model", ["spm+", "ecm+"])
def test_replay_agrees_with_pybamm_at_another_temperature(model):
    cool = profile((2.5, 600), (0, 60), dt=5)
    warm = replace(cool, temperature=np.full(len(cool), 40.0))
    kelvin = {"Ambient temperature [K]": 313.15, "Initial temperature [K]": 313.15}
    assert disagreement(every_term(), model, warm, 0.6, **kelvin) < 5e-4
    voltages = [quietly(every_term().simulate, r, model, 0.6).voltage[60] for r in (cool, warm)]
    assert voltages[1] > voltages[0] + 0.01


def test_circuit_matches_its_closed_form():
    cell, record = shipped("Trivella2023"), profile((3.2, 600), dt=7.5)
    prediction = cell.simulate(record, "ecm", 0.8)
    t, soc = record.time[1:], 0.8 - record.time[1:] / 3600
    ohms = 39.8e-3 + 12.2e-3 * np.exp(-6.5 * soc)
    ohms += 20.9e-3 * -np.expm1(-t / (20.9e-3 * 788)) + 21.1e-3 * -np.expm1(-t / (21.1e-3 * 3.6e4))
    assert prediction.soc[1:] == pytest.approx(soc, abs=1e-6)
    assert (prediction.open_circuit_voltage - prediction.voltage)[1:] == pytest.approx(
        3.2 * ohms, abs=1e-6
    )


@pytest.mark.parametrize(("cell", "model"), CELLS)
def test_uneven_sampling_changes_nothing(cell, model):
    dense = profile((2.5, 1500), (0, 7000), (1.0, 3000), dt=0.5)  # longer than one block
    chosen = np.random.default_rng(0).choice(len(dense), 40)
    kept = np.unique(np.r_[0, chosen, np.flatnonzero(np.diff(dense.current)), len(dense) - 1])
    sparse = lfp.Record(dense.time[kept], dense.current[kept])
    full, few = (quietly(cell().simulate, r, model, 0.95).voltage for r in (dense, sparse))
    assert np.abs(full[kept] - few).max() < (1e-9 if model in ("spm", "ecm") else 1e-4)


def test_internal_states_agree_with_pybamm():
    import pybamm

    cell = shipped("Trivella2023")
    ours = cell.simulate(profile((3.2, 600), dt=60), "spm", 1.0)
    simulation = pybamm.Simulation(
        cell.pybamm_model("spm"), parameter_values=cell.parameter_values("spm")
    )
    theirs = simulation.solve([0, 600], t_interp=ours.time)
    for name, variable in {
        "anode_surface": "X-averaged negative particle surface stoichiometry",
        "cathode_mean": "Average positive particle stoichiometry",
        "anode_potential": "X-averaged negative electrode open-circuit potential [V]",
        "cathode_overpotential": "X-averaged positive electrode reaction overpotential [V]",
    }.items():
        assert getattr(ours, name)[1:] == pytest.approx(theirs[variable].entries[1:], abs=1e-4)
    centre = theirs["X-averaged negative particle stoichiometry"].entries[0]
    assert ours.anode_radial[0] == pytest.approx(centre, abs=1e-3)
    assert ours.cathode_radial[-1] == pytest.approx(ours.cathode_surface, abs=1e-6)


@settings(max_examples=40)
@given(
    st.sampled_from(CELLS),
    st.lists(st.tuples(st.floats(0, 1e6), st.floats(-1e4, 1e4)), min_size=2, max_size=12),
    st.floats(0, 1),
)
def test_every_sample_is_finite_whatever_the_profile(choice, steps, soc):
    durations, current = np.array(steps).T
    prediction = quietly(
        choice[0]().simulate, lfp.Record(np.cumsum(durations), current), choice[1], soc
    )
    assert prediction.voltage.shape == current.shape
    assert np.isfinite([prediction.voltage, *prediction.states.values()]).all()


@pytest.mark.parametrize("model", MODELS)
def test_a_passed_limit_is_reported_where_it_happens(model):
    with pytest.warns(lfp.ModelWarning) as caught:
        prediction = plain().simulate(profile((2.5, 4000)), model, 1.0, at_limit="ignore")
    assert f"passes a limit at {prediction.past_limit.argmax()} s" in str(caught[0].message)
    assert not prediction.past_limit[:3000].any()
    assert prediction.past_limit[3650:].all()


@pytest.mark.parametrize(
    ("record", "phrase"),
    [
        (profile((10, 5)), "current of 0 to 10 A is outside"),
        (replace(profile((1, 5)), temperature=np.full(6, 45.0)), "temperature of 45 °C is outside"),
    ],
)
def test_leaving_the_training_range_warns(record, phrase):
    with pytest.warns(lfp.ModelWarning, match=phrase):
        plain().simulate(record, "spm+", 0.5)


def test_an_untrained_charge_is_noted():
    for cell, phrase in ((plain(), "without hysteresis"), (every_term(), "longer than any")):
        assert phrase in cell.simulate(profile((-2, 900)), "spm+", 0.5).notes[-1]


def test_initial_soc_is_read_from_a_rest_but_asked_for_on_the_plateau():
    record = drive(peak=3, seconds=50)
    for voltage, low, high in ((3.5, 0.99, 1.0), (2.9, 0.01, 0.06)):
        opening = replace(record, voltage=np.full(len(record), voltage))
        prediction = plain().simulate(opening, "ecm")
        assert low < prediction.soc[0] < high
        assert prediction.voltage[0] == pytest.approx(voltage, abs=1e-4)
    with pytest.raises(lfp.InputError, match="initial SoC is needed.*plateau"):
        plain().simulate(replace(record, voltage=np.full(len(record), 3.29)), "ecm")
    with pytest.raises(lfp.InputError, match="under load"):
        plain().simulate(lfp.Record([0, 1, 2], [20, 20, 20], [2.9, 2.9, 2.9]), "ecm")
    with pytest.raises(lfp.InputError, match="from 0 to 1"):
        plain().simulate(record, "ecm", 80)


def test_a_long_array_of_potentials_is_its_samples_one_by_one():
    """Long arrays come from tables, and short ones from the equations."""
    curve, x = every_term()._models["spm+"].equilibrium, np.linspace(-0.01, 1.01, 30000)
    for potential in (curve.anode_potential, lambda y: curve.cathode_potential(y, 1)):
        exact = np.concatenate([potential(part) for part in np.split(x, 100)])
        assert np.abs(potential(x) - exact).max() < 1e-9
