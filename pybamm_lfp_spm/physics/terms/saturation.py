"""The terms by which particle surfaces reach empty or full before the cell does."""

from dataclasses import dataclass

from ...arrays import Value
from ...numerics.smooth import softplus
from .. import declaration
from ..declaration import Needs, Sign, around, linear_prior, log_prior, parameter
from ..model import Arrhenius, Lag, Signals
from .term import Term, switch


@dataclass(frozen=True, kw_only=True)
class Saturation(Term):
    """Slow LFP particles, whose surface runs ahead of the counted level. The state is that lead."""

    name = "saturation"
    state = "saturation"
    at_the_surface = True

    saturation_time: Value = parameter(  # r²/D
        "Saturation diffusion time [s]", Needs.TWO_RATES, log_prior(2e4, 100, 3e5), default=1e4
    )
    # The steady lead [levels] at a large current. A deeper one grows in proportion to the load,
    # and ends a faster discharge than any in training far too early.
    saturation_depth: Value = switch(
        "Saturation depth", Needs.TWO_RATES, log_prior(0.3, 0.005, 0.5, spread=1.5)
    )
    saturation_current: Value = parameter(  # at which the lead is half of that
        "Saturation current [A]", Needs.TWO_RATES, around(0.1, below=30, above=300), default=1.0
    )
    saturation_charge_share: Value = parameter(  # how much an ampere of charge counts
        "Saturation share of charge", Needs.CHARGES, log_prior(0.1, 0.003, 10), default=1.0
    )
    saturation_activation_energy: Value = declaration.own_energy("Saturation")
    saturation_warm_energy: Value = declaration.warm_energy("Saturation")

    def lag(self, signals: Signals, arrhenius: Arrhenius) -> Lag:
        # More particles take part as the current rises. A sphere's modes sum to 1/15.
        out = signals.discharging / self.saturation_current
        back = self.saturation_charge_share * signals.charging / self.saturation_current
        at_rest = arrhenius(self.saturation_activation_energy)
        active = at_rest * arrhenius.when_warm(self.saturation_warm_energy) + out + back
        target = 15 * self.saturation_depth * (out - back) / active
        return Lag(active / self.saturation_time, target, particle=True)


def _ramp(slope: Value, onset: Value, width: Value, room: Value, lead: Value) -> Value:
    """The voltage that a `lead` costs, on a ramp that sets in where `room` falls to `onset`."""
    ahead, behind = (softplus((onset - left) / width) for left in (room - lead, room))
    return slope * width * (ahead - behind)


_SLOPE = log_prior(5, 0.1, 50, spread=1)
_ONSET = linear_prior(-0.1, -1, 0.1, spread=0.4)
_WIDTH = log_prior(0.03, 0.01, 0.3, spread=0.7)


@dataclass(frozen=True, kw_only=True)
class SaturationAtEmpty(Term):
    """The loss as the slow particles' surfaces fill early, so that a discharge ends sooner."""

    name = "saturation at empty"
    state = "saturation"

    empty_slope: Value = switch("Saturation slope at empty [V]", Needs.TWO_RATES, _SLOPE)
    empty_onset: Value = parameter(
        "Saturation onset at empty", Needs.TWO_RATES, _ONSET, default=0.0, sign=Sign.ANY
    )
    empty_width: Value = parameter(
        "Saturation width at empty", Needs.TWO_RATES, _WIDTH, default=0.03
    )

    def loss(self, level: Value, state: Value) -> Value:
        return _ramp(self.empty_slope, self.empty_onset, self.empty_width, level, state)


@dataclass(frozen=True, kw_only=True)
class SaturationAtFull(Term):
    """The loss as the slow particles' surfaces empty early, so that a charge ends sooner."""

    name = "saturation at full"
    state = "saturation"
    is_standard = False

    full_slope: Value = switch("Saturation slope at full [V]", Needs.CHARGES, _SLOPE)
    full_onset: Value = parameter(
        "Saturation onset at full", Needs.CHARGES, _ONSET, default=0.0, sign=Sign.ANY
    )
    full_width: Value = parameter("Saturation width at full", Needs.CHARGES, _WIDTH, default=0.03)

    def loss(self, level: Value, state: Value) -> Value:
        return -_ramp(self.full_slope, self.full_onset, self.full_width, 1 - level, -state)


@dataclass(frozen=True, kw_only=True)
class EndOfCharge(Term):
    """A lead by which a fast charge reaches its limit some 5 % early, and stays there.

    Unlike `SaturationAtFull` it has a state of its own, so a discharge says nothing false of it.
    """

    name = "end of charge"
    state = "taper"
    at_the_surface = True

    taper_depth: Value = switch(  # the steady lead [levels] at a large current
        "End of charge depth", Needs.CHARGES, log_prior(0.06, 0.005, 0.5)
    )
    taper_current: Value = parameter(  # at which the lead is half of that
        "End of charge current [A]", Needs.CHARGES, around(0.2, below=30, above=30), default=1.0
    )
    taper_time: Value = parameter(
        "End of charge time [s]", Needs.CHARGES, log_prior(3600, 60, 1e5), default=3600.0
    )

    def lag(self, signals: Signals, arrhenius: Arrhenius) -> Lag:
        active = self.taper_current + signals.amperes
        rate = active / (self.taper_current * self.taper_time)
        return Lag(rate, self.taper_depth * signals.charging / active)

    def loss(self, level: Value, state: Value) -> Value:
        return -_ramp(_SLOPE.guess, 0.0, _WIDTH.low, 1 - level, state)
