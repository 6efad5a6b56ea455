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
from ..cell.prediction import Prediction
from ..numerics.paths import updated, value_at
from ..physics.anchor import Anchor, Evidence
from ..physics.circuit import Circuit
from ..physics.equilibrium import Equilibrium
from ..physics.model import Model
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
    """The anode still ends a discharge and the cathode a charge, so each loses its other end.

    The corrections are given in levels, so they are stretched to stay at their stoichiometries.
    """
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
    y = (
        model.mean_stoichiometries(levels)[1]
        if isinstance(model, Spm)
        else curve.cathode_stoichiometry(levels)
    )
    knee = np.ptp(model.rest_voltage(levels))
    return bool(np.ptp(curve.cathode_potential(y)) > _MOST_OF_THE_KNEE * knee)


def _series(model: Model) -> str:
    return "r0.base" if isinstance(model, Circuit) else "film_resistance"


def series_resistance(model: Model) -> float:
    return float(value_at(model, _series(model)))


def with_more_resistance(model: Model, added_ohms: float) -> Model:
    return updated(model, {_series(model): series_resistance(model) + added_ohms})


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
    rows = np.unique(
        np.r_[0, record.structure.opening_rest, len(record) - 1 : 0 : -(len(record) // _ROWS)]
    )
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
        return cls(
            with_its_warming(model, record, [first]),
            test.mean_rate,
            first,
            end,
            1 + model.slow_test_surplus * (test.mean_rate <= SLOW),
        )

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
        return Prediction(
            model, self.record, counted_load(model, self.record, [self.start], self.scale), None
        ).voltage

    def charge_to_the_knee(self, model: Model) -> float:
        """What the model would give [Ah] under this load, until it showed the knee's voltage."""
        level = counted_load(model, self.record, [self.knee], self.scale).level[self.knee.sample]
        return float((self.start.level(model) - level) * model.window_capacity * self.scale)


class Refit(NamedTuple):
    model: Model
    added_ohms: float  # NaN if no discharge is fast enough to show it


def gentlest(discharges: Sequence[Discharge]) -> list[Discharge]:
    """Those that show the capacity best."""
    return [d for d in discharges if d.rate <= _AS_GENTLE * min(other.rate for other in discharges)]


def _lithium_ratio(model: Model, discharges: Sequence[Discharge]) -> float:
    gentle = gentlest(discharges)
    ratios = [d.record.discharged[d.knee.sample] / d.charge_to_the_knee(model) for d in gentle]
    return float(np.mean(ratios))


def _missing_ohms(model: Model, loaded: Sequence[Discharge], slow: Discharge | None) -> float:
    """By least squares. The voltage is linear in the resistance, which may follow temperature.

    What the model misses in a `slow` test too is a change of the OCV, and no resistance.
    """
    nudge = _NUDGE / model.capacity
    nudged = with_more_resistance(model, nudge)

    def errors_and_slopes(discharge: Discharge) -> Array:
        voltage = discharge.voltage(model)
        return np.array(
            [discharge.record.voltage - voltage, (discharge.voltage(nudged) - voltage) / nudge]
        )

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
        mended = with_more_resistance(model, max(ohms, -series_resistance(model)))
        ratio = _lithium_ratio(mended, [discharge])
        discharge = discharge._replace(scale=float(np.clip(discharge.scale * ratio, *_KEPT)))
        if abs(ratio - 1) < _CLOSE or not shows_it:
            break
    return discharge.scale


def refit(model: Model, discharges: Sequence[Discharge], share: float | None = None) -> Refit:
    """`share` is how much of its capacity the cell has kept, if a better model has found that."""
    loaded = [discharge for discharge in discharges if discharge.rate >= _SHOWS_RESISTANCE]
    slow = next((d for d in discharges if d.rate < _SHOWS_RESISTANCE / 2), None)
    moved = gentlest(discharges)[0].record.discharged.max()
    kept, ohms = float(np.clip(moved / model.capacity, *_KEPT)), 0.0
    for _ in range(_ROUNDS):
        if loaded:
            ohms += _missing_ohms(aged(model, kept, ohms), loaded, slow)
            ohms = max(ohms, -series_resistance(model))
        now = aged(model, kept, ohms)
        ratio = share * model.capacity / now.capacity if share else _lithium_ratio(now, discharges)
        kept = float(np.clip(kept * ratio, *_KEPT))
        if abs(ratio - 1) < _LITHIUM_TOLERANCE:
            break
    return Refit(aged(model, kept, ohms), ohms if loaded else np.nan)


def errors_mV(model: Model, discharges: Sequence[Discharge]) -> tuple[float, float]:
    """The mean RMSE over the whole of each discharge, and over its middle."""
    rows = []
    for discharge in discharges:
        errors = discharge.voltage(model) - discharge.record.voltage
        shares = discharge.record.time_shares
        rows.append([rms_mV(errors, shares), rms_mV(errors, shares * discharge.middle)])
    whole, middle = np.mean(rows, axis=0)
    return float(whole), float(middle)
