"""A model brought up to date with a later check-up: its lithium, and one resistance.

The lithium comes from where the discharges end, and the resistance from their middles. A fit of the
whole curve would trade the one against changes of shape that the model does not have.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np

from ..arrays import Array, Mask, rms_mV
from ..campaign.table import SLOW, Test
from ..cell.counting import counted_load, from_opening, with_its_warming
from ..numerics.paths import updated
from ..physics.anchor import Anchor, Evidence
from ..physics.circuit import Circuit
from ..physics.equilibrium import Equilibrium
from ..physics.model import Model
from ..physics.replay import replayed_voltage
from ..physics.spm import Spm
from ..records.record import Record

_MOST_OF_THE_KNEE = 0.6  # clearly more than half
_MIDDLE = (0.1, 0.85)  # of a discharge's charge
_ON_THE_KNEE = 0.15  # [V] above a discharge's lowest, at which its end is matched
_AS_GENTLE = 1.5  # times the lowest rate
_SHOWS_RESISTANCE = 0.15  # [C]
_ROUNDS, _LITHIUM_TOLERANCE = 8, 2e-5  # and the change in the share of lithium that ends them
_KEPT = (0.2, 1.3)  # of the lithium: the range in which the aged curves keep their shape
_CLOSE = 0.01  # a change of capacity that leaves the resistance as it was found
_ROWS = 5000
_NUDGE = 1e-4  # [V] at 1C


def _with_less_lithium(curve: Equilibrium, kept: float) -> Equilibrium:
    """The anode still ends a discharge and the cathode a charge, so each loses its other end."""
    # The corrections are given in levels, so they are stretched to stay at their stoichiometries.
    return replace(
        curve,
        anode_full=curve.anode_stoichiometry(kept),
        cathode_empty=curve.cathode_stoichiometry(1 - kept),
        gaussians=tuple((h, centre / kept, width / kept) for h, centre, width in curve.gaussians),
        exponentials=tuple((h, steepness * kept) for h, steepness in curve.exponentials),
    )


def _ends_at_its_cathode(model: Model) -> bool:
    """Whether the fit gave the knee at empty to the cathode, which voltage cannot rule out."""
    curve, levels = model.equilibrium, np.array([model.span[0], 0.5])
    y = curve.cathode_stoichiometry(levels)
    if isinstance(model, Spm):
        _, y = model.mean_stoichiometries(levels)
    knee = np.ptp(model.rest_voltage(levels))
    return bool(np.ptp(curve.cathode_potential(y)) > _MOST_OF_THE_KNEE * knee)


def with_more_resistance(model: Model, added_ohms: float) -> Model:
    path = "r0.base" if isinstance(model, Circuit) else "film_resistance"
    return updated(model, {path: model.series_resistance + added_ohms})


def aged(model: Model, kept: float, added_ohms: float) -> Model:
    """The model with the share `kept` of its window, and more series resistance [Ohm]."""
    before, curve = model.equilibrium, _with_less_lithium(model.equilibrium, kept)
    values: dict[str, Any] = {}
    if isinstance(model, Circuit):
        values["charge_capacity"] = kept * model.charge_capacity
    if _ends_at_its_cathode(model):
        # That knee must move with the lithium too, or the first losses would cost no capacity.
        curve = replace(curve, cathode_empty=before.cathode_empty, exponentials=before.exponentials)
        if isinstance(model, Spm):
            values["cathode.capacity"] = kept * model.cathode.capacity
    return with_more_resistance(updated(model, values | {"equilibrium": curve}), added_ohms)


def _thinned(record: Record) -> Record:
    """A steady discharge in a few thousand rows, with the same charge."""
    if record.structure.has_many_steps or len(record) < 2 * _ROWS:
        return record
    step = len(record) // _ROWS
    rows = np.unique(np.r_[0, record.structure.opening_rest, len(record) - 1 : 0 : -step])
    time = record.time[rows]
    amperes = np.r_[record.current[0], 3600 * np.diff(record.discharged[rows]) / np.diff(time)]
    return replace(record.resampled(time, rows), current=amperes)


class Discharge(NamedTuple):
    """From full to empty, without the rest after it."""

    record: Record
    rate: float  # [C]
    start: Anchor
    knee: Anchor
    scale: float  # of the capacity, since a cell holds a little more in a slow test

    @classmethod
    def of(cls, test: Test, model: Model) -> Self:
        record = test.record
        last = int(np.flatnonzero(~record.structure.resting)[-1])
        record = _thinned(record.cut(0, last, ""))
        rest = from_opening(record, model.rest_voltage) if record.initial_soc is None else None
        first = rest or Anchor(0, 0, Evidence.SOC, 1.0)
        is_late = record.discharged > _MIDDLE[1] * record.discharged.max()
        is_low = record.voltage <= record.voltage[is_late].min() + _ON_THE_KNEE
        knee = int(np.argmax(is_late & is_low))
        end = Anchor(0, knee, Evidence.RESPONSE, 0.0, float(record.voltage[knee]))
        scale = 1 + model.slow_test_surplus * (test.mean_rate <= SLOW)
        return cls(with_its_warming(model, record, [first]), test.mean_rate, first, end, scale)

    @property
    def is_slow(self) -> bool:
        return self.rate <= SLOW

    @property
    def depth(self) -> Array:
        return np.maximum.accumulate(self.record.discharged) / self.record.discharged.max()

    @property
    def middle(self) -> Mask:
        return (self.depth > _MIDDLE[0]) & (self.depth < _MIDDLE[1])

    def voltage(self, model: Model) -> Array:
        return replayed_voltage(model, counted_load(model, self.record, [self.start], self.scale))

    def charge_to_the_knee(self, model: Model) -> float:
        """What the model would give [Ah] under this load, until it showed the knee's voltage."""
        level = counted_load(model, self.record, [self.knee], self.scale).level[self.knee.sample]
        return float((self.start.level(model) - level) * model.window_capacity * self.scale)


