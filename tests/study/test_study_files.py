import numpy as np
import pytest
from helpers import quietly, small_campaign
from hypothesis import given, settings
from mutation import WOUNDS, wounded

import pybamm_lfp_spm as lfp
from pybamm_lfp_spm.campaign.options import Study
from pybamm_lfp_spm.campaign.study_file import load_study


def test_a_study_file_holds_every_option_with_paths_relative_to_it(
    simulated, tmp_path, monkeypatch
):
    folder = tmp_path / "studies"
    folder.mkdir()
    for name in ("a", "b"):
        (tmp_path / name).mkdir()
        record = small_campaign()["drive" if name == "a" else "steady"]
        np.savetxt(
            tmp_path / name / "test.csv",
            np.c_[record.time, -1e3 * record.current, record.voltage],
            delimiter=",",
            header="x,y,z",
            comments="",
        )
    reading = 'columns = { time = "x", current = "y", voltage = "z" }\n'
    reading += 'units = { current = "mA" }\nsign = "charge-positive"\n'
    (folder / "mine.toml").write_text(
        f'ocv = "{simulated / "slow.csv"}"\nmodels = ["spm"]\n'
        "nominal_capacity = 2.4\ntemperature = 30\n"
        "voltage_limits = [2.5, 3.65]\nradii = [2e-6, 3e-6]\n"
        "[fixed]\nR_f = 0.005\n[bounds]\nanode.diffusion_time = [100, 200]\n"
        f'[[train]]\nfile = "../a/test.csv"\n{reading}time_range = [0, 900]\nweight = 2\n'
        f'[[train]]\nfile = "../b/test.csv"\n{reading}initial_soc = 1.0\n'
    )
    monkeypatch.chdir(tmp_path / "a")
    result = quietly(lfp.identify, folder / "mine.toml")
    values, parameters = result.cell.parameter_values("spm"), result.cell.parameters("spm")
    assert set(result.rmse_mV["spm"]) == {"test", "test-2"}
    assert (result.cell.name, result.cell.nominal_capacity, parameters["r_p"]) == (
        "mine",
        2.4,
        3e-6,
    )
    assert (values["Ambient temperature [K]"], values["Lower voltage cut-off [V]"]) == (303.15, 2.5)
    assert parameters["R_f"] == 0.005
    assert 100 <= parameters["anode.diffusion_time"] <= 200


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('ocv = "a"\ntrian = "b"', "Unknown key 'trian'. Did you mean 'train'"),
        ('ocv = "a"\n[[train]]\nfile = "b"\ninital_soc = 1', "Did you mean 'initial_soc'"),
        ('ocv = "a"\ntrain = [3]', "is a path"),
        ('ocv = "a"\ntrain = "b"\ntemperature = "hot"', "temperature"),
        ('ocv = "a"\ntrain = "b"', "cannot be opened"),
        ("ocv = ", "not a valid TOML"),
    ],
)
def test_a_faulty_study_file(content, message, tmp_path):
    (tmp_path / "study.toml").write_text(content)
    with pytest.raises(lfp.InputError, match=message):
        lfp.identify(tmp_path / "study.toml")


STUDY = b"""name = "a cell"
ocv = { file = "slow.csv", units = { current = "A" } }
train = ["steady.csv", { file = "drive.csv", time_range = [0, 900], weight = 2 }]
validate = "check.csv"
models = ["spm", "ecm"]
voltage_limits = [2.0, 3.6]
[fixed]
R_f = 0.01
[bounds]
r1.base = [0.001, 0.1]
"""


@settings(max_examples=300)
@given(WOUNDS)
def test_a_mutated_study_file_gives_options_or_a_short_refusal(simulated, wounds):
    path = simulated / "mutated.toml"
    path.write_bytes(wounded(STUDY, wounds))
    try:
        assert Study(**load_study(path)).train
    except lfp.InputError as error:
        assert len(str(error)) < 600
