import json
import os
import shutil
import subprocess
import sys

import pytest
from helpers import ROOT

PIP = [sys.executable, "-m", "pip", "--quiet"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_installed_outside_the_checkout_the_demo_runs(way, tmp_path):
    if way == "wheel":
        clutter = shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__")
        shutil.copytree(ROOT, tmp_path / "source", ignore=clutter)
        subprocess.run([*PIP, "wheel", *OFFLINE, "-w", tmp_path, tmp_path / "source"], check=True)
        (source,) = tmp_path.glob("*.whl")
    elif (ROOT / ".git").exists():
        source = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("this copy is no git checkout")
    site = tmp_path / "site"
    subprocess.run([*PIP, "install", *OFFLINE, "--target", site, source], check=True)
    assert {p.name for p in site.iterdir() if p.suffix != ".dist-info"} == {"bin", "pybamm_lfp_spm"}
    assert (site / "pybamm_lfp_spm/py.typed").exists()
    assert (site / "pybamm_lfp_spm/parameter_sets/Trivella2023.json").exists()

    options = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(site)}, "text": True}
    where = "import pybamm_lfp_spm; print(pybamm_lfp_spm.__file__)"
    assert str(site) in subprocess.check_output([sys.executable, "-c", where], **options)
    printed = subprocess.check_output([site / "bin/lfp-spm", "demo"], **options)
    out = tmp_path / "lfp-spm-demo"
    for text in (printed, *(path.read_text("utf-8") for path in out.iterdir())):
        assert "Simulated data" in text
    results = json.loads((out / "results.json").read_text("utf-8"))
    rates = [
        round(f["peak_c_rate"]) for f in results["files"].values() if f["role"] == "validation"
    ]
    assert rates == [1, 1, 2, 2, 3, 3]
    assert set(results["rmse_mV"]) == {"spm", "spm+", "ecm", "ecm+"}