def gentlest(discharges: Sequence[Discharge]) -> list[Discharge]:
    """Those that show the capacity best."""
    return [d for d in discharges if d.rate <= _AS_GENTLE * min(other.rate for other in discharges)]


def _lithium_ratio(model: Model, discharges: Sequence[Discharge]) -> float:
    gentle = gentlest(discharges)
    ratios = [d.record.discharged[d.knee.sample] / d.charge_to_the_knee(model) for d in gentle]
    return float(np.mean(ratios))


def _missing_ohms(model: Model, loaded: Sequence[Discharge], slow: Discharge | None) -> float:
    """By least squares. The voltage is linear in the resistance, which may follow temperature."""
    # What the model misses in a `slow` test too is a change of the OCV, and no resistance.
    nudge = _NUDGE / model.capacity
    nudged = with_more_resistance(model, nudge)

    def errors_and_slopes(discharge: Discharge) -> Array:
        voltage = discharge.voltage(model)
        slopes = (discharge.voltage(nudged) - voltage) / nudge
        return np.array([discharge.record.voltage - voltage, slopes])

    at_rest = errors_and_slopes(slow) if slow else np.empty(0)
    products = squares = 0.0
    for discharge in loaded:
        found = errors_and_slopes(discharge)
        if slow:
            found -= [np.interp(discharge.depth, slow.depth, row) for row in at_rest]
        weights = discharge.record.time_shares * discharge.middle
        products += np.average(found[0] * found[1], weights=weights)
        squares += np.average(found[1] ** 2, weights=weights)
    return float(products / squares)


def own_scale(model: Model, discharge: Discharge) -> float:
    """The scale of capacity at which `refit` would find that a discharge has lost nothing."""
    for _ in range(2):  # the resistance and the capacity depend a little on one another
        shows_it = discharge.rate >= _SHOWS_RESISTANCE
        ohms = _missing_ohms(model, [discharge], None) if shows_it else 0.0
        mended = with_more_resistance(model, max(ohms, -model.series_resistance))
        ratio = _lithium_ratio(mended, [discharge])
        discharge = discharge._replace(scale=float(np.clip(discharge.scale * ratio, *_KEPT)))
        if abs(ratio - 1) < _CLOSE or not shows_it:
            break
    return discharge.scale


def refit(model: Model, discharges: Sequence[Discharge], share: float = 0) -> tuple[Model, float]:
    """With its added [Ohm], or NaN. A better model may have found the `share` of capacity kept."""
    loaded = [discharge for discharge in discharges if discharge.rate >= _SHOWS_RESISTANCE]
    slow = next((d for d in discharges if d.rate < _SHOWS_RESISTANCE / 2), None)
    moved = gentlest(discharges)[0].record.discharged.max()
    kept, ohms = float(np.clip(moved / model.capacity, *_KEPT)), 0.0
    for _ in range(_ROUNDS):
        if loaded:
            ohms += _missing_ohms(aged(model, kept, ohms), loaded, slow)
            ohms = max(ohms, -model.series_resistance)
        now = aged(model, kept, ohms)
        ratio = share * model.capacity / now.capacity if share else _lithium_ratio(now, discharges)
        kept = float(np.clip(kept * ratio, *_KEPT))
        if abs(ratio - 1) < _LITHIUM_TOLERANCE:
            break
    return aged(model, kept, ohms), ohms if loaded else np.nan


def errors_mV(model: Model, discharges: Sequence[Discharge]) -> tuple[float, float]:
    """The mean RMSE over the whole of each discharge, and over its middle."""
    rows = []
    for discharge in discharges:
        errors = discharge.voltage(model) - discharge.record.voltage
        shares = discharge.record.time_shares
        rows.append([rms_mV(errors, shares), rms_mV(errors, shares * discharge.middle)])
    whole, middle = np.mean(rows, axis=0)
    return float(whole), float(middle)
