"""A batch's table of parameters and errors, a row for each cell."""

import csv
import io
from collections.abc import Mapping
from typing import Any

from ..export.tables import inert
from ..physics.parameters import PAPER, describe

_MEANS = {
    "rmse_mV": "RMSE [mV]",
    "working_rmse_mV": "RMSE in the working range [mV]",
    "charge_error_percent": "charge error [%]",
    "energy_error_percent": "energy error [%]",
}


def _heading(model: str, name: str) -> str:
    unit = describe(PAPER.get(name, name)).unit.replace("²", "2").replace("³", "3")
    return f"{model} {name} [{unit}]" if unit else f"{model} {name}"


def _row(results: Mapping[str, Any]) -> dict[str, Any]:
    row = {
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
        fitted = {
            k: p["value"]
            for k, p in results["parameters"][model].items()
            if not k.startswith("equilibrium")
        }
        values = fitted | results["paper_parameters"].get(model, {})
        row |= {_heading(model, name): value for name, value in values.items()}
    return row


def summary_csv(cells: Mapping[str, Mapping[str, Any] | str]) -> str:
    """The table as CSV, from each cell's `results.json` or the reason that it failed."""
    rows = [
        {"cell": name, "status": "failed", "message": results}
        if isinstance(results, str)
        else {
            "cell": name,
            "status": "ok",
            "message": " ".join(results["warnings"]),
            **_row(results),
        }
        for name, results in cells.items()
    ]
    text = io.StringIO()
    writer = csv.DictWriter(
        text, list({key: None for row in rows for key in row}), quoting=csv.QUOTE_NONNUMERIC
    )
    writer.writeheader()
    writer.writerows({key: inert(value) for key, value in row.items()} for row in rows)
    return text.getvalue()
