"""`lfp-spm batch`: many cells, in processes or on a Dask cluster, resumable."""

import csv
import hashlib
import io
import json
import unicodedata
from argparse import Namespace
from collections.abc import Mapping
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from .. import __version__
from ..campaign.logs import files_in
from ..campaign.options import SOURCE_KEYS
from ..campaign.sources import Source, matching, sources
from ..campaign.study_file import study_at
from ..campaign.table import distinct
from ..cell import storage
from ..errors import InputError, unopened
from ..export.tables import inert
from ..export.writing import check_folder, check_results, write_all
from ..physics.parameters import PAPER, describe
from ..study.processes import cores
from ..study.result import RESULTS, save_files
from .running import locally, on_cluster
from .terminal import Terminal

_STAMP = "inputs.sha256"  # written last, and naming what the folder's results were made from
_MEANS = {
    "rmse_mV": "RMSE [mV]",
    "working_rmse_mV": "RMSE in the working range [mV]",
    "charge_error_percent": "charge error [%]",
    "energy_error_percent": "energy error [%]",
}


def _fingerprint(study: Path) -> str:
    """A hash of the study file, every data file that it names, this release and its cell format."""
    arguments = study_at(study)
    made_by = f"{__version__} {storage.VERSION} {arguments['name']}"
    digest = hashlib.sha256(made_by.encode(errors="replace"))
    named = (source for role in SOURCE_KEYS for source in sources(arguments[role], role))
    paths = [path for source in named if isinstance(source, Source) for path in source.paths]
    for path in (f for p in (study, *paths) for f in (files_in(p) if p.is_dir() else [p])):
        try:
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        except (OSError, ValueError) as error:
            raise unopened(error, path) from error
    return digest.hexdigest()


def _finished(folder: Path, fingerprint: str) -> dict[str, Any] | None:
    """A cell's results, if they are whole and were made from these inputs."""
    with suppress(OSError, ValueError):
        files = {name: (folder / name).read_bytes().decode() for name in RESULTS}
        if (folder / _STAMP).read_text() == _stamp(fingerprint, files):
            return json.loads(files["results.json"])
    return None


def _stamp(fingerprint: str, files: Mapping[str, str]) -> str:
    digest = hashlib.sha256("".join(files[name] for name in RESULTS).encode(errors="replace"))
    return f"{fingerprint}  inputs\n{digest.hexdigest()}  results\n"


def _as_a_folder(name: str) -> str:
    """What Windows and macOS tell a folder by."""
    return unicodedata.normalize("NFC", name).casefold().rstrip(" ")


def run(arguments: Namespace, terminal: Terminal) -> int:
    out = arguments.out
    check_folder(out)
    paths = dict.fromkeys(path.resolve() for given in arguments.studies for path in matching(given))
    stems = [path.stem.strip(".") or "cell" for path in paths]
    studies = dict(zip(distinct(["summary.csv", *stems], _as_a_folder)[1:], paths, strict=True))
    results: dict[str, dict[str, Any] | str] = {}
    fingerprints = {}

    def fail(name: str, reason: str) -> None:
        results[name] = reason
        terminal.error(f"{name}: {reason}")

    for name, study in studies.items():
        try:
            fingerprints[name] = _fingerprint(study)
            if not (out / name / _STAMP).exists():  # with one, a damaged result is made again
                check_results(out / name, *RESULTS)
        except InputError as error:
            fail(name, str(error))
        else:
            if finished := _finished(out / name, fingerprints[name]):
                results[name] = finished
                terminal.summary(f"{name}: unchanged, skipped")

    if waiting := {name: study for name, study in studies.items() if name not in results}:
        terminal.progress(f"{len(results)} of {len(studies)} cells done")
        running = locally(waiting, arguments.jobs or cores(), out)
        if arguments.scheduler:
            running = on_cluster(waiting, arguments.scheduler, terminal.error, out)
        with closing(running):
            for name, outcome in running:
                try:
                    if isinstance(outcome, str):
                        raise InputError(outcome)
                    files = outcome | {_STAMP: _stamp(fingerprints[name], outcome)}
                    save_files(out / name, files)
                    results[name] = json.loads(outcome["results.json"])
                    terminal.summary(f"{name}: done ({len(results)} of {len(studies)})")
                except InputError as error:
                    fail(name, str(error))
                terminal.progress(f"{len(results)} of {len(studies)} cells done")

    write_all({out / "summary.csv": summary_csv({name: results[name] for name in studies})})
    terminal.summary(f"wrote {out / 'summary.csv'}")
    if failed := [name for name in studies if isinstance(results[name], str)]:
        terminal.error(f"{len(failed)} of {len(studies)} cells failed: {', '.join(failed)}")
    return 2 if failed else 0


def _heading(model: str, name: str) -> str:
    unit = describe(PAPER.get(name, name)).unit.replace("²", "2").replace("³", "3")
    return f"{model} {name} [{unit}]" if unit else f"{model} {name}"


def _row(results: Mapping[str, Any] | str) -> dict[str, Any]:
    if isinstance(results, str):
        return {"status": "failed", "message": results}
    row = {
        "status": "ok",
        "message": " ".join(results["warnings"]),
        "name": results["name"],
        "best model": results["best"],
        "tests counted back": sum(file["counted_back"] for file in results["files"].values()),
        "capacity [Ah]": results["ocv_files"][0]["capacity_Ah"],
        "OCV RMSE [mV]": results["ocv_rmse_mV"]["refined"],
    }
    for model in results["rmse_mV"]:
        for role, found in results["means"].items():
            words = role.replace("cross-validation", "cross-validated")
            for key, name in _MEANS.items():
                if found[key]:
                    row[f"{model} mean {words} {name}"] = found[key][model]
        files = [name for name, file in results["files"].items() if file["role"] == "validation"]
        open_loop = [e for name, e in results["open_loop_rmse_mV"][model].items() if name in files]
        if open_loop and any(results["files"][name]["re_anchored"] for name in files):
            heading = f"{model} mean validation RMSE, not re-anchored [mV]"
            row[heading] = sum(open_loop) / len(open_loop)
    for model in results["rmse_mV"]:
        own = results["parameters"][model]
        fitted = {path: own[path]["value"] for path in own if not path.startswith("equilibrium")}
        values = fitted | results["paper_parameters"].get(model, {})
        row |= {_heading(model, name): value for name, value in values.items()}
    return row


def summary_csv(cells: Mapping[str, Mapping[str, Any] | str]) -> str:
    """The table as CSV, from each cell's `results.json` or the reason that it failed."""
    rows = [{"cell": name, **_row(results)} for name, results in cells.items()]
    text, headings = io.StringIO(), list(dict.fromkeys(key for row in rows for key in row))
    writer = csv.DictWriter(text, headings, quoting=csv.QUOTE_NONNUMERIC)
    writer.writeheader()
    writer.writerows({key: inert(value) for key, value in row.items()} for row in rows)
    return text.getvalue()
