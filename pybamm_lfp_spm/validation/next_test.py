"""The next test to run: the first condition that training lacks, as steps for this cell."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..campaign.preparation import Campaign
from ..campaign.prepared_test import RECHARGE_IS_CUT
from ..cell.coverage import Coverage
from ..errors import listed
from ..physics.noise import SHOWS_RESISTANCE
from ..records.record import ZERO_CELSIUS

_FAR_APART = 2.5  # a factor between two rates
_BRISK = 1.5  # [C], from which the missing rate is a gentler one
_COLDER, _COLD = 15.0, 15.0  # [K] below training; and [°C] below which a warmer test is missing
_NARROW = 8.0  # [K]
_NEAR_EMPTY = 0.1  # [SoC]
Step = tuple[str, float]  # as `pybamm.Experiment` takes it, and the minutes that it usually takes


class _Steps(NamedTuple):
    """Steps for one cell, by C-rate."""

    capacity: float  # [Ah]
    lower: float  # [V]
    upper: float

    def _load(self, verb: str, rate: float, minutes: float, limit: float) -> Step:
        amperes = np.format_float_positional(rate * self.capacity, 3, fractional=False, trim="-")
        words = f"{verb} at {amperes} A for {minutes:.0f} minutes or until {limit:g} V"
        return words, min(minutes, 60 / rate)

    def discharge(self, rate: float, share: float = 1.2) -> Step:
        return self._load("Discharge", rate, 60 * share / rate, self.lower)

    def charge(self, rate: float) -> list[Step]:
        hold = f"Hold at {self.upper:g} V for 30 minutes", 30
        return [self._load("Charge", rate, 72 / rate, self.upper), hold]

    @staticmethod
    def rest(minutes: float) -> Step:
        return f"Rest for {minutes:g} minutes", minutes

    def pulses(self, rate: float) -> list[Step]:
        return [self.discharge(rate, 0.1), self.rest(10)] * 8 + [self.discharge(rate, 0.4)]


class Need(NamedTuple):
    """A condition that no test shows, and a test of it that starts from a full cell."""

    condition: str
    test: str
    steps: Sequence[Step]
    celsius: float
    note: str = ""  # on why a test that was given does not show it


def needs(campaign: Campaign, coverage: Coverage, capacity: float) -> Iterator[Need]:
    """Each missing condition, the one that matters most first."""
    training, curve = campaign.training, campaign.training.equilibrium
    do = _Steps(capacity, curve.lower_voltage, curve.upper_voltage)
    celsius = training.temperature - ZERO_CELSIUS
    rows = [test.row for test in campaign.train]
    gentlest, hardest = np.divide(coverage.sustained, capacity).tolist()
    peak = coverage.peak_current / capacity

    if training.is_borrowed and not any(row.is_a_slow_discharge for row in rows):
        yield Need("the open-circuit voltage", "a slow discharge", [do.discharge(0.05)], celsius)
    if peak < SHOWS_RESISTANCE or coverage.soc[0] > _NEAR_EMPTY:
        condition = "a working load" if peak < SHOWS_RESISTANCE else "the end of a discharge"
        yield Need(condition, "a discharge to empty", [do.discharge(1), do.rest(30)], celsius)
    if not any(row.record.structure.has_many_steps for row in rows):
        yield Need("the response to a step", "a discharge in pulses", do.pulses(1), celsius)
    if not training.has_long_charges:
        # It ends in a discharge, since a recharge that merely closes a file is not trained on.
        cycle = [do.discharge(1), do.rest(30), *do.charge(1), do.rest(30), do.discharge(1, 0.3)]
        cut = [t.record.name for t in campaign.train if RECHARGE_IS_CUT in "".join(t.unscored)]
        note = f". In {listed(cut, 2)}, the fit left out {RECHARGE_IS_CUT}" if cut else ""
        yield Need("a long charge", "a CC-CV charge", cycle, celsius, note)
    if np.ptp(coverage.temperature) < _NARROW or not training.spans_temperatures:
        other = 5 * round((celsius + (_COLDER if celsius < _COLD else -_COLDER)) / 5)
        test = f"a discharge in pulses at {other} °C"
        yield Need("other temperatures", test, do.pulses(1), other)
    if peak >= SHOWS_RESISTANCE and hardest < _FAR_APART * gentlest:
        rate = gentlest / 3 if hardest >= _BRISK else 3 * hardest
        test = f"a {'gentler' if hardest >= _BRISK else 'faster'} discharge"
        yield Need("other rates", test, [do.discharge(rate), do.rest(30)], celsius)


def next_test(missing: Sequence[Need], is_checked: bool) -> dict[str, Any]:
    """The advice, as `results.json` has it."""
    if not missing:
        reason = "no usual condition is missing" if is_checked else "nothing has been checked"
        test = "a load like the cell's real use, as a validation file"
        return {"test": test, "reason": reason, "steps": [], "hours": None, "temperature_C": None}
    condition, test, steps, celsius, note = missing[0]
    steps = [_Steps.rest(10), *steps]  # which shows that the cell starts full
    words, minutes = zip(*steps, strict=True)
    why = {"test": test, "reason": f"no training test shows {condition}{note}", "steps": [*words]}
    return why | {"hours": round(sum(minutes) / 60, 1), "temperature_C": round(celsius)}
