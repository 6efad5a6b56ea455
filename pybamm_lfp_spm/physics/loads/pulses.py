"""Many steady pulses at once, each from its own state."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array, Value
from ..model import Lag, Model, Signals

_PIECES = 12  # of a pulse, since the lags depend on the level
_LOOKED_AT = (1, 2, 6, _PIECES)  # since in the cold a voltage may turn back
_FEW = 30
_RATES = (1e-5, 1e3)  # [C] between which the largest current is sought
ByLag = dict[str, Array]


def _stepped(model: Model, lag: Lag, modes: Array, dt: Value) -> Array:
    exposure, target = (np.asarray(value)[..., None] for value in (lag.rate * dt, lag.target))
    return modes + np.expm1(-lag.modes(model.modes).speeds * exposure) * (modes - target)


def advanced(model: Model, modes: ByLag, signals: Signals, dt: Value) -> ByLag:
    """Each lag's modes after an interval that ends at `signals`."""
    lags = model.interval_lags(signals, dt)
    return {name: _stepped(model, lag, modes[name], dt) for name, lag in lags.items()}


def modes_at_rest(model: Model, branch: float) -> ByLag:
    counts = {name: len(lag.modes(model.modes).speeds) for name, lag in model.lags_at_rest.items()}
    return {name: np.full(n, branch if name == "branch" else 0.0) for name, n in counts.items()}


def summed(model: Model, modes: ByLag) -> dict[str, Value]:
    """The state of each lag."""
    lags = model.lags_at_rest.items()
    return {name: modes[name] @ lag.modes(model.modes).weights for name, lag in lags}


class Pulses(NamedTuple):
    """Pulses from rest, on the branch of their own direction. The arrays have one shape."""

    model: Model
    soc: Array
    kelvin: Array
    seconds: Array
    way: int  # 1 for a discharge, and -1 for a charge

    def voltages(self, amperes: Value, pieces: int = _PIECES) -> Array:
        """The voltage [V], with a row for each of a few times from a pulse's start to its end."""
        model, current = self.model, self.way * amperes + 0 * self.soc
        modes, dt = modes_at_rest(model, -self.way), self.seconds / _PIECES
        signals = Signals.of(current, model.level(self.soc), self.kelvin)
        fall, at_first = current * dt / (3600 * model.window_capacity), dict(modes)
        found = [model.outputs(signals, summed(model, modes))["voltage"]]
        for piece in range(1, pieces + 1):
            signals = signals._replace(level=signals.level - fall)
            for name, lag in model.interval_lags(signals, dt).items():
                if name in model.lags_by_level:
                    modes[name] = _stepped(model, lag, modes[name], dt)
                elif piece in _LOOKED_AT:  # any other is steady, and gets there in one step
                    modes[name] = _stepped(model, lag, at_first[name], piece * dt)
            if piece in _LOOKED_AT:
                found.append(model.outputs(signals, summed(model, modes))["voltage"])
        return np.array(found)

    @property
    def at_rest(self) -> Array:
        """The voltage [V] before each pulse."""
        return self.voltages(0.0, pieces=0)[0]

    def resistance(self, amperes: float) -> Array:
        """The change of voltage by each pulse's end, for each ampere [Ohm]."""
        return self.way * (self.at_rest - self.voltages(amperes)[-1]) / amperes

    def largest(self) -> tuple[Array, Array]:
        """The largest current [A] within the voltage limits, and its lowest power [W]."""
        limits = self.model.equilibrium
        limit = limits.lower_voltage if self.way > 0 else limits.upper_voltage
        least, most = np.multiply(_RATES, self.model.capacity)
        amperes, factor = np.full(self.soc.shape, least), most / least
        # A few pulses take as long as a hundred, so each is then tried at several currents at once.
        rounds, halvings = (3, 4) if self.soc.size < _FEW else (9, 1)
        parts = np.arange(1, 2**halvings).reshape(-1, *[1] * self.soc.ndim)
        tried = self._replace(soc=self.soc + 0 * parts)
        under = over = np.zeros(self.soc.shape)  # the room [V] at either end of the bracket
        for _ in range(rounds):
            factor **= 0.5**halvings
            rooms = (self.way * (tried.voltages(amperes * factor**parts) - limit)).min(axis=0)
            held = (rooms >= 0).cumprod(axis=0).sum(axis=0)
            under, over = np.choose(held, [under, *rooms]), np.choose(held, [*rooms, over])
            amperes = amperes * factor**held
        # Within the last bracket, the voltage is as good as linear in the current.
        share = np.clip(under / np.maximum(under - over, 1e-12), 0, 1)
        amperes = amperes * (1 + share * (factor - 1)) * (amperes > least)
        return amperes, amperes * self.voltages(amperes).min(axis=0)
