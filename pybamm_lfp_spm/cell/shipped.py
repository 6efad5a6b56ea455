"""The cells that come with the package."""

from enum import StrEnum
from importlib.resources import files
from pathlib import Path

NAMES = ("A123_26650", "Trivella2023")
REFERENCE_CELL = "A123_26650"  # whose curves stand in where a campaign has no OCV


class Origin(StrEnum):
    """Whether a cell's values are its own, or stand in for a cell that was never tested."""

    IDENTIFIED = "identified"
    SHIPPED = "shipped"
    SCALED = "scaled"


def is_shipped(name: object) -> bool:
    """Whether `name` is a shipped cell's. A file of the same name comes first."""
    return isinstance(name, str) and name in NAMES and not Path(name).is_file()


def content(name: str) -> bytes:
    return (files("pybamm_lfp_spm.parameter_sets") / f"{name}.json").read_bytes()
