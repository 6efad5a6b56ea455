"""The four models by name."""

from collections.abc import Container

from .circuit import Circuit
from .model import Model
from .spm import Spm
from .spm_plus import SpmPlus

KINDS: dict[str, type[Model]] = {"spm": Spm, "spm+": SpmPlus, "ecm": Circuit, "ecm+": Circuit}


def fullest(names: Container[str]) -> str:
    """The one of these models that has the most of a real cell's behaviour."""
    return next((name for name in ("spm+", "ecm+", "ecm") if name in names), "spm")
