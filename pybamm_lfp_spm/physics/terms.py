"""The terms that `spm+` adds to the SPM. Each is one class: its parameters and its equation.

The fit, the replay, storage, PyBaMM, the C export and the report all read them from `TERMS`.
"""

from dataclasses import dataclass

from ..arrays import Value
from .declaration import Scale, Sign, Test, around, linear_prior, log_prior, own_energy, parameter
from .model import Lag, Paces, Signals, toward_empty
from .smooth import arcsinh, softplus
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
        "Electrolyte lag resistance",
        "Ohm",
        Test.STEPS,
        around(0.5, below=100, above=50, scale=Scale.RESISTANCE),
    )
    electrolyte_time: Value = parameter(
        "Electrolyte lag time", "s", Test.STEPS, log_prior(20.0, 2.0, 600.0, spread=1), default=30.0
    )
    electrolyte_activation_energy: Value = own_energy("Electrolyte lag resistance")
    electrolyte_time_activation_energy: Value = own_energy("Electrolyte lag time")

    def lag(self, signals: Signals, pace: Paces) -> Lag:
        ohms = self.electrolyte_resistance / pace(self.electrolyte_activation_energy)
        rate = pace(self.electrolyte_time_activation_energy) / self.electrolyte_time
        return Lag(rate, ohms * signals.current)

    def loss(self, level: Value, state: Value) -> Value:
        return state


@dataclass(frozen=True, kw_only=True)
class SlowRelaxation(Term):
    """LFP's slow tail, which grows only with the logarithm of the load."""

    name = "slow relaxation"
    state = "relaxation"

    relaxation_resistance: Value = switch(  # at small currents
        "Slow relaxation resistance",
        "Ohm",
        Test.RESTS,
        around(1.0, below=300, above=100, scale=Scale.RESISTANCE),
    )
    relaxation_time: Value = parameter(
        "Slow relaxation time", "s", Test.RESTS, log_prior(200.0, 20, 2e4, spread=1), default=100.0
    )
    relaxation_voltage: Value = parameter(  # for each e-folding of a large current
        "Slow relaxation voltage", "V", Test.RESTS, log_prior(0.01, 5e-4, 0.5), default=0.01
    )
    relaxation_activation_energy: Value = own_energy("Slow relaxation resistance")
    relaxation_time_activation_energy: Value = own_energy("Slow relaxation time")

    def lag(self, signals: Signals, pace: Paces) -> Lag:
        ohms = self.relaxation_resistance / pace(self.relaxation_activation_energy)
        rate = pace(self.relaxation_time_activation_energy) / self.relaxation_time
        return Lag(rate, ohms * signals.current)

    def loss(self, level: Value, state: Value) -> Value:
        return _logarithmic(state, self.relaxation_voltage)


@dataclass(frozen=True, kw_only=True)
class DiffusivityRisingWithCurrent(Term):
    """The usable capacity falls less than in proportion to the rate."""

    name = "diffusivity rising with current"
    state = "anode"

    diffusion_gain: Value = switch(
        "Negative particle diffusivity gain",
        "1/A",
        Test.TWO_RATES,
        around(3.0, below=300, above=100, spread=3, scale=Scale.PER_CAPACITY),
    )
    diffusion_gain_on_charge: Value = parameter(  # as a multiple of that on discharge
        "Negative particle diffusivity gain on charge",
        "",
        Test.CHARGES,
        log_prior(4.0, 0.1, 100.0, spread=1),
        default=1.0,
        since=2,
    )
    diffusion_gain_activation_energy: Value = own_energy("Negative particle diffusivity gain")

    def adjusted(self, lag: Lag, signals: Signals, pace: Paces) -> Lag:
        # The part that current adds has its own pace. If the cold slows it little, the surface's
        # lead stays bounded however slow diffusion gets.
        amperes = signals.discharging + self.diffusion_gain_on_charge * signals.charging
        relative = pace(self.diffusion_gain_activation_energy) / lag.pace
        gain = 1 + self.diffusion_gain * amperes * relative
        return lag._replace(rate=lag.rate * gain, target=lag.target / gain)


