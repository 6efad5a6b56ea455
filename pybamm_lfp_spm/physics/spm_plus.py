"""SPM+: the SPM, with the polarisations that a real LFP cell shows and one particle cannot."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..arrays import Value
from .model import Lag, Signals, is_off, toward_empty
from .smooth import arcsinh, softplus
from .spm import Spm


@dataclass(frozen=True, kw_only=True)
class Polarisation:
    """The added terms. Each is off while its resistance, slope or gain is zero."""

    electrolyte_resistance: Value = 0.0  # [Ohm]
    electrolyte_time: Value = 30.0  # [s]
    electrolyte_rise: Value = 0.0  # [Ohm] more at the end that the current heads for
    electrolyte_steepness: Value = 5.0
    relaxation_resistance: Value = 0.0  # [Ohm], at small currents
    relaxation_time: Value = 100.0  # [s]
    relaxation_voltage: Value = 0.01  # [V] for each e-folding of a large current
    diffusion_gain: Value = 0.0  # [1/A] of the anode's diffusivity
    saturation_time: Value = 1e4  # r²/D [s]
    saturation_depth: Value = 0.0  # steady lead of the surface [levels] at a large current
    saturation_current: Value = 1.0  # [A] at which the lead is half of that
    empty_slope: Value = 0.0  # [V] for each level that the surface is past its onset
    empty_onset: Value = 0.0
    empty_width: Value = 0.03
    full_slope: Value = 0.0
    full_onset: Value = 0.0
    full_width: Value = 0.03

    def diffusion_pace(self, amperes: Value) -> Value:
        return 1.0 if is_off(self.diffusion_gain) else 1 + self.diffusion_gain * amperes

    def polarisation_lags(self, signals: Signals, pace: Value) -> dict[str, Lag]:
        current = signals.current / pace
        lags = {}
        if not is_off(self.electrolyte_resistance):
            # Discharge meets more resistance toward empty, and charge toward full.
            ends = zip((1, -1), (signals.level, 1 - signals.level), strict=True)
            target = self.electrolyte_resistance * current + sum(
                toward_empty(self.electrolyte_rise, self.electrolyte_steepness, room)
                * (signals.current + way * signals.amperes)
                / (2 * pace)
                for way, room in ends
            )
            lags["electrolyte"] = Lag(pace / self.electrolyte_time, target)
        if not is_off(self.relaxation_resistance):
            target = self.relaxation_resistance * current
            lags["relaxation"] = Lag(pace / self.relaxation_time, target)
        if not is_off(self.saturation_depth):
            # More particles take part as the current rises. A sphere's modes sum to 1/15.
            active = pace + signals.amperes / self.saturation_current
            target = (
                15 * self.saturation_depth * signals.current / (self.saturation_current * active)
            )
            lags["saturation"] = Lag(active / self.saturation_time, target, particle=True)
        return lags

    def _saturation(self, level: Value) -> Value:
        ends = (
            (self.empty_slope, self.empty_onset - level, self.empty_width),
            (-self.full_slope, self.full_onset - (1 - level), self.full_width),
        )
        return sum(
            slope * width * softplus(past / width)
            for slope, past, width in ends
            if not is_off(slope)
        )

    def losses(self, level: Value, lags: Mapping[str, Value]) -> dict[str, Value]:
        """The voltage [V] lost to each term that is on."""
        losses = {}
        if "electrolyte" in lags:
            losses["electrolyte_loss"] = lags["electrolyte"]
        if "relaxation" in lags:
            scale = self.relaxation_voltage
            losses["relaxation_loss"] = scale * arcsinh(lags["relaxation"] / scale)
        if "saturation" in lags:
            surface = level - lags["saturation"]
            losses["saturation_loss"] = self._saturation(surface) - self._saturation(level)
        return losses


@dataclass(frozen=True, kw_only=True)
class SpmPlus(Polarisation, Spm):
    def lags(self, signals: Signals) -> dict[str, Lag]:
        pace = self.pace(signals.temperature)
        anode = self.anode.lag(signals.current, pace * self.diffusion_pace(signals.amperes))
        return {**super().lags(signals), "anode": anode, **self.polarisation_lags(signals, pace)}

    def outputs(self, signals: Signals, lags: Mapping[str, Value]) -> dict[str, Value]:
        outputs = super().outputs(signals, lags)
        losses = self.losses(signals.level, lags)
        # Saturation is a potential of the surface, so it is held at the limits with the others.
        held, surface = (
            self.equilibrium.held,
            outputs["cathode_potential"] - outputs["anode_potential"],
        )
        if "saturation_loss" in losses:
            losses["saturation_loss"] = held(surface) - held(surface - losses["saturation_loss"])
        return {**outputs, **losses, "voltage": outputs["voltage"] - sum(losses.values())}
