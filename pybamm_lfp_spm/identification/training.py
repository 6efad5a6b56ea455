"""Everything that step 2 may see. Validation records are not part of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..physics.declaration import Scale
from ..physics.equilibrium import Equilibrium
from ..physics.parameters import PARAMETERS
from ..records.ocv import Branch
from ..records.record import Record
from ..records.segments import longest_charge, opening_rest
from .unknowns import Unknown

_SLOW_SHARE = 0.25  # of the OCV tests together, beside 1 for the training records
_TYPICAL_DROP = 0.06  # [V] at 1C, which sets the scale of resistances
_LONG_CHARGE = 0.3  # of the capacity: more than any drive cycle puts back
_TEMPERATURE_SPAN = 5.0  # [K] below which no dependence on temperature can be told


class Trial(NamedTuple):
    """A record as the fit sees it. `slow` marks an OCV test, which has a capacity of its own."""

    record: Record
    share: float = 1.0
    slow: bool = False


@dataclass(frozen=True)
class Training:
    equilibrium: Equilibrium  # from step 1
    discharge: Branch
    charge: Branch | None
    train: Sequence[Record]
    temperature: float  # [K]
    radii: tuple[float, float]  # [m]
    limits: Mapping[str, tuple[float, float]]  # the user's bounds by path; equal if fixed

    @property
    def capacity(self) -> float:
        return self.discharge.capacity

    def size(self, scale: Scale) -> float:
        """The value of a prior's scale for this cell."""
        resistance = _TYPICAL_DROP / self.capacity
        return {
            Scale.ONE: 1.0,
            Scale.CAPACITY: self.capacity,
            Scale.PER_CAPACITY: 1 / self.capacity,
            Scale.RESISTANCE: resistance,
            Scale.PER_RESISTANCE: 1 / resistance,
        }[scale]

    def unknowns(self, *paths: str) -> list[Unknown]:
        """Parameters with the priors of their declarations, sized for this cell."""
        priors = {path: PARAMETERS[path].prior for path in paths}
        return [Unknown.of(path, p, self.size(p.scale)) for path, p in priors.items() if p]

    @property
    def has_long_charges(self) -> bool:
        return any(longest_charge(r) > _LONG_CHARGE * self.capacity for r in self.train)

    @property
    def spans_temperatures(self) -> bool:
        kelvin = [np.broadcast_to(r.kelvin(self.temperature), len(r)) for r in self.train]
        return bool(np.ptp(np.percentile(np.concatenate(kelvin), [5, 95])) >= _TEMPERATURE_SPAN)

    def trials(self, with_ocv: bool) -> list[Trial]:
        """Each second of training after its opening rest counts the same, times its weight."""
        shares = np.array([(r.time[-1] - r.time[opening_rest(r)]) * r.weight for r in self.train])
        shares /= shares.sum()
        trials = [Trial(r, float(share)) for r, share in zip(self.train, shares, strict=True)]
        tests = [b.record for b in (self.discharge, self.charge) if b and with_ocv]
        tests = [test for test in tests if not any(test.same_data(r) for r in self.train)]
        return trials + [Trial(r, _SLOW_SHARE * r.weight / len(tests), slow=True) for r in tests]
