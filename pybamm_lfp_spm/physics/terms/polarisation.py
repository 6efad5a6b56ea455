"""The terms that add a polarisation, or change how the anode diffuses."""

from dataclasses import dataclass

from ...arrays import Value
from ...numerics.smooth import arcsinh, at_least
from ..declaration import Needs, Sign, around, log_prior, own_energy, parameter, resistance
from ..model import Arrhenius, Lag, Signals, is_off, toward_empty
from .term import Term, switch


def _logarithmic(volts: Value, scale: Value) -> Value:
    """`volts` while small, and `scale` more for each e-folding once large."""
    return scale * arcsinh(volts / scale)


@dataclass(frozen=True, kw_only=True)
class ElectrolyteLag(Term):
    """Salt gradients, over some 10 to 40 s."""

    name = "electrolyte lag"
    state = "electrolyte"

    electrolyte_resistance: Value = switch(
        "Electrolyte lag resistance [Ohm]", Needs.STEPS, resistance(0.5, below=100, above=50)
    )
    electrolyte_time: Value = parameter(
        "Electrolyte lag time [s]", Needs.STEPS, log_prior(20, 2, 600, spread=1), default=30.0
    )
    electrolyte_activation_energy: Value = own_energy("Electrolyte lag resistance")
    electrolyte_time_activation_energy: Value = own_energy("Electrolyte lag time")

    def lag(self, signals: Signals, arrhenius: Arrhenius) -> Lag:
        ohms = self.electrolyte_resistance / arrhenius(self.electrolyte_activation_energy)
        rate = arrhenius(self.electrolyte_time_activation_energy) / self.electrolyte_time
        return Lag(rate, ohms * signals.current)

    def loss(self, level: Value, state: Value) -> Value:
        return state


@dataclass(frozen=True, kw_only=True)
class SlowRelaxation(Term):
    """LFP's slow tail, which grows only with the logarithm of the load."""

    name = "slow relaxation"
    state = "relaxation"

    relaxation_resistance: Value = switch(  # at small currents
        "Slow relaxation resistance [Ohm]", Needs.RESTS, resistance(1, below=300, above=100)
    )
    relaxation_time: Value = parameter(
        "Slow relaxation time [s]", Needs.RESTS, log_prior(200, 20, 2e4, spread=1), default=100.0
    )
    relaxation_voltage: Value = parameter(  # for each e-folding of a large current
        "Slow relaxation voltage [V]", Needs.TWO_RATES, log_prior(0.01, 5e-4, 0.5), default=0.01
    )
    relaxation_activation_energy: Value = own_energy("Slow relaxation resistance")
    relaxation_time_activation_energy: Value = own_energy("Slow relaxation time")

    def lag(self, signals: Signals, arrhenius: Arrhenius) -> Lag:
        ohms = self.relaxation_resistance / arrhenius(self.relaxation_activation_energy)
        rate = arrhenius(self.relaxation_time_activation_energy) / self.relaxation_time
        return Lag(rate, ohms * signals.current)

    def loss(self, level: Value, state: Value) -> Value:
        return _logarithmic(state, self.relaxation_voltage)


@dataclass(frozen=True, kw_only=True)
class DiffusivityRisingWithCurrent(Term):
    """Diffusion that speeds up with current, so capacity falls less than in proportion to rate."""

    name = "diffusivity rising with current"
    state = "anode"

    diffusion_gain: Value = switch(
        "Negative particle diffusivity gain [1/A]",
        Needs.TWO_RATES,
        around(3, below=300, above=100, spread=3),
    )
    diffusion_gain_on_charge: Value = parameter(  # as a multiple of that on discharge
        "Negative particle diffusivity gain on charge",
        Needs.CHARGES,
        log_prior(4, 0.1, 100, spread=1),
        default=1.0,
    )
    diffusion_gain_activation_energy: Value = own_energy("Negative particle diffusivity gain")

    def adjusted(self, lag: Lag, signals: Signals, arrhenius: Arrhenius) -> Lag:
        # The part that current adds has its own energy. If the cold slows it little, the surface's
        # lead stays bounded however slow diffusion gets.
        amperes = signals.discharging + self.diffusion_gain_on_charge * signals.charging
        relative = arrhenius(self.diffusion_gain_activation_energy) / lag.arrhenius_factor
        gain = 1 + self.diffusion_gain * amperes * relative
        return lag._replace(rate=lag.rate * gain, target=lag.target / gain)


