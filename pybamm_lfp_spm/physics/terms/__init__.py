"""The terms that `spm+` adds to the SPM. Each is one class: its parameters and its equation.

The fit, the replay, storage, PyBaMM, the C export and the report all read them from `TERMS`.
"""

from . import polarisation, saturation
from .term import Term

# A term follows the one whose lag it uses.
TERMS: tuple[type[Term], ...] = (
    polarisation.ElectrolyteLag,
    polarisation.SlowRelaxation,
    polarisation.DiffusivityRisingWithCurrent,
    polarisation.ResistanceRisingTowardTheEnds,
    saturation.Saturation,
    saturation.SaturationAtEmpty,
    saturation.SaturationAtFull,
    polarisation.Depletion,
    saturation.EndOfCharge,
)
