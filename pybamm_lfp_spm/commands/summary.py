"""A batch's table of parameters and errors, a row for each cell."""

import csv
import io
from collections.abc import Mapping
from typing import Any

from ..export.tables import inert
from ..physics.parameters import PAPER, describe


def _heading(model: str, name: str) -> str:
    unit = describe(PAPER.get(name, name)).unit.replace("²", "2").replace("³", "3")
    return f"{model} {name} [{unit}]" if unit else f"{model} {name}"


def _row(results: Mapping[str, Any]) -> dict[str, Any]:
    row = {
        "name": results["name"],
        "best model": results["best"],
        "capacity [Ah]": results["ocv_files"][0]["capacity_Ah"],
        "OCV RMSE [mV]": results["ocv_rmse_mV"]["refined"],
    }
    for model, errors in results["rmse_mV"].items():
        for role in ("training", "validation"):
            if chosen := [
                v for file, v in errors.items() if results["files"][file]["role"] == role
            ]:
                row[f"{model} mean {role} RMSE [mV]"] = sum(chosen) / len(chosen)
        if held_out := list(results["cross_validated_rmse_mV"][model].values()):
            row[f"{model} mean cross-validated RMSE [mV]"] = sum(held_out) / len(held_out)
        checked = [name for name, file in results["files"].items() if file["role"] == "validation"]
        if any(results["files"][name]["re_anchored"] for name in checked):
            open_loop = [results["open_loop_rmse_mV"][model][name] for name in checked]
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
