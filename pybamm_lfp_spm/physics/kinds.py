"""The four models by name."""

from .circuit import Circuit
from .model import Model
from .spm import Spm
from .spm_plus import SpmPlus

KINDS: dict[str, type[Model]] = {"spm": Spm, "spm+": SpmPlus, "ecm": Circuit, "ecm+": Circuit}
