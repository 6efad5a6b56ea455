"""The two-RC Thevenin circuit: ECM, and ECM+ when its elements depend on SoC."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..arrays import Array, Value
from ..numerics.smooth import at_least, at_most
from . import declaration as declare
from .declaration import Needs, Parameter, Prior, Sign, around, parameter, resistance
from .model import Lag, Model, Signals, in_series, is_off, toward_empty


@dataclass(frozen=True)
class Element:
    """A resistance [Ohm] or capacitance [F]: base + rise * exp(-steepness * level)."""

    base: Value
    rise: Value = 0.0
    steepness: Value = 0.0

    def __call__(self, level: Value) -> Value:
        return self.base + toward_empty(self.rise, self.steepness, level)


def _element(name: str, base: Prior, rise: float, most: float = 3000) -> dict[str, Parameter]:
    """An element's parts. `rise` is a guess on the scale of `base`, and may grow `most` times."""
    label, unit, sign = name.upper(), "Ohm", Sign.NOT_NEGATIVE
    steepness = declare.log_prior(7, 0.5, 60, spread=1)
    if name.startswith("c"):  # which may fall toward empty as well as rise
        unit, sign, steepness = "F", Sign.ANY, declare.linear_prior(7, -10, 60, spread=7)
        base = base._replace(scale=1 / declare.TYPICAL_OHMS)
    at_empty = around(rise, below=1000, above=most, spread=3)._replace(scale=base.scale)
    low = Needs.LOW_STEPS
    return {
        f"{name}.base": Parameter(label, unit, Needs.STEPS, base),
        f"{name}.rise": Parameter(
            f"{label}'s rise at empty", unit, low, at_empty, Sign.NOT_NEGATIVE
        ),
        f"{name}.steepness": Parameter(f"Steepness of {label}'s rise", "", low, steepness, sign),
    }


_NEVER = -1.0  # a level
ELEMENT_PARAMETERS = {
    # At its most, R0's rise would drop 1.8 V at 1C.
    **_element("r0", resistance(0.5, below=100, above=50), rise=0.2, most=150),
    # With a wider prior, a pair becomes a huge and slow one that stands in for an error in the OCV.
    **_element("r1", resistance(0.5, below=100, above=50, spread=1), rise=1.0),
    **_element("c1", around(20, below=60, above=500, spread=3), rise=20.0),
    **_element("r2", resistance(0.5, below=100, above=100, spread=1), rise=1.0),
    **_element("c2", around(1e3, below=300, above=1000, spread=3), rise=1e3),
}


@dataclass(frozen=True, kw_only=True)
class Circuit(Model):
    """An open-circuit voltage in series with R0 and two RC pairs."""

    charge_capacity: Value = parameter(
        "Capacity [Ah]", Needs.SLOW, around(1, below=1.3, above=1.3, spread=0.05)
    )
    r0: Element
    r1: Element
    c1: Element
    r2: Element
    c2: Element
    r0_activation_energy: Value = declare.own_energy("R0")
    r1_activation_energy: Value = declare.own_energy("R1")
    r2_activation_energy: Value = declare.own_energy("R2")
    c1_activation_energy: Value = declare.added_energy("C1", 0.0)
    c2_activation_energy: Value = declare.added_energy("C2", 0.0)
    rise_warm_energy: Value = declare.warm_energy("Rise of R1 and R2")
    # The rises stand for the end of a discharge. On charge a resistance grows no further below
    # this level, or a charge from empty would overshoot. By default it lies out of reach.
    charge_hold_level: Value = parameter(
        "Level below which the resistances are held on charge",
        Needs.CHARGES,
        declare.linear_prior(0.7, 0, 1, spread=0.1),
        default=_NEVER,
        sign=Sign.ANY,
    )
    # No test went below this level, so R0 keeps there the value that it has at it.
    r0_hold_level: float = _NEVER
    # A cold test ends far above empty. So that R0's rises with cold and toward empty do not
    # multiply where no test went, `r0.rise` counts at most this many times, as it did in training.
    r0_most_rise: float | None = None

    @property
    def window_capacity(self) -> Value:
        return self.charge_capacity

    @property
    def series_resistance(self) -> Value:
        return self.r0.base

    def rest_voltage(self, level: Value, branch: Value = -1) -> Value:
        return self.equilibrium.voltage(level, branch) + self.ocv_offset

    @property
    def depends_on_direction(self) -> bool:
        return not is_off(self.charge_hold_level - _NEVER)

    def element(self, name: str, signals: Signals, on_charge: bool = False) -> Value:
        """The value of a resistance [Ohm] or a capacitance [F].

        With a positive energy, a resistance falls as the cell warms, and a capacitance rises.
        """
        level, arrhenius = signals.level, self.arrhenius(signals.temperature)
        level = at_least(level, self.charge_hold_level, 0.01) if on_charge else level
        factor = arrhenius(getattr(self, f"{name}_activation_energy"))
        if name == "r0":
            return self._r0(level, in_series(1.0, self.contact_share, factor))
        plain: Element = getattr(self, name)
        if name.startswith("c"):
            return plain(level) * factor
        rise = plain.rise / arrhenius.when_warm(self.rise_warm_energy)
        return replace(plain, rise=rise)(level) / factor

    def _r0(self, level: Value, by_cold: Value) -> Value:
        if self.r0_hold_level > _NEVER:
            level = at_least(level, self.r0_hold_level, 1e-4)
        if self.r0_most_rise is None:
            return self.r0(level) * by_cold
        share = toward_empty(by_cold / self.r0_most_rise, self.r0.steepness, level)
        return self.r0.base * by_cold + self.r0.rise * self.r0_most_rise * at_most(share, 1, 1e-3)

    def held_beyond(self, levels: Array, kelvin: Array) -> Self:
        """With an R0 that grows no further than at these samples, as in a look-up table."""
        most = None
        if self.depends_on_temperature:
            factor = self.arrhenius(kelvin)(self.r0_activation_energy)
            by_cold = in_series(1.0, self.contact_share, factor)
            most = float(np.max(toward_empty(by_cold, self.r0.steepness, levels)))
        return replace(self, r0_hold_level=float(levels.min()), r0_most_rise=most)

    def _drop(self, name: str, signals: Signals, ohms: Value) -> Value:
        """The steady voltage [V] across a resistance that has these `ohms` on discharge."""
        if not self.depends_on_direction:
            return ohms * signals.current
        return ohms * signals.discharging - self.element(name, signals, True) * signals.charging

    def lags(self, signals: Signals) -> dict[str, Lag]:
        """A pair's time constant is the same in both directions."""
        lags = self.hysteresis(signals)
        for pair in "12":
            ohms, farads = self.element(f"r{pair}", signals), self.element(f"c{pair}", signals)
            lags[f"rc{pair}"] = Lag(1 / (ohms * farads), self._drop(f"r{pair}", signals, ohms))
        return lags

    def outputs(self, signals: Signals, lags: Mapping[str, Value]) -> dict[str, Value]:
        ocv = self.ocv(signals.level, lags.get("branch", -1))
        ohmic = self._drop("r0", signals, self.element("r0", signals))
        losses = {"ohmic_loss": ohmic, "rc1_loss": lags["rc1"], "rc2_loss": lags["rc2"]}
        return {"voltage": ocv - sum(losses.values()), **losses}
