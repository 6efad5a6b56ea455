"""An older `cell.json`, brought to the present format in one step.

A field that an older file lacks takes its default, which is therefore never changed. This module
supplies the few that follow from the file itself.
"""

from typing import Any

from ..physics.kinds import fullest
from ..physics.noise import SOC_KNOTS
from . import shipped
from .shipped import Origin


def _origin(data: dict[str, Any]) -> Origin:
    if "Scaled from" in data["source"]:
        return Origin.SCALED
    return Origin.SHIPPED if data["name"] in shipped.NAMES else Origin.IDENTIFIED


def migrate(data: dict[str, Any]) -> None:
    data.setdefault("origin", str(_origin(data)))
    data.setdefault("best", fullest(data["models"]))
    coverage = data["coverage"]
    if coverage and not coverage.get("sustained"):
        coverage["sustained"] = [0.0, max(map(abs, coverage["current"])) / 2]
    for model in data["models"].values():
        noise = model.get("noise")
        if noise and not noise.get("margins"):  # it knows only its error over all of the curve
            noise["margins"] = [noise["steady"]] * len(SOC_KNOTS)
            noise["margin_share"] = noise["share"]
