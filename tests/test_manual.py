"""The examples, and the code in the README and the docs."""

import importlib.util
import json
import re
import runpy
import shlex
import shutil

import numpy as np
import pytest
from helpers import ROOT, identify_small, measured, profile, shipped

import pybamm_lfp_spm as lfp

pytestmark = [
    pytest.mark.filterwarnings("ignore::pybamm_lfp_spm.ModelWarning"),
    pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive"),
]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
PRINTS = {
    "use_a_registered_set": r"Cycle 2: the discharge lasts (5[5-9]|6[0-3])\.",
    "identify_your_cell": r"spm\+ predicts best(?s:.*)report\.html",
    "spm_against_thevenin": r"Thevenin gives \d\.\d\d Ah at 3C(?s:.*)Solver: pybamm",
    "collocation_in_a_dfn": r"8 Chebyshev nodes: within 0\.0",
    "your_own_casadi_fit": r"factor of 1\.50\n.*factor of 1\.20\n(?s:.*)refitted is 0\.0",
    "fastest_charge": r"takes 1\d\.\d minutes(?s:.*)80% SoC, 3\.(5[0-5]|4\d) V, 1\.2 W",
    "a_duty_in_watts": r"from [0-2]% to 100%(?s:.*)0\.5 +25\.0 +0\.0004",
    "sei_growth": r"At 25 °C, 0\.\d+ Ah are lost(?s:.*)At 45",
    "for_the_modeller": r"In cross-validation(?s:.*)gives [89]\d Ah at 100 A\nIt would end at",
    "for_the_bms_engineer": r"with 0 samples rejected\nCapacity \d\.\d\d Ah.*\n.* gives \d\d+ W",
    "for_the_test_engineer": r"Cross-validation(?s:.*)at 88% +\d\.\d+ +1[0-4]\.\d",
    "estimate_soc": r"Estimated \d+\.\d%, counted \d+\.\d%",
    "export_to_c": r"C: +(3\.\d{5}) V\nPython: \1 V|Python: (3\.\d{5}) V\nC: +\2 V",
}


@pytest.mark.parametrize(
    "name", sorted({p.stem for p in ROOT.glob("examples/*.py")} - {"make_demo_data"})
)
def test_example(name, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")
    assert re.search(PRINTS[name], capfd.readouterr().out)


@pytest.mark.parametrize("file", sorted(ROOT.glob("docs/notebooks/*.ipynb")), ids=lambda f: f.stem)
def test_a_notebook_runs_and_is_stored_without_outputs(file, capfd):
    names = {}
    for cell in json.loads(file.read_text("utf-8"))["cells"]:
        assert not cell.get("outputs")
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert "predicts best" in capfd.readouterr().out


def test_the_demo_data_are_what_their_script_simulates():
    spec = importlib.util.spec_from_file_location("script", ROOT / "examples/make_demo_data.py")
    script = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(script)
    rng = np.random.default_rng(2023)
    voltage = script.measure(script.campaign(rng)["1c"], rng)[:1400, 2]
    bundled = lfp.read(ROOT / "pybamm_lfp_spm/demo/simulated_1c.csv").voltage[:1400]
    assert np.sqrt(np.mean((voltage - bundled) ** 2)) < 2 * script.VOLTAGE_NOISE


def blocks(page):
    """Every block of Python or TOML, and every shell line that runs one of our commands."""
    found = []
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S):
        if language in ("python", "toml"):
            found.append((language, code))
        elif language == "sh":
            lines = [
                shlex.split(line, comments=True) for line in code.replace("\\\n", "").splitlines()
            ]
            # The demo runs in test_packaging.
            found += [("sh", w[1:]) for w in lines if w[:1] == ["lfp-spm"] and w[1] != "demo"]
    return found


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name
)
def test_code_in_the_manual_runs(page, simulated, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for ours, theirs in {"slow": "c20", "steady": "1c", "drive": "drive", "check": "udds"}.items():
        shutil.copy(simulated / f"{ours}.csv", f"{theirs}.csv")
    (tmp_path / "my_tests").mkdir()
    for name in ("c20", "1c", "drive"):
        shutil.copy(f"{name}.csv", "my_tests")
    for name in ("rpt_600", "rpt_900"):
        shutil.copy("1c.csv", f"{name}.csv")
    for name in ("a", "b"):
        (tmp_path / f"{name}.toml").write_text(
            'ocv = "c20.csv"\ntrain = "1c.csv"\nmodels = ["ecm"]'
        )
    curves = []
    for amperes in (1.25, 5):
        record = measured(shipped(), "spm+", profile((amperes, 10000 / amperes), dt=300 / amperes))
        curves += [
            f"{amperes},{q},{v}" for q, v in zip(record.discharged, record.voltage, strict=True)
        ]
    (tmp_path / "datasheet.csv").write_text(
        "\n".join(["Current (A),Capacity (Ah),Voltage (V)", *curves])
    )
    shipped().save("my_cell/cell.json")
    names = {}
    for language, code in blocks(page):
        if language == "python":
            exec(code, names)
        elif language == "toml":
            (tmp_path / "study.toml").write_text(code)
        else:
            status, _, err = cli(*code)
            assert status == 0, err


def headings(page):
    found = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in found}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not heading or heading in headings(target), f"{file}#{heading}"


def test_every_public_name_is_in_the_reference():
    reference = (ROOT / "docs/api.md").read_text("utf-8")
    kinds = lfp.Cell, lfp.OcvCurves, lfp.Result, lfp.Estimator, lfp.History
    methods = [name for kind in kinds for name in vars(kind) if name[0] != "_"]
    assert [
        name for name in (*lfp.__all__, *methods) if not re.search(rf"[`.]{name}\b", reference)
    ] == []
    assert all(getattr(lfp, name).__doc__ for name in lfp.__all__)


def test_the_manual_quotes_no_stale_fact(tmp_path):
    text = "".join(page.read_text("utf-8") for page in PAGES)
    shipped().save(tmp_path / "cell.json")
    version = json.loads((tmp_path / "cell.json").read_text("utf-8"))["format_version"]
    assert re.findall(r"writes format version (\d+)", text) == [str(version)]
    documented = (ROOT / "docs/api.md").read_text("utf-8")
    keys = (key.removeprefix("cross_validated_") for key in identify_small().to_dict())
    assert [key for key in keys if f"`{key}`" not in documented] == []
    assert [name for name in PRINTS if f"{name}.py" not in text] == []
