"""Open-circuit potentials: literature curves, translated and locally corrected."""

from dataclasses import dataclass
from functools import cached_property

from ..arrays import Value
from ..numerics.smooth import arctan, at_least, at_most, exp, sqrt, tanh
from ..numerics.tabulated import Tabulated

# Fitted corrections are held at their value this far outside the window [levels].
OVERRUN = 0.01
LIMIT_SLACK = 0.01  # [V] past a limit that a hold at that limit may show
GAP_SHAPES = 5  # in `hysteresis_gap`


def graphite_doyle2003(x: Value) -> Value:
    """Graphite's potential [V] (Doyle and Fuentes 2003; Smith and Wang 2006).

    The published curve peaks at x = 0.0034 and then falls without bound, so it is held there.
    """
    x = at_least(x, 0.004, 2e-4)
    root = sqrt(x)
    return (
        8.00229
        + 5.0647 * x
        - 12.578 * root
        - 8.6322e-4 / x
        + 2.1765e-5 * x * root
        - 0.46016 * exp(15 * (0.06 - x))
        - 0.55364 * exp(-2.4326 * (x - 0.92))
    )


def lfp_albertus2009(y: Value) -> Value:
    """LiFePO4's potential [V] (Albertus's 2009 version of DUALFOIL)."""
    return 3.56 + 0.55163 * arctan(23.54 - 408.95 * y) + 0.46309 * arctan(202.43 - 203.36 * y)


def _wall(room: Value) -> Value:
    """A steep rise [V] as an electrode runs out, so that either alone reaches the lower limit."""
    return 450 * at_least(0.0065 - room, 0, 2e-5)


@dataclass(frozen=True)
class Equilibrium:
    """Both electrodes at rest.

    An electrode's *level* is its place in its own window: 0 when the cell is empty, 1 when full.
    """

    anode_empty: Value
    cathode_empty: Value
    anode_full: Value
    cathode_full: Value
    anode_shift: Value  # the paper's a_n
    anode_lift: Value  # b_n [V]
    cathode_shift: Value  # a_p
    cathode_lift: Value  # b_p [V]
    lower_voltage: float
    upper_voltage: float
    gaussians: tuple[tuple[Value, Value, Value], ...] = ()  # height [V], centre, width
    exponentials: tuple[tuple[Value, Value], ...] = ()  # height at full [V], steepness
    gap: tuple[Value, ...] = ()  # weights [V] of the shapes in `hysteresis_gap`
    # The rest voltage at SoC 1. Without one, that is the upper limit.
    full_voltage: float | None = None

    def anode_stoichiometry(self, level: Value) -> Value:
        return self.anode_empty + level * (self.anode_full - self.anode_empty)

    def cathode_stoichiometry(self, level: Value) -> Value:
        return self.cathode_empty + level * (self.cathode_full - self.cathode_empty)

    def anode_level(self, x: Value) -> Value:
        return (x - self.anode_empty) / (self.anode_full - self.anode_empty)

    def cathode_level(self, y: Value) -> Value:
        return (y - self.cathode_empty) / (self.cathode_full - self.cathode_empty)

    def anode_potential(self, x: Value) -> Value:
        """The anode's potential [V] at stoichiometry `x`."""
        return self._tables["anode"](x)

    def cathode_potential(self, y: Value, branch: Value = -1) -> Value:
        """The cathode's potential [V]; `branch` runs from -1 after discharge to 1 after charge."""
        potential = self._tables["cathode"](y)
        return potential + self.lift(self.cathode_level(y), branch) if self.gap else potential

    def lift(self, level: Value, branch: Value) -> Value:
        """How far the potential on some branch lies above that after a discharge [V]."""
        return 0.5 * (1 + branch) * self._tables["gap"](level)

    @cached_property
    def _tables(self) -> dict[str, Tabulated]:
        curves = {"anode": self._anode, "cathode": self._cathode, "gap": self.hysteresis_gap}
        return {name: Tabulated(curve) for name, curve in curves.items()}

    def _anode(self, x: Value) -> Value:
        level = at_least(self.anode_level(x), -OVERRUN, 1e-4)
        potential = graphite_doyle2003(x + self.anode_shift) + self.anode_lift + _wall(x)
        for height, centre, width in self.gaussians:
            distance = (level - centre) / width
            potential = potential + height * exp(-distance * distance)
        return potential

    def _cathode(self, y: Value) -> Value:
        level = self.cathode_level(y)
        potential = lfp_albertus2009(y + self.cathode_shift) + self.cathode_lift - _wall(1 - y)
        below_full = at_least(1 - level, -OVERRUN, 1e-4)
        for height, steepness in self.exponentials:
            potential = potential + height * exp(-steepness * below_full)
        return potential

    def hysteresis_gap(self, level: Value) -> Value:
        """How far the charge branch lies above the discharge branch [V]; zero at full."""
        level = at_most(at_least(level, -OVERRUN, 1e-3), 1, 1e-3)
        shapes = (exp(-40 * level), exp(-8 * level), 1 - level, level, exp(20 * (level - 1)))
        total = sum(weight * shape for weight, shape in zip(self.gap, shapes, strict=True))
        return total * tanh(200 * at_least(0.995 - level, 0, 1e-4))

    def voltage(self, level: Value, branch: Value = -1) -> Value:
        """The cell's open-circuit voltage [V] with both electrodes at `level`."""
        cathode = self.cathode_potential(self.cathode_stoichiometry(level), branch)
        return cathode - self.anode_potential(self.anode_stoichiometry(level))

    def held(self, voltage: Value) -> Value:
        """An open-circuit voltage, held 5 mV past the cell's limits.

        A replay has no cycler to stop it, and nothing was measured beyond the limits.
        """
        low, high = self.lower_voltage - 0.005, self.upper_voltage + 0.005
        return at_most(at_least(voltage, low, 1e-3), high, 1e-3)