@dataclass(frozen=True, kw_only=True)
class ResistanceRisingTowardTheEnds(Term):
    """Fewer particles are left to react: toward empty on discharge, toward full on charge."""

    name = "resistance rising toward the ends"
    state = "electrolyte"
    extends = ElectrolyteLag

    electrolyte_rise: Value = switch(
        "Electrolyte lag resistance rise",
        "Ohm",
        Test.LOW_STEPS,
        around(1.0, below=100, above=500, scale=Scale.RESISTANCE),
    )
    electrolyte_steepness: Value = parameter(
        "Electrolyte lag resistance steepness",
        "",
        Test.LOW_STEPS,
        log_prior(7.0, 1.0, 60.0, spread=1),
        default=5.0,
        sign=Sign.NOT_NEGATIVE,
    )
    electrolyte_rise_activation_energy: Value = own_energy("Electrolyte lag resistance rise")

    def adjusted(self, lag: Lag, signals: Signals, pace: Paces) -> Lag:
        def rise(room: Value) -> Value:
            return toward_empty(self.electrolyte_rise, self.electrolyte_steepness, room)

        added = rise(signals.level) * signals.discharging
        added = added - rise(1 - signals.level) * signals.charging
        return lag._replace(
            target=lag.target + added / pace(self.electrolyte_rise_activation_energy)
        )


@dataclass(frozen=True, kw_only=True)
class Saturation(Term):
    """Slow LFP particles, whose surface runs ahead of the counted level. The state is that lead."""

    name = "saturation"
    state = "saturation"
    needs_an_extension = True
    at_the_surface = True

    saturation_time: Value = parameter(  # r²/D
        "Saturation diffusion time", "s", Test.TWO_RATES, log_prior(2e4, 100.0, 3e5), default=1e4
    )
    saturation_depth: Value = switch(  # the steady lead [levels] at a large current
        "Saturation depth", "", Test.TWO_RATES, log_prior(0.3, 0.005, 2.0, spread=1.5)
    )
    saturation_current: Value = parameter(  # at which the lead is half of that
        "Saturation current",
        "A",
        Test.TWO_RATES,
        around(0.1, below=30, above=300, scale=Scale.CAPACITY),
        default=1.0,
    )
    saturation_charge_share: Value = parameter(  # how much an ampere of charge counts
        "Saturation share of charge",
        "",
        Test.CHARGES,
        log_prior(0.1, 0.003, 10.0),
        default=1.0,
        since=2,
    )
    saturation_activation_energy: Value = own_energy("Saturation")

    def lag(self, signals: Signals, pace: Paces) -> Lag:
        # More particles take part as the current rises. A sphere's modes sum to 1/15.
        out = signals.discharging / self.saturation_current
        back = self.saturation_charge_share * signals.charging / self.saturation_current
        active = pace(self.saturation_activation_energy) + out + back
        target = 15 * self.saturation_depth * (out - back) / active
        return Lag(active / self.saturation_time, target, particle=True)


def _ramp(slope: Value, onset: Value, width: Value, room: Value, lead: Value) -> Value:
    """The voltage that a `lead` costs, on a ramp that sets in where `room` falls to `onset`."""
    ahead, behind = (softplus((onset - left) / width) for left in (room - lead, room))
    return slope * width * (ahead - behind)


_SLOPE = log_prior(5.0, 0.1, 50.0, spread=1)
_ONSET = linear_prior(-0.1, -1.0, 0.1, spread=0.4)
_WIDTH = log_prior(0.03, 0.01, 0.3, spread=0.7)


@dataclass(frozen=True, kw_only=True)
class SaturationAtEmpty(Term):
    """Those surfaces fill early, so that a discharge ends sooner."""

    name = "saturation at empty"
    state = "saturation"
    extends = Saturation

    empty_slope: Value = switch("Saturation slope at empty", "V", Test.TWO_RATES, _SLOPE)
    empty_onset: Value = parameter(
        "Saturation onset at empty", "", Test.TWO_RATES, _ONSET, default=0.0, sign=Sign.ANY
    )
    empty_width: Value = parameter(
        "Saturation width at empty", "", Test.TWO_RATES, _WIDTH, default=0.03
    )

    def loss(self, level: Value, state: Value) -> Value:
        return _ramp(self.empty_slope, self.empty_onset, self.empty_width, level, state)


