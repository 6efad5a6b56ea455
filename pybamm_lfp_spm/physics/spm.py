"""The Single Particle Model of Trivella et al. (2023), in its seven groups."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

from ..arrays import Value
from ..numerics.smooth import arcsinh, at_least, magnitude, sqrt
from ..numerics.tabulated import Tabulated
from .declaration import Needs, Sign, around, log_prior, own_energy, parameter, resistance
from .model import FARADAY, GAS_CONSTANT, Lag, Model, Signals, in_series

ELECTROLYTE_CONCENTRATION = 1000.0  # [mol/m³], assumed
MAX_CONCENTRATION = {"anode": 31370.0, "cathode": 22806.0}  # [mol/m³], assumed


def _root(x: Value) -> Value:
    """The square root as PyBaMM regularises it in an exchange current, kept above zero."""
    x = at_least(x, 5e-4, 1e-5)
    return x / sqrt(magnitude(x, 1e-3))


def occupancy(x: Value) -> Value:
    """How a surface's stoichiometry scales its exchange current: 1 when half full."""
    return 2 * _root(x) * _root(1 - x)


_tabulated_occupancy = Tabulated(occupancy)


@dataclass(frozen=True, kw_only=True)
class Electrode:
    """One particle. The radius is an input: scaled with D and k, it changes no voltage."""

    capacity: Value = parameter("capacity [Ah]", Needs.SLOW)  # from stoichiometry 0 to 1
    diffusion_time: Value = parameter(
        "diffusion time r²/D [s]", Needs.TO_EMPTY, log_prior(1000, 1, 1e5)
    )
    exchange_current: Value = parameter(  # at stoichiometry 0.5
        "exchange current [A]", Needs.PULSES, around(1, below=30, above=1e4)
    )
    radius: float  # [m]
    max_concentration: float  # [mol/m³]

    def lag(self, current: Value, arrhenius_factor: Value) -> Lag:
        """The charge [As] by which the surface runs ahead of the mean."""
        rate = arrhenius_factor / self.diffusion_time
        return Lag(rate, current / rate, particle=True, arrhenius_factor=arrhenius_factor)

    def overpotential(self, current: Value, surface: Value, temperature: Value) -> Value:
        """Butler-Volmer [V], for `current` out of the particle."""
        ratio = current / (2 * self.exchange_current * _tabulated_occupancy(surface))
        return 2 * GAS_CONSTANT * temperature / FARADAY * arcsinh(ratio)

    # The paper's V, D and k. Each `with_` method sets the one group that holds its parameter.

    @property
    def volume(self) -> Value:
        return 3600 * self.capacity / (FARADAY * self.max_concentration)

    @property
    def diffusivity(self) -> Value:
        return self.radius**2 / self.diffusion_time

    @property
    def rate_constant(self) -> Value:
        area = 3 * self.volume / self.radius
        per_k = FARADAY * ELECTROLYTE_CONCENTRATION**0.5 * self.max_concentration / 2
        return self.exchange_current / (area * per_k)

    def with_volume(self, volume: Value) -> Self:
        return replace(self, capacity=self.capacity * volume / self.volume)

    def with_diffusivity(self, diffusivity: Value) -> Self:
        return replace(self, diffusion_time=self.radius**2 / diffusivity)

    def with_rate_constant(self, k: Value) -> Self:
        return replace(self, exchange_current=self.exchange_current * k / self.rate_constant)


@dataclass(frozen=True, kw_only=True)
class Spm(Model):
    """Two particles, Butler-Volmer kinetics and a film resistance.

    The counted level is the anode's. The cathode leaves its full limit at the same moment, and
    moves by its own capacity.
    """

    anode: Electrode
    cathode: Electrode
    film_resistance: Value = parameter(
        "Film resistance [Ohm]",
        Needs.PULSES,
        resistance(0.5, below=100, above=50),
        sign=Sign.NOT_NEGATIVE,
    )
    film_activation_energy: Value = own_energy("Film resistance")
    # Without a floor it would pose as the contacts, and lend them its curvature at high currents.
    reaction_activation_energy: Value = own_energy("Reaction", least=2e4)
    diffusion_activation_energy: Value = own_energy("Solid diffusion")

    @property
    def window_capacity(self) -> Value:
        return self.anode.capacity * (self.equilibrium.anode_full - self.equilibrium.anode_empty)

    @property
    def series_resistance(self) -> Value:
        return self.film_resistance

    def mean_stoichiometries(self, level: Value) -> tuple[Value, Value]:
        filled = (1 - level) * (self.window_capacity / self.cathode.capacity)
        return self.equilibrium.anode_stoichiometry(level), self.equilibrium.cathode_full + filled

    def stoichiometries(self, level: Value, lags: Mapping[str, Value]) -> tuple[Value, Value]:
        """The stoichiometries of anode and cathode, at the radius to which `lags` belong."""
        x, y = self.mean_stoichiometries(level)
        x = x - lags["anode"] / (3600 * self.anode.capacity)
        return x, y + lags["cathode"] / (3600 * self.cathode.capacity)

    def cathode_potential(self, y: Value, branch: Value = -1) -> Value:
        return self.equilibrium.cathode_potential(y, branch) + self.ocv_offset

    def rest_voltage(self, level: Value, branch: Value = -1) -> Value:
        x, y = self.mean_stoichiometries(level)
        return self.cathode_potential(y, branch) - self.equilibrium.anode_potential(x)

    def lags(self, signals: Signals) -> dict[str, Lag]:
        factor = self.arrhenius(signals.temperature)(self.diffusion_activation_energy)
        anode, cathode = (side.lag(signals.current, factor) for side in (self.anode, self.cathode))
        return {"anode": anode, "cathode": cathode, **self.hysteresis(signals)}

    def _drops(self, signals: Signals, x: Value, y: Value) -> tuple[Value, Value, Value]:
        """The overpotentials [V] of anode and cathode, and the loss in the film."""
        follows = self.depends_on_temperature or self.thermal is not None
        kelvin = signals.temperature if follows else self.temperature
        arrhenius = self.arrhenius(kelvin)
        current = signals.current / arrhenius(self.reaction_activation_energy)
        factor = arrhenius(self.film_activation_energy)
        film = in_series(self.film_resistance, self.contact_share, factor) * signals.current
        anode = self.anode.overpotential(current, x, kelvin)
        return anode, self.cathode.overpotential(-current, y, kelvin), film

    def outputs(self, signals: Signals, lags: Mapping[str, Value]) -> dict[str, Value]:
        x, y = self.stoichiometries(signals.level, lags)
        anode = self.equilibrium.anode_potential(x)
        cathode = self.cathode_potential(y, lags.get("branch", -1))
        anode_drop, cathode_drop, film = self._drops(signals, x, y)
        return {
            "voltage": self.equilibrium.held(cathode - anode) + cathode_drop - anode_drop - film,
            "anode_surface": x,
            "cathode_surface": y,
            "anode_potential": anode,
            "cathode_potential": cathode,
            "anode_overpotential": anode_drop,
            "cathode_overpotential": cathode_drop,
            "ohmic_loss": film,
        }

    def states(self, signals: Signals, lags: Mapping[str, Value]) -> dict[str, Value]:
        x, y = self.mean_stoichiometries(signals.level)
        states = super().states(signals, lags)
        at_rest = {k: states.pop(k) for k in ("open_circuit_voltage", "hysteresis") if k in states}
        return states | {"anode_mean": x, "cathode_mean": y} | at_rest
