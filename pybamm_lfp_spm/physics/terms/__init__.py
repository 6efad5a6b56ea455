"""The terms that `spm+` adds to the SPM. Each is one class: its parameters and its equation.

The fit, the replay, storage, PyBaMM, the C export and the report all read them from `TERMS`.
"""

from .polarisation import (
    Depletion,
    DiffusivityRisingWithCurrent,
    ElectrolyteLag,
    ResistanceRisingTowardTheEnds,
    SlowRelaxation,
)
from .saturation import EndOfCharge, Saturation, SaturationAtEmpty, SaturationAtFull
from .term import Term

# A term follows the one whose lag it uses.
TERMS: tuple[type[Term], ...] = (
    ElectrolyteLag,
    SlowRelaxation,
    DiffusivityRisingWithCurrent,
    ResistanceRisingTowardTheEnds,
    Saturation,
    SaturationAtEmpty,
    SaturationAtFull,
    Depletion,
    EndOfCharge,
)