@dataclass(frozen=True, kw_only=True)
class SaturationAtFull(Term):
    """Those surfaces empty early, so that a charge reaches its limit sooner."""

    name = "saturation at full"
    state = "saturation"
    extends = Saturation
    needs_charging = True

    full_slope: Value = switch("Saturation slope at full", "V", Test.CHARGES, _SLOPE)
    full_onset: Value = parameter(
        "Saturation onset at full", "", Test.CHARGES, _ONSET, default=0.0, sign=Sign.ANY
    )
    full_width: Value = parameter(
        "Saturation width at full", "", Test.CHARGES, _WIDTH, default=0.03
    )

    def loss(self, level: Value, state: Value) -> Value:
        return -_ramp(self.full_slope, self.full_onset, self.full_width, 1 - level, -state)


_LEAST_TIME = 0.02  # of `depletion_time`, which keeps the lag's rate finite on the plateau


@dataclass(frozen=True, kw_only=True)
class Depletion(Term):
    """An RC pair whose resistance grows toward empty, and in the cold does so far up the plateau.

    Its capacitance is constant, so it relaxes more slowly as it grows.
    """

    name = "depletion"
    state = "depletion"

    depletion_resistance: Value = switch(  # at empty
        "Depletion resistance",
        "Ohm",
        Test.LOW_STEPS,
        around(2.0, below=300, above=500, scale=Scale.RESISTANCE),
        since=2,
    )
    depletion_steepness: Value = parameter(
        "Depletion steepness",
        "",
        Test.LOW_STEPS,
        log_prior(10.0, 1.0, 80.0, spread=1),
        default=10.0,
        since=2,
    )
    depletion_time: Value = parameter(  # at empty
        "Depletion time", "s", Test.LOW_STEPS, log_prior(100.0, 2.0, 1e5), default=100.0, since=2
    )
    depletion_voltage: Value = parameter(  # for each e-folding of a large current
        "Depletion voltage", "V", Test.TWO_RATES, log_prior(0.1, 5e-3, 5.0), default=0.1, since=2
    )
    depletion_activation_energy: Value = own_energy("Depletion resistance")
    depletion_time_activation_energy: Value = own_energy("Depletion time")

    def lag(self, signals: Signals, pace: Paces) -> Lag:
        share = toward_empty(1.0, self.depletion_steepness, signals.level)
        ohms = share * self.depletion_resistance / pace(self.depletion_activation_energy)
        seconds = (share + _LEAST_TIME) * self.depletion_time
        return Lag(pace(self.depletion_time_activation_energy) / seconds, ohms * signals.current)

    def loss(self, level: Value, state: Value) -> Value:
        return _logarithmic(state, self.depletion_voltage)


@dataclass(frozen=True, kw_only=True)
class EndOfCharge(Term):
    """A fast charge reaches its limit some 5 % early, and the voltage stays up as it tapers.

    It stands in for `SaturationAtFull` where no training test charges, so its values are assumed.
    """

    name = "assumed end of charge"
    state = "taper"
    stands_in_for_charging = True
    at_the_surface = True

    taper_depth: Value = switch(  # the steady lead [levels] at a large current
        "End of charge depth", "", Test.CHARGES, log_prior(0.06, 0.005, 0.5), since=2
    )
    taper_current: Value = parameter(  # at which the lead is half of that
        "End of charge current",
        "A",
        Test.CHARGES,
        around(0.2, below=30, above=30, scale=Scale.CAPACITY),
        default=1.0,
        since=2,
    )
    taper_time: Value = parameter(
        "End of charge time",
        "s",
        Test.CHARGES,
        log_prior(3600.0, 60.0, 1e5),
        default=3600.0,
        since=2,
    )

    def lag(self, signals: Signals, pace: Paces) -> Lag:
        active = self.taper_current + signals.amperes
        rate = active / (self.taper_current * self.taper_time)
        return Lag(rate, self.taper_depth * signals.charging / active)

    def loss(self, level: Value, state: Value) -> Value:
        return -_ramp(_SLOPE.guess, 0.0, _WIDTH.low, 1 - level, state)


# A term follows any that it extends. The fit tries to do without the last first.
TERMS: tuple[type[Term], ...] = (
    ElectrolyteLag,
    SlowRelaxation,
    DiffusivityRisingWithCurrent,
    ResistanceRisingTowardTheEnds,
    Saturation,
    SaturationAtEmpty,
    SaturationAtFull,
    Depletion,
    EndOfCharge,
)
