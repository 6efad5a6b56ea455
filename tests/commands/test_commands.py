import json
import os
import pty
import signal
import subprocess
import sys

import pandas as pd
import pytest
from helpers import MODELS, plain, profile, schedule

import pybamm_lfp_spm as lfp

COMMAND = [sys.executable, "-m", "pybamm_lfp_spm"]


def test_identify_from_flags(cli, simulated, tmp_path):
    files = [
        "--ocv",
        simulated / "slow.csv",
        "--train",
        simulated / "steady.csv",
        "--train",
        simulated / "drive.csv",
        "--validate",
        simulated / "check.csv",
    ]
    code, out, err = cli("identify", *files, "--models", "ecm", "--out", tmp_path)
    results = json.loads((tmp_path / "results.json").read_text("utf-8"))
    assert code == 0
    assert set(results["rmse_mV"]["ecm"]) == {"steady", "drive", "check"}
    assert results["ocv_rmse_mV"]["refined"] < results["ocv_rmse_mV"]["literature"]
    assert f"{results['rmse_mV']['ecm']['check']:.1f}" in out
    assert f"report.html to {tmp_path}" in out
    assert err == ""
    assert lfp.load(tmp_path / "cell.json").models == ("ecm",)


def test_quiet_prints_nothing(cli, simulated, tmp_path):
    assert cli(
        "identify", simulated / "study.toml", "--models", "ecm", "--out", tmp_path, "--quiet"
    ) == (0, "", "")


@pytest.mark.parametrize("model", MODELS)
def test_simulate_needs_only_time_and_current(cli, model, tmp_path):
    record = profile((2, 30), (-1, 10))
    schedule(record).to_csv(tmp_path / "profile.csv", index=False)
    plain().save(tmp_path / "cell.json")
    arguments = [
        "simulate",
        tmp_path / "cell.json",
        tmp_path / "profile.csv",
        "--model",
        model,
        "--out",
        tmp_path / "out.csv",
    ]
    code, _, err = cli(*arguments)
    assert code == 2
    assert "--initial-soc" in err
    assert cli(*arguments, "--initial-soc", 0.7)[0] == 0
    written = pd.read_csv(tmp_path / "out.csv")
    assert written["Voltage [V]"].to_numpy()[1:] == pytest.approx(
        plain().simulate(record, model, 0.7).voltage[1:]
    )
    assert written["Current [A]"].tolist()[1:] == record.current.tolist()[1:]


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("slow", "slow discharge at C/20"),
        ("steady", "discharge at constant current"),
        ("drive", "dynamic profile"),
    ],
)
def test_inspect(cli, simulated, name, kind):
    table = pd.read_csv(simulated / f"{name}.csv")
    facts = json.loads(cli("inspect", simulated / f"{name}.csv", "--json")[1])
    assert (facts["rows"], facts["duration_s"]) == (len(table), table["Time [s]"].iloc[-1])
    assert facts["voltage_min_V"] == pytest.approx(table["Voltage [V]"].min())
    assert facts["net_discharge_Ah"] == pytest.approx(
        (table["Current [A]"] * table["Time [s]"].diff()).sum() / 3600
    )
    out = cli("inspect", simulated / f"{name}.csv")[1]
    assert kind in out
    assert "Sign: discharge-positive" in out


def test_inspect_takes_overrides(cli, simulated):
    plain, told = (
        json.loads(cli("inspect", simulated / "steady.csv", "--json", *more)[1])
        for more in ([], ["--units", "current=mA", "--sign", "charge-positive"])
    )
    assert told["net_discharge_Ah"] == pytest.approx(-plain["net_discharge_Ah"] / 1000)


def test_bad_input_exits_with_2_and_writes_nothing(cli, simulated, tmp_path):
    out = tmp_path / "out"
    (tmp_path / "file").write_text("x")
    for arguments, message in (
        (
            [
                "identify",
                "--ocv",
                tmp_path / "no.csv",
                "--train",
                simulated / "drive.csv",
                "--out",
                out,
                "--jobs",
                1,
            ],
            "no.csv: it cannot be opened",
        ),
        (["identify", "--train", simulated / "drive.csv", "--out", out], "Give `nominal_capacity`"),
        (
            ["identify", simulated / "study.toml", "--out", tmp_path / "file" / "below"],
            "not a writable folder",
        ),
        (["inspect", tmp_path], "cannot be opened"),
        (["export", tmp_path / "file", "--model", "spm", "--format", "c", "--out", out], "damaged"),
        (
            [
                "simulate",
                tmp_path / "file",
                simulated / "drive.csv",
                "--model",
                "spm",
                "--out",
                simulated / "drive.csv",
            ],
            "is an input",
        ),
        (["batch", simulated / "study.toml", "--out", out, "--jobs", 0], "whole number"),
    ):
        code, printed, err = cli(*arguments)
        assert (code, printed) == (2, "")
        assert message in err
    assert not out.exists()


@pytest.mark.parametrize("command", ["demo", "identify", "simulate", "inspect", "export", "batch"])
def test_help_has_an_example(cli, command):
    assert f"example:\n  lfp-spm {command} " in cli(command, "--help")[1]


def test_version(cli):
    assert cli("--version")[:2] == (0, f"lfp-spm {lfp.__version__}\n")


def test_help_imports_no_numpy_and_inspect_no_pybamm(simulated):
    for arguments, absent in (
        (["--help"], "numpy"),
        (["inspect", simulated / "slow.csv"], "pybamm"),
        (["inspect", simulated / "slow.csv"], "casadi"),
    ):
        done = subprocess.run(
            [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments],
            capture_output=True,
            text=True,
            check=True,
        )
        imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
        assert "argparse" in imported
        assert absent not in imported


def test_a_terminal_shows_progress_and_ctrl_c_is_clean(tmp_path):
    ours, theirs = pty.openpty()
    process = subprocess.Popen(
        [*COMMAND, "demo", "--out", tmp_path / "out"],
        stderr=theirs,
        stdout=theirs,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(theirs)
    shown = b""
    while b"fitting spm+" not in shown:
        shown += os.read(ours, 1000)
    with pytest.raises(subprocess.TimeoutExpired):
        process.wait(0.7)  # so that the signal arrives inside the optimiser
    os.killpg(process.pid, signal.SIGINT)
    assert process.wait(30) == 130
    rest = os.read(ours, 10000).decode().strip()
    assert rest == "error: interrupted. Results from earlier runs are untouched."
    assert not (tmp_path / "out").exists()
