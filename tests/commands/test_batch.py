import csv
import json
import os
import shutil
import threading

import pytest

from pybamm_lfp_spm.commands.running import locally, on_cluster


class Fatal:
    """It ends the process that receives it."""

    def __reduce__(self):
        return os._exit, (1,)


@pytest.fixture
def studies(simulated, tmp_path):
    """Two sound cells, whose study files have one name, and a bad one."""
    for folder in ("one", "two"):
        shutil.copytree(simulated, tmp_path / folder)
        path = tmp_path / folder / "study.toml"
        path.write_text(
            path.read_text().replace('"spm", ', "") + f'name = "=HYPERLINK({folder})"\n'
        )
    (tmp_path / "one" / "-bad.toml").write_text('ocv = "drive.csv"\ntrain = "drive.csv"\n')
    return [tmp_path / "one/study.toml", tmp_path / "one/-bad.toml", tmp_path / "two/study.toml"]


def summary(out):
    with (out / "summary.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_batch_goes_past_a_bad_cell_and_resumes(cli, studies, tmp_path):
    out = tmp_path / "out"
    code, _, err = cli("batch", *studies, "--out", out, "--jobs", 2)
    assert code == 2
    assert "-bad: drive is no OCV test" in err
    rows = summary(out)
    assert [(row["cell"], row["status"]) for row in rows] == [
        ("study", "ok"),
        ("'-bad", "failed"),
        ("study-2", "ok"),
    ]
    assert rows[0]["name"] == "'=HYPERLINK(one)"
    results = json.loads((out / "study/results.json").read_text("utf-8"))
    assert float(rows[0]["ecm mean validation RMSE [mV]"]) == results["rmse_mV"]["ecm"]["check"]
    assert float(rows[0]["ecm r1.base [Ohm]"]) == results["parameters"]["ecm"]["r1.base"]["value"]

    def redone(*chosen):
        before = {name: (out / name / "cell.json").stat().st_ino for name in ("study", "study-2")}
        assert cli("batch", *chosen, "--out", out)[0] == 0
        return [
            name
            for name, inode in before.items()
            if (out / name / "cell.json").stat().st_ino != inode
        ]

    sound = studies[::2]
    assert redone(*sound) == []
    assert summary(out) == rows[::2]
    with (tmp_path / "two/check.csv").open("a") as file:
        file.write("1002,0,3.3\n")
    assert redone(*sound) == ["study-2"]
    (out / "study/results.json").write_text("{}")
    assert redone(*sound) == ["study"]


@pytest.mark.parametrize(
    ("name", "value"), [("commands.batch.__version__", "99.0"), ("cell.storage.VERSION", 99)]
)
def test_an_upgrade_makes_earlier_results_stale(name, value, cli, studies, tmp_path, monkeypatch):
    batch = ("batch", studies[0], "--out", tmp_path / "out", "--jobs", 1)
    assert "done" in cli(*batch)[1]
    assert "unchanged, skipped" in cli(*batch)[1]
    monkeypatch.setattr(f"pybamm_lfp_spm.{name}", value)
    assert "skipped" not in cli(*batch)[1]


def test_batch_on_a_local_dask_cluster(cli, studies, tmp_path):
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        local_directory=tmp_path,
    ) as cluster:
        code, _, _ = cli(
            "batch", *studies, "--out", tmp_path / "out", "--scheduler", cluster.scheduler_address
        )
    rows = summary(tmp_path / "out")
    assert code == 2
    assert [row["status"] for row in rows] == ["ok", "failed", "ok"]
    assert rows[0]["ecm r1.base [Ohm]"] == rows[2]["ecm r1.base [Ohm]"]


def test_a_worker_that_dies_fails_its_own_cell_alone(studies):
    outcomes = locally({"first": studies[0], "fatal": Fatal(), "last": studies[2]}, jobs=1)
    found = {name: outcome if isinstance(outcome, str) else "ok" for name, outcome in outcomes}
    assert (found["first"], found["last"]) == ("ok", "ok")
    assert "died" in found["fatal"]


def test_a_scheduler_with_no_workers_is_told_of(studies):
    from distributed import LocalCluster

    def stop(message, level):
        raise TimeoutError(message)

    options = {"n_workers": 0, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**options) as cluster, pytest.raises(TimeoutError, match="has no workers"):
        next(on_cluster({"one": studies[0]}, cluster.scheduler_address, stop))


def test_batch_takes_a_folder_for_a_cell(cli, simulated, tmp_path):
    (tmp_path / "cell_7").mkdir()
    for name in ("slow.csv", "steady.csv"):
        shutil.copy(simulated / name, tmp_path / "cell_7")
    for words in ("cell_7: done", "cell_7: unchanged"):
        code, out, err = cli("batch", tmp_path / "cell_7", "--out", tmp_path / "out")
        assert code == 0 and words in out, err


def test_a_scheduler_that_dies_fails_the_cells_and_leaves_a_summary(cli, studies, tmp_path):
    from distributed import LocalCluster

    options = {"n_workers": 0, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**options) as cluster:
        threading.Timer(3, cluster.close).start()
        address = cluster.scheduler_address
        code, _, err = cli("batch", studies[0], "--out", tmp_path / "out", "--scheduler", address)
    assert code == 2
    assert "was lost" in err
    assert [row["status"] for row in summary(tmp_path / "out")] == ["failed"]


def test_names_that_differ_only_in_case_get_folders_apart(cli, studies, tmp_path):
    other = studies[2].rename(studies[2].with_name("Study.toml"))
    assert cli("batch", studies[0], other, "--out", tmp_path / "out", "--jobs", 1)[0] == 0
    assert {path.name for path in (tmp_path / "out").iterdir()} == {
        "study",
        "Study-2",
        "summary.csv",
    }
