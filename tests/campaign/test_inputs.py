"""What `identify` makes of untrimmed tests, and what it refuses."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import (
    drive,
    frame,
    identify_small,
    joined,
    measured,
    plain,
    profile,
    small_campaign,
    top_up,
)

import pybamm_lfp_spm as lfp


def test_a_training_file_is_cut_to_what_follows_its_opening_charge():
    steady = small_campaign()["steady"]
    recharge = measured(plain(), "ecm", profile((-2.5, 1000), dt=100), 0.02)
    whole = identify_small(train=joined(top_up(), steady, recharge))
    notes = " ".join(whole.to_dict()["files"]["whole"]["notes"])
    assert "opening charge" in notes
    assert "closing recharge" in notes
    assert whole.rmse_mV["ecm"]["whole"] < 20


def test_an_ocv_file_that_also_trains_keeps_its_own_data():
    faster = measured(plain(), "spm+", profile((0, 600), (0.25, 40000), dt=100), 0.9995, "c10")
    result = identify_small(ocv=[small_campaign()["slow"], faster], train=faster)
    assert result.to_dict()["files"]["c10"]["peak_c_rate"] == pytest.approx(0.1, rel=0.05)


def test_a_start_on_the_plateau_is_asked_for_and_then_used():
    record = measured(plain(), "spm+", drive(seconds=600, dt=2), 0.6, "midway")
    with pytest.raises(lfp.InputError, match="midway: the initial SoC is needed"):
        identify_small(validate=record)
    result = identify_small(validate=replace(record, initial_soc=0.6))
    assert result.to_dict()["files"]["midway"]["initial_soc"] == pytest.approx(0.6)
    assert result.rmse_mV["ecm"]["midway"] < 10


def test_weight_draws_the_fit_toward_a_record():
    steady, dynamic = small_campaign()["steady"], small_campaign()["drive"]
    even, leaning = (
        identify_small(train=[steady, replace(dynamic, weight=w)]).matched_rmse_mV["ecm"]
        for w in (1, 100)
    )
    assert leaning["drive"] < even["drive"]
    assert leaning["steady"] > even["steady"]


def test_data_past_the_given_voltage_limits_are_warned_of():
    assert (
        "slow goes past the voltage limits" in identify_small(voltage_limits=(2.8, 3.6)).warnings[0]
    )


def test_frames_are_taken_and_named():
    records = small_campaign()
    result = identify_small(
        ocv=frame(records["slow"]), train=[frame(records["drive"]), records["steady"]]
    )
    assert set(result.rmse_mV["ecm"]) == {"train_1", "steady"}


def altered(name, **changes):
    record = small_campaign()[name]
    return replace(
        record, **{column: change(getattr(record, column)) for column, change in changes.items()}
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (lambda: {"ocv": altered("slow", voltage=lambda v: 4 * v)}, "pack of about 4"),
        (
            lambda: {"ocv": altered("slow", voltage=lambda v: np.linspace(4.2, 3.0, len(v)))},
            "not that of an LFP",
        ),
        (
            lambda: {"ocv": altered("slow", voltage=lambda v: np.linspace(3.7, 2.0, len(v)))},
            "not the plateau",
        ),
        (lambda: {"ocv": small_campaign()["steady"]}, "steady is no OCV test.*1C"),
        (lambda: {"ocv": small_campaign()["drive"]}, "no OCV test.*not steady"),
        (lambda: {"ocv": small_campaign()["slow"].cut(0, 400, "half")}, "no OCV test.*covers only"),
        (lambda: {"ocv": altered("slow", current=lambda i: 0 * i)}, "no current flows"),
        (lambda: {"train": altered("drive", current=lambda i: 0 * i)}, "drive has no current"),
        (lambda: {"train": altered("steady", current=lambda i: 2 * i)}, "cannot be one cell's"),
        (
            lambda: {"validate": altered("steady", current=lambda i: 0.4 * i)},
            "cannot be one cell's",
        ),
        (lambda: {"train": altered("steady", initial_soc=lambda _: 0.3)}, "Check that SoC"),
        (lambda: {"train": drive()}, "no voltage"),
        (lambda: {"train": []}, "needs training data"),
        (lambda: {"nominal_capacity": 25}, "nominal capacity"),
        (lambda: {"models": ["smp"]}, "Did you mean 'spm'"),
        (lambda: {"fixed": {"R_ff": 0.1}}, "Did you mean 'R_f'"),
        (lambda: {"fixed": {"R_f": -0.1}}, "must be positive"),
        (
            lambda: {"fixed": {"D_n": 1e-15}, "bounds": {"anode.diffusion_time": (1, 2)}},
            "same quantity",
        ),
        (lambda: {"bounds": {"R_f": (2, 1)}}, "lower, then the upper"),
        (lambda: {"bounds": {"r_n": (1e-6, 2e-6)}}, "radius cannot be fitted"),
        (lambda: {"voltage_limits": (3.6, 2.0)}, "voltage_limits"),
    ],
)
def test_unusable_input_is_refused_with_its_cause(options, message):
    with pytest.raises(lfp.InputError, match=message):
        identify_small(**options())


def test_a_preparation_from_an_unknown_state_is_unscored_even_if_it_discharges():
    down = measured(plain(), "ecm", profile((0, 100), (2.5, 700), dt=100), 0.7)
    result = identify_small(validate=joined(down, top_up(), small_campaign()["steady"]))
    assert "the opening charge" in result.to_dict()["files"]["whole"]["unscored"][0]


def test_a_charge_that_only_touches_its_limit_does_not_reset_the_count():
    """In the cold it does so long before the cell is full."""
    down, up = profile((0, 600), (2.5, 1800), dt=10), profile((-2.5, 900), dt=10)
    record = measured(plain(), "ecm", joined(down, up, down), 0.9995)
    voltage = record.voltage.copy()
    voltage[len(down) + len(up) - 1] = 3.6
    result = identify_small(validate=replace(record, voltage=voltage))
    (file,) = (f for f in result.to_dict()["files"].values() if f["role"] == "validation")
    assert [point["state"] for point in file["points"]] == ["full"] and not file["re_anchored"]


def test_a_log_of_cycles_keeps_its_last_charge():
    steady = small_campaign()["steady"]
    recharge = measured(plain(), "ecm", profile((-2.5, 3400), dt=100), 0.02)
    cycles = identify_small(train=joined(steady, recharge, steady, recharge))
    assert not cycles.to_dict()["files"]["whole"]["unscored"]
