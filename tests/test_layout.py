"""The package's design, as its imports show it."""

import ast
import re

from helpers import ROOT

PACKAGE = ROOT / "pybamm_lfp_spm"


def imported_folders(path):
    here = path.relative_to(PACKAGE).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level > len(here):
            yield (node.module or "").partition(".")[0]


def test_imports_run_down_the_table_in_contributing():
    order = re.findall(r"^\| `(\w+)/`", (ROOT / "CONTRIBUTING.md").read_text("utf-8"), re.M)
    folders = {path.parent.name for path in PACKAGE.glob("*/__init__.py")} - {"demo"}
    assert set(order) == folders
    for place, folder in enumerate(order):
        for path in (PACKAGE / folder).rglob("*.py"):
            assert not set(imported_folders(path)) & {*order[:place], "cli", "registry"}, path


def test_a_stored_cell_does_not_need_the_fit():
    for path in (PACKAGE / "cell").rglob("*.py"):
        assert "identification" not in imported_folders(path), path
