"""The cells that come with the package."""

from enum import StrEnum
from importlib.resources import files
from pathlib import Path

NAMES = ("A123_26650", "Trivella2023")
# The further names that PyBaMM knows, each with its cell and its model.
SETS = {
    "A123_26650_plus": ("A123_26650", "spm+"),
    "A123_26650_ECM": ("A123_26650", "ecm"),
    "Trivella2023_ECM": ("Trivella2023", "ecm"),
    "Trivella2023_ECM_plus": ("Trivella2023", "ecm+"),
}
REFERENCE_CELL = "A123_26650"  # whose curves stand in where a campaign has no OCV


class Origin(StrEnum):
    """Whether a cell's values are its own, or stand in for a cell that was never tested."""

    IDENTIFIED = "identified"
    SHIPPED = "shipped"
    SCALED = "scaled"


def is_shipped(name: object) -> bool:
    """Whether `name` is a shipped cell's. A file of the same name comes first."""
    return isinstance(name, str) and name in (*NAMES, *SETS) and not Path(name).is_file()


def content(name: str) -> bytes:
    return (files("pybamm_lfp_spm.parameter_sets") / f"{name}.json").read_bytes()
