"""Everything that step 2 may see. Validation records are not part of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..physics.equilibrium import Equilibrium
from ..records.ocv import Branch
from ..records.record import Record
from ..records.segments import opening_rest
from .samples import Trial

_SLOW_SHARE = 0.25  # of the OCV tests together, beside 1 for the training records


@dataclass(frozen=True)
class Campaign:
    equilibrium: Equilibrium
    discharge: Branch
    charge: Branch | None
    train: Sequence[Record]
    temperature: float  # [K]
    radii: tuple[float, float]  # [m]
    limits: Mapping[str, tuple[float, float]]  # equal if fixed

    @property
    def capacity(self) -> float:
        return self.discharge.capacity

    @property
    def resistance(self) -> float:
        """The scale [Ohm] of resistances: what would drop 60 mV at 1C."""
        return 0.06 / self.capacity

    @property
    def spans_temperatures(self) -> bool:
        kelvin = [np.broadcast_to(r.kelvin(self.temperature), len(r)) for r in self.train]
        return bool(np.ptp(np.percentile(np.concatenate(kelvin), [5, 95])) >= 5)

    def trials(self, with_ocv: bool) -> list[Trial]:
        """Each second of training after its opening rest counts the same, times its weight."""
        shares = np.array([(r.time[-1] - r.time[opening_rest(r)]) * r.weight for r in self.train])
        shares /= shares.sum()
        trials = [Trial(r, float(share)) for r, share in zip(self.train, shares, strict=True)]
        tests = [b.record for b in (self.discharge, self.charge) if b and with_ocv]
        tests = [test for test in tests if not any(test.same_data(r) for r in self.train)]
        return trials + [Trial(r, _SLOW_SHARE * r.weight / len(tests), slow=True) for r in tests]
