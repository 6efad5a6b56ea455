"""The two-RC Thevenin circuit: ECM, and ECM+ when its elements depend on SoC."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..arrays import Value
from .model import Lag, Model, Signals, toward_empty


@dataclass(frozen=True)
class Element:
    """A resistance [Ohm] or capacitance [F]: base + rise * exp(-steepness * level)."""

    base: Value
    rise: Value = 0.0
    steepness: Value = 0.0

    def __call__(self, level: Value) -> Value:
        return self.base + toward_empty(self.rise, self.steepness, level)


@dataclass(frozen=True, kw_only=True)
class Circuit(Model):
    """An open-circuit voltage in series with R0 and two RC pairs."""

    charge_capacity: Value  # [Ah]
    r0: Element
    r1: Element
    c1: Element
    r2: Element
    c2: Element

    @property
    def window_capacity(self) -> Value:
        return self.charge_capacity

    def rest_voltage(self, level: Value, branch: Value = -1) -> Value:
        return self.equilibrium.voltage(level, branch) + self.ocv_offset

    def resistance(self, element: Element, signals: Signals) -> Value:
        return element(signals.level) / self.pace(signals.temperature)

    def lags(self, signals: Signals) -> dict[str, Lag]:
        lags = self.hysteresis(signals)
        for name, resistor, capacitor in (("rc1", self.r1, self.c1), ("rc2", self.r2, self.c2)):
            ohms = self.resistance(resistor, signals)
            lags[name] = Lag(1 / (ohms * capacitor(signals.level)), ohms * signals.current)
        return lags

    def outputs(self, signals: Signals, lags: Mapping[str, Value]) -> dict[str, Value]:
        ocv = self.equilibrium.held(self.rest_voltage(signals.level, lags.get("branch", -1)))
        ohmic = self.resistance(self.r0, signals) * signals.current
        return {
            "voltage": ocv - ohmic - lags["rc1"] - lags["rc2"],
            "ohmic_loss": ohmic,
            "rc1_loss": lags["rc1"],
            "rc2_loss": lags["rc2"],
        }
