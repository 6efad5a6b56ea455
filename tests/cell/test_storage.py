import json
import os

import numpy as np
import pytest
from helpers import ROOT, every_term, identify_small, plain, profile, quietly
from hypothesis import given
from hypothesis import strategies as st
from mutation import WOUNDS, wounded

import pybamm_lfp_spm as lfp


def test_a_saved_cell_loads_equal(tmp_path):
    every_term().save(tmp_path / "new" / "cell.json")
    assert lfp.load(tmp_path / "new" / "cell.json") == every_term()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:900], "damaged"),
        (lambda text: "[1, 2]", "not a cell file"),
        (
            lambda text: text.replace('"format_version": 7', '"format_version": 8'),
            "newer release.*Upgrade",
        ),
        (lambda text: text.replace('"film_resistance"', '"film"', 1), "models.spm.film is unknown"),
        (
            lambda text: text.replace('"radius": 8e-07', '"radius": NaN', 1),
            "radius is not a finite number",
        ),
        (
            lambda text: text.replace('"diffusion_time": ', '"diffusion_time": -', 1),
            "no cell can have",
        ),
        (lambda text: text.replace('"radius": 8e-07', '"radius": 0', 1), "no cell can have"),
    ],
)
def test_a_damaged_or_newer_file_is_refused(damage, message, tmp_path):
    (tmp_path / "cell.json").write_text(damage(plain()._json()))
    with pytest.raises(lfp.InputError, match=message):
        lfp.load(tmp_path / "cell.json")


@given(st.data())
def test_any_replaced_value_is_refused_or_still_simulates(tmp_path_factory, data):
    document = owner = json.loads(every_term()._json())
    while True:
        key = data.draw(
            st.sampled_from(list(owner) if isinstance(owner, dict) else range(len(owner)))
        )
        if not (
            isinstance(owner[key], dict | list) and owner[key] and data.draw(st.integers(0, 5))
        ):
            break
        owner = owner[key]
    owner[key] = data.draw(st.sampled_from([None, "x", [], {}, 0, -1, True, [1], 10**400]))
    path = tmp_path_factory.getbasetemp() / "replaced.json"
    path.write_text(json.dumps(document))
    try:
        cell = lfp.load(path)
    except lfp.InputError:
        return
    for model in cell.models:
        assert np.isfinite(quietly(cell.simulate, profile((1, 5)), model, 0.5).voltage).all()


@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_save_leaves_earlier_results_whole(failure, tmp_path, monkeypatch):
    identify_small(name="earlier").save(tmp_path, report=False)
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    calls = []

    def fail_second(descriptor):
        calls.append(descriptor)
        if len(calls) == 2:
            raise failure

    later = identify_small(name="later")
    monkeypatch.setattr(os, "fsync", fail_second)
    with pytest.raises((lfp.InputError, KeyboardInterrupt)):
        later.save(tmp_path, report=False)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_new_file_has_a_version_that_older_code_refuses():
    assert json.loads(every_term()._json())["format_version"] == 7


def test_a_shipped_cell_loads_by_name():
    assert lfp.load("A123_26650") == lfp.load(ROOT / "parameter_sets" / "A123_26650.json")
    with pytest.raises(lfp.InputError, match="A123_26650"):
        lfp.load("A123_2665")


@given(WOUNDS)
def test_mutated_bytes_give_a_cell_or_a_short_refusal(tmp_path_factory, wounds):
    path = tmp_path_factory.getbasetemp() / "mutated.json"
    path.write_bytes(wounded(every_term()._json().encode(), wounds))
    try:
        assert lfp.load(path).models
    except lfp.InputError as error:
        assert len(str(error)) < 600
