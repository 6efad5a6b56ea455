"""The cells that come with the package."""

import json
from importlib.resources import files
from pathlib import Path

import numpy as np

from ..arrays import Array

NAMES = ("A123_26650", "Trivella2023")
REFERENCE_CELL = "A123_26650"  # whose curves stand in where a campaign has no OCV


def is_shipped(name: object) -> bool:
    """Whether `name` is a shipped cell's. A file of the same name comes first."""
    return isinstance(name, str) and name in NAMES and not Path(name).is_file()


def content(name: str) -> bytes:
    return (files("pybamm_lfp_spm.parameter_sets") / f"{name}.json").read_bytes()


def earlier_fits(name: str, model: str, size: float) -> list[Array]:
    """The capacity, rest voltages and temperature of a model, as each earlier release shipped it.

    An estimator's state that was saved for one of them is still of this cell, at any `size`.
    """
    fits = json.loads(content("earlier_fits"))[name].get(model, [])
    return [np.r_[size * capacity, others] for capacity, *others in fits]
