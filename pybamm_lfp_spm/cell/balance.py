"""A prediction's balance of charge, energy and heat, and what it left unserved at a limit."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from ..arrays import Array, durations_of
from ..physics.heating import heat, mean_voltage
from ..physics.loads.duty import Service
from ..physics.model import Model
from ..physics.replay import Load, subdivided

_CLOSED = 0.01  # of the charge each way, within which a duty has returned to its start


class EachWay(NamedTuple):
    discharge: float
    charge: float  # also positive

    @classmethod
    def of(cls, amounts: Array) -> Self:
        return cls(float(amounts.clip(0).sum()), float(np.abs(amounts.clip(max=0).sum())))


def _unserved(service: Service) -> EachWay:
    """The energy [Wh] that was asked for and not moved, at the voltage of the limit."""
    duty, load, voltage, is_limited, *_ = service
    asked = duty.demand if duty.is_power else duty.demand * voltage
    watts = (asked - load.current * voltage) * is_limited
    return EachWay.of(watts * durations_of(load.time) / 3600)


class Balance(NamedTuple):
    """It is summed over short pieces, so it holds however far apart the samples lie."""

    energy: Array  # [Wh] delivered up to each sample
    amp_hours: EachWay
    watt_hours: EachWay
    heat: float  # [Wh]
    unserved: EachWay  # [Wh]

    @classmethod
    def of(cls, model: Model, load: Load, service: Service | None) -> Self:
        load, rows = (load, service.rows) if service else subdivided(model, load)
        is_power = service and service.duty.is_power
        voltage = (
            service.voltage if service and is_power else mean_voltage(model, load, model.modes)
        )
        hours = durations_of(load.time) / 3600
        energies = load.current * voltage * hours
        moved = EachWay.of(load.current * hours), EachWay.of(energies)
        lost = float(heat(model, load, voltage) @ hours)
        unserved = _unserved(service) if service else EachWay(0.0, 0.0)
        return cls(np.cumsum(energies)[rows], *moved, lost, unserved)

    @property
    def efficiency(self) -> float | None:
        """Energy out over energy in, for the same charge; None unless the cycle is closed."""
        out, back = self.amp_hours
        if not (back and abs(out / back - 1) <= _CLOSED):
            return None
        return (self.watt_hours.discharge / out) / (self.watt_hours.charge / back)


def about_the_limits(model: Model, service: Service) -> Iterator[str]:
    """Where a duty was stopped or curtailed, as clauses."""
    duty, load, voltage, is_limited, *_, stopped_by = service
    limits = model.equilibrium

    def too_much(demand: float) -> str:
        quantity, unit = ("power", "W") if duty.is_power else ("current", "A")
        verb = "give" if demand > 0 else "take"
        return f"the cell cannot {verb} a {quantity} of {abs(demand):.4g} {unit}"

    def limit(demand: float) -> str:
        side = "lower" if demand > 0 else "upper"
        return f"the {side} voltage limit of {getattr(limits, f'{side}_voltage'):g} V"

    if stopped_by:
        cause = f"{too_much(stopped_by)} within {limit(stopped_by)}"
        yield f"it stops at {load.time[-1]:.1f} s, where {cause}"
    for way, watt_hours in zip((1, -1), _unserved(service), strict=True):
        if (held := is_limited & (way * duty.demand > 0)).any():
            first = int(np.argmax(held))
            where = limit(way)
            if load.current[first] > 0 and abs(voltage[first] - limits.lower_voltage) > 1e-3:
                where = "half its open-circuit voltage, where its power peaks"
            yield (
                f"at {load.time[first]:.0f} s {too_much(duty.demand[first])}. It is held at "
                f"{where} for {durations_of(load.time) @ held:.0f} s in all, and "
                f"{watt_hours:.4g} Wh are not served"
            )