@dataclass(frozen=True, kw_only=True)
class ResistanceRisingTowardTheEnds(Term):
    """A resistance that rises toward empty on discharge, and toward full on charge."""

    name = "resistance rising toward the ends"
    state = "electrolyte"

    electrolyte_rise: Value = switch(
        "Electrolyte lag resistance rise [Ohm]",
        Needs.LOW_STEPS,
        resistance(1, below=100, above=500),
    )
    electrolyte_steepness: Value = parameter(
        "Electrolyte lag resistance steepness",
        Needs.LOW_STEPS,
        log_prior(7, 1, 60, spread=1),
        default=5.0,
        sign=Sign.NOT_NEGATIVE,
    )
    electrolyte_rise_activation_energy: Value = own_energy("Electrolyte lag resistance rise")

    def adjusted(self, lag: Lag, signals: Signals, arrhenius: Arrhenius) -> Lag:
        def rise(room: Value) -> Value:
            return toward_empty(self.electrolyte_rise, self.electrolyte_steepness, room)

        added = rise(signals.level) * signals.discharging
        added = added - rise(1 - signals.level) * signals.charging
        factor = arrhenius(self.electrolyte_rise_activation_energy)
        return lag._replace(target=lag.target + added / factor)


_LEAST_TIME = 0.02  # of `depletion_time`, which keeps the lag's rate finite on the plateau


@dataclass(frozen=True, kw_only=True)
class Depletion(Term):
    """An RC pair whose resistance grows toward empty, and in the cold does so far up the plateau.

    Its capacitance is constant, so it relaxes more slowly as it grows.
    """

    name = "depletion"
    state = "depletion"

    depletion_resistance: Value = switch(  # at empty
        "Depletion resistance [Ohm]", Needs.LOW_STEPS, resistance(2, below=300, above=500)
    )
    depletion_steepness: Value = parameter(
        "Depletion steepness", Needs.LOW_STEPS, log_prior(10, 1, 80, spread=1), default=10.0
    )
    depletion_time: Value = parameter(  # at empty
        "Depletion time [s]", Needs.LOW_STEPS, log_prior(100, 2, 1e5), default=100.0
    )
    depletion_voltage: Value = parameter(  # for each e-folding of a large current
        "Depletion voltage [V]", Needs.TWO_RATES, log_prior(0.1, 5e-3, 5), default=0.1
    )
    depletion_charge_share: Value = parameter(  # of its loss, that acts on charge
        "Depletion share of charge",
        Needs.CHARGES,
        log_prior(0.03, 1e-3, 1, spread=1),
        default=1.0,
        sign=Sign.NOT_NEGATIVE,
    )
    depletion_activation_energy: Value = own_energy("Depletion resistance")
    depletion_time_activation_energy: Value = own_energy("Depletion time")

    def lag(self, signals: Signals, arrhenius: Arrhenius) -> Lag:
        share = toward_empty(1.0, self.depletion_steepness, signals.level)
        ohms = share * self.depletion_resistance / arrhenius(self.depletion_activation_energy)
        seconds = (share + _LEAST_TIME) * self.depletion_time
        rate = arrhenius(self.depletion_time_activation_energy) / seconds
        return Lag(rate, ohms * signals.current)

    def loss(self, level: Value, state: Value) -> Value:
        # The state tells the direction, so the brief charges of a drive cycle do not change it.
        share = self.depletion_charge_share
        if not is_off(share - 1):
            state = share * state + (1 - share) * at_least(state, 0.0, 1e-6)
        return _logarithmic(state, self.depletion_voltage)
