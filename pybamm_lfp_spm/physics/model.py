"""What the four cell models have in common.

Each is a few first-order lags, whose rates and targets depend only on known signals, followed by
an algebraic voltage. That one shape serves the replay, the fit, PyBaMM and the generated C.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ..arrays import Value
from ..numerics.chebyshev import LUMPED, Modes, surface_modes
from ..numerics.recurrence import ONE_MODE
from ..numerics.smooth import at_least, at_most, exp, magnitude
from .declaration import Needs, Sign, energies, linear_prior, log_prior, parameter
from .equilibrium import OVERRUN, Equilibrium
from .noise import Noise
from .thermal import Thermal

GAS_CONSTANT, FARADAY = 8.31446261815324, 96485.33212331001  # [J/(mol K)], [C/mol]: exact in SI
# SoC 0 and 1 lie this far [V] inside the voltage limits, so that a rest there trips no cut-off.
LIMIT_MARGIN = 1e-4
TEMPERATURE_SLACK = 3.0  # [K] outside its training by which a model is still taken to hold
ANOTHER_TEMPERATURE = 8.0  # [K]: nearly the step by which chambers are usually set
SHARED_ENERGY = "activation_energy"  # the path of that of every process with none of its own
OWN_RESISTANCE = "own_resistance"  # by which a fit sets `contact_share`
# Where the search for a level begins: finely through the window, coarsely far past empty.
_LEVELS = np.r_[np.linspace(-0.5, -0.1, 9), np.linspace(-0.08, 1.02, 56), 1.05]


class Signals(NamedTuple):
    """What is known at a sample without solving anything."""

    current: Value  # [A], discharge positive
    level: Value  # counted charge, as a place in the window from empty (0) to full (1)
    temperature: Value  # [K]
    amperes: Value  # the size of the current; over a merged interval, the mean of that size

    @classmethod
    def of(cls, current: Value, level: Value, temperature: Value) -> "Signals":
        return cls(current, level, temperature, magnitude(current))

    @property
    def discharging(self) -> Value:
        """The size of the current [A] that flows out."""
        return (self.amperes + self.current) / 2

    @property
    def charging(self) -> Value:
        return (self.amperes - self.current) / 2


class Lag(NamedTuple):
    """dx/dt = rate * (target - x). A particle is a weighted sum of such lags, one for each mode."""

    rate: Value
    target: Value
    initial: float = 0.0
    particle: bool = False
    arrhenius_factor: Value = 1.0  # how much temperature has sped it up, where a term needs to know

    def modes(self, of_a_particle: Modes) -> Modes:
        return of_a_particle if self.particle else ONE_MODE


@dataclass(frozen=True)
class Arrhenius:
    """How much faster processes run at `temperature` than at `reference` [K], by Arrhenius."""

    shared_energy: Value  # [J/mol]
    reference: Value
    temperature: Value

    @cached_property
    def _warmth(self) -> Value:
        return (1 / self.reference - 1 / self.temperature) / GAS_CONSTANT

    def energy(self, own_energy: Value | None) -> Value:
        return self.shared_energy if own_energy is None else own_energy

    def __call__(self, own_energy: Value | None) -> Value:
        energy = self.energy(own_energy)
        return 1.0 if is_off(energy) else exp(energy * self._warmth)

    def when_warm(self, energy: Value) -> Value:
        """The factor above the reference temperature, and one below it."""
        if is_off(energy):
            return 1.0
        return replace(self, temperature=at_least(self.temperature, self.reference, 0.1))(energy)


@dataclass(frozen=True, kw_only=True)
class Model(ABC):
    """A cell model's parameters and equations."""

    equilibrium: Equilibrium
    temperature: float = 298.15  # [K] at which the parameters hold
    thermal: Thermal | None = None
    noise: Noise | None = None
    # Whether it behaves as a typical LFP cell wherever its own tests were silent.
    has_typical_values: bool = False
    # Whether those include its activation energies, since it was tested at one temperature.
    has_typical_energies: bool = False
    # Whether it follows its own heat by default, wherever its temperature was not logged.
    warms_itself: bool = False
    mode_count: float = LUMPED  # into which a particle's are lumped
    ocv_offset: Value = parameter(
        "OCV offset [V]",
        Needs.RESTS,
        linear_prior(0, -0.06, 0.06, spread=0.01),
        default=0.0,
        sign=Sign.ANY,
    )
    hysteresis_charge_rate: Value = parameter(  # e-foldings in a full charge
        "Hysteresis charge rate", Needs.LOOPS, log_prior(20, 1, 1000), default=0.0
    )
    hysteresis_discharge_rate: Value = parameter(
        "Hysteresis discharge rate", Needs.LOOPS, log_prior(50, 1, 3000), default=0.0
    )
    activation_energy: Value = parameter(  # of every process with none of its own
        "Cell activation energy [J/mol]",
        Needs.TEMPERATURES,
        log_prior(3e4, 2e3, 1e5, spread=1),
        default=0.0,
        sign=Sign.NOT_NEGATIVE,
    )
    contact_share: Value = parameter(  # tabs and leads, which temperature does not change
        "Contact share of the series resistance",
        Needs.TEMPERATURES,
        linear_prior(0.3, 0, 1, spread=0.3),
        default=0.0,
        sign=Sign.NOT_NEGATIVE,
    )
    slow_test_surplus: Value = parameter(
        "Share more that the cell held in its OCV test",
        Needs.SAME_DAY,
        linear_prior(0.01, -0.1, 0.1, spread=0.02),  # a slow test most often holds a little more
        default=0.0,
        sign=Sign.ANY,
    )

    @property
    @abstractmethod
    def window_capacity(self) -> Value:
        """The charge [Ah] between levels 0 and 1."""

    @property
    @abstractmethod
    def series_resistance(self) -> Value:
        """That [Ohm] which acts at once, on the plateau."""

    @property
    def own_resistance(self) -> Value:
        """The part [Ohm] of that which follows temperature, unlike the tabs and the leads."""
        return self.series_resistance * (1 - self.contact_share)

    def with_own_resistance(self, ohms: Value) -> Self:
        leads = at_least(self.series_resistance / ohms - 1, 0.0, 0.05)
        return replace(self, contact_share=leads / (1 + leads))

    @abstractmethod
    def rest_voltage(self, level: Value, branch: Value = -1) -> Value:
        """The open-circuit voltage [V]."""

    def ocv(self, level: Value, branch: Value = -1) -> Value:
        """The same, held just past the cell's limits."""
        return self.equilibrium.held(self.rest_voltage(level, branch))

    @abstractmethod
    def lags(self, signals: Signals) -> dict[str, Lag]:
        """The dynamic states."""

    def interval_lags(self, signals: Signals, duration: Value) -> dict[str, Lag]:
        """The lags over the interval that ends at `signals`, taken at its middle."""
        half = signals.current * duration / (7200 * self.window_capacity)
        return self.lags(signals._replace(level=signals.level + half))

    @abstractmethod
    def outputs(self, signals: Signals, lags: Mapping[str, Value]) -> dict[str, Value]:
        """`voltage` and the internal quantities, from the value of each lag."""

    def states(self, signals: Signals, lags: Mapping[str, Value]) -> dict[str, Value]:
        """The internal quantities that a user may ask for."""
        states = {name: v for name, v in self.outputs(signals, lags).items() if name != "voltage"}
        states["open_circuit_voltage"] = self.ocv(signals.level, lags.get("branch", -1))
        return states | ({"hysteresis": lags["branch"]} if "branch" in lags else {})

    def heat(self, current: Value, level: Value, voltage: Value) -> Value:
        """The power [W] that is lost between the discharge branch of the OCV and the terminals.

        So hysteresis and diffusion make heat too, and over a closed cycle it is the energy lost.
        """
        return current * (self.ocv(level) - voltage)

    @property
    def modes(self) -> Modes:
        """Those of a particle's surface."""
        return surface_modes(int(self.mode_count))

    @cached_property
    def lags_at_rest(self) -> dict[str, Lag]:
        """The lags with no current, for their names, their modes and where they start."""
        return self.lags(Signals.of(0.0, 1.0, self.temperature))

    @cached_property
    def lags_by_level(self) -> list[str]:
        """The names of the lags that depend on the counted level."""
        lags = self.lags(Signals.of(1.0, np.array([0.0, 1.0]), self.temperature))
        return [name for name, lag in lags.items() if np.ndim(lag.rate) or np.ndim(lag.target)]

    def hysteresis(self, signals: Signals) -> dict[str, Lag]:
        """The one-state hysteresis lag, if the cell has a charge branch."""
        if not self.equilibrium.gap:
            return {}
        rates = self.hysteresis_charge_rate, self.hysteresis_discharge_rate
        return {"branch": branch_lag(*rates, self.window_capacity, signals)}

    def arrhenius(self, temperature: Value) -> Arrhenius:
        return Arrhenius(self.activation_energy, self.temperature, temperature)

    @property
    def temperature_paths(self) -> list[str]:
        """The parameters that say how it follows temperature."""
        return [*energies(self), "contact_share"]

    @cached_property
    def depends_on_temperature(self) -> bool:
        values = (getattr(self, name) for name in energies(self))
        return any(value is not None and not is_off(value) for value in values)

    @property
    def needs_temperature(self) -> bool:
        """Whether it was fitted across temperatures, so that none goes without saying."""
        return self.depends_on_temperature and not self.has_typical_energies

    def level_at(self, voltage: Value, branch: float = -1) -> Value:
        """The level at which the cell rests at each `voltage`, by default after a discharge."""
        wanted = np.reshape(voltage, (-1, 1))
        rows = np.arange(len(wanted))
        levels = np.broadcast_to(_LEVELS, (len(wanted), len(_LEVELS)))
        for _ in range(3):
            excess = self.rest_voltage(levels, branch) - wanted
            # The last crossing, since the curve may turn over far below the lower limit.
            last = levels.shape[1] - 1
            below = np.clip(last - np.argmax(excess[:, ::-1] < 0, axis=1), 0, last - 1)
            low, high = levels[rows, below], levels[rows, below + 1]
            levels = np.linspace(low, high, 48, axis=1)
        under, over = excess[rows, below], excess[rows, below + 1]
        found = low + (high - low) * np.clip(under / np.minimum(under - over, -1e-15), 0, 1)
        return found if np.ndim(voltage) else float(found[0])

    @cached_property
    def _resting_levels(self) -> dict[tuple[float, float], float]:
        return {}

    def resting_level(self, voltage: float, branch: float) -> float:
        """`level_at` for one voltage. It is kept, since a record is replayed many times."""
        if (voltage, branch) not in self._resting_levels:
            self._resting_levels[voltage, branch] = self.level_at(voltage, branch)
        return self._resting_levels[voltage, branch]

    @property
    def end_voltages(self) -> tuple[float, float]:
        """The open-circuit voltages [V] that define SoC 0 and 1."""
        limits = self.equilibrium
        full = min(limits.full_voltage or np.inf, limits.upper_voltage - LIMIT_MARGIN)
        return limits.lower_voltage + LIMIT_MARGIN, full

    @cached_property
    def span(self) -> tuple[float, float]:
        """The levels at SoC 0 and 1."""
        empty, full = self.end_voltages
        return self.level_at(empty), self.level_at(full)

    @cached_property
    def capacity(self) -> float:
        """The charge [Ah] between SoC 0 and 1."""
        return float(self.window_capacity * (self.span[1] - self.span[0]))

    def level(self, soc: Value) -> Value:
        return self.span[0] + soc * (self.span[1] - self.span[0])

    def soc(self, level: Value) -> Value:
        return (level - self.span[0]) / (self.span[1] - self.span[0])


def is_off(value: Value) -> bool:
    """Whether a term's parameter is the number zero, rather than another number or a symbol."""
    return isinstance(value, int | float) and value == 0


def branch_lag(charge_rate: Value, discharge_rate: Value, capacity: Value, signals: Signals) -> Lag:
    """One-state hysteresis: charge draws the state toward 1, and discharge toward -1."""
    up, down = charge_rate * signals.charging, discharge_rate * signals.discharging
    return Lag((up + down) / (3600 * capacity), (up - down) / (up + down), initial=-1.0)


def in_series(ohms: Value, contact_share: Value, arrhenius_factor: Value) -> Value:
    """The series resistance [Ohm] at some temperature, from that at the reference one."""
    return ohms * (contact_share + (1 - contact_share) / arrhenius_factor)


def toward_empty(size: Value, steepness: Value, level: Value) -> Value:
    """The paper's exponential dependence on SoC, held outside the window."""
    if is_off(size):
        return 0.0
    level = at_most(at_least(level, -OVERRUN, 1e-4), 1 + OVERRUN, 1e-4)
    return size * exp(-steepness * level)
