"""The terms of SPM+ as PyBaMM submodels. Their equations are those of `physics.terms`.

Their resistances and currents are those of the fitted cell. So each term is given the current that
the fitted electrode area carries, and thereby follows any change of the area.
"""

from typing import Any

import pybamm
from pybamm.models.submodels.electrolyte_conductivity import surface_potential_form as surface_form

from ..arrays import Value
from ..numerics.chebyshev import LUMPED, surface_modes
from ..physics.model import Lag, Signals
from ..physics.terms import TERMS
from ..physics.terms.polarisation import Depletion, ElectrolyteLag
from ..physics.terms.term import Term, losses, with_terms
from . import names
from .internals import ScaledDiffusion, electrolyte_variables
from .names import arrhenius, named, relative_size

Variables = dict[str, Any]
# The electrolyte's lag without its rise toward the ends, which stands for a slower reaction.
SALT_LOSS = "Salt gradient loss [V]"
_HEAT_IF_ISOTHERMAL = "calculate heat source for isothermal models"


def has_heat(options: Any) -> bool:
    return bool(options["thermal"] != "isothermal" or options[_HEAT_IF_ISOTHERMAL] == "true")


def _terms() -> list[Term]:
    return [term.of(named) for term in TERMS]


def _lags(signals: Signals) -> dict[str, Lag]:
    return with_terms({}, _terms(), signals, arrhenius(signals.temperature))


def by_component(variables: Variables) -> Variables:
    """PyBaMM's overpotentials, with each term's loss moved to the component that it stands for.

    The equations have them all in the electrolyte, where they leave the reactions as they are.
    """
    keys = {term.state: f"{term.state.capitalize()} loss [V]" for term in TERMS}
    lost = {state: variables[key] for state, key in keys.items() if key in variables}
    salt, in_the_anode = variables[SALT_LOSS], lost.pop(Depletion.state)
    slower_reaction = salt - lost.pop(ElectrolyteLag.state)
    changes = {
        "X-averaged positive electrode reaction overpotential [V]": slower_reaction,
        "Negative particle concentration overpotential [V]": in_the_anode,
        "Positive particle concentration overpotential [V]": -sum(lost.values()),
    }
    moved = {name: variables[name] + change for name, change in changes.items()}
    return moved | {"X-averaged concentration overpotential [V]": -salt}


class CurrentDependentDiffusion(ScaledDiffusion):
    """The anode's diffusion, as the terms change it."""

    def scaled(self, diffusivity: Value, kelvin: Value, current_density: Value) -> Value:
        factor = arrhenius(kelvin)
        plain = Lag(diffusivity, 0.0, arrhenius_factor=factor(named("diffusion_activation_energy")))
        signals = Signals.of(current_density * pybamm.Parameter(names.FITTED_AREA), None, kelvin)
        terms = [term for term in _terms() if term.state == "anode"]
        return with_terms({"anode": plain}, terms, signals, factor)["anode"].rate


class LumpedPolarisation(pybamm.electrolyte_conductivity.LeadingOrder):
    """The losses of all terms, as one drop between the electrodes."""

    mode_count = LUMPED  # of the saturation

    def get_fundamental_variables(self) -> Variables:
        self._modes = {}
        for name, lag in _lags(Signals.of(0.0, 1.0, 298.15)).items():
            speeds, weights = lag.modes(surface_modes(self.mode_count))
            states = [pybamm.Variable(f"{name.capitalize()} state {k}") for k in range(len(speeds))]
            self._modes[name] = list(zip(states, speeds, weights, strict=True))
        own = {state.name: state for modes in self._modes.values() for state, _, _ in modes}
        own[SALT_LOSS] = pybamm.Variable(SALT_LOSS)
        return super().get_fundamental_variables() | own

    @staticmethod
    def _level(variables: Variables) -> Value:
        empty, full = map(pybamm.Parameter, names.ANODE_WINDOW)
        mean = pybamm.yz_average(variables["Average negative particle stoichiometry"])
        return (mean - empty) / (full - empty)

    def get_coupled_variables(self, variables: Variables) -> Variables:
        modes = self._modes.items()
        lags = {name: sum(weight * state for state, _, weight in each) for name, each in modes}
        lost = losses(_terms(), self._level(variables), lags)
        total = sum(lost.values())
        variables = super().get_coupled_variables(variables)

        # The drop lies across the separator, so PyBaMM's thermal models count its heat. They see
        # no gradient at the separator's faces, so it all falls within the middle half.
        start = variables["X-averaged negative electrolyte potential [V]"]
        places, half = pybamm.standard_spatial_vars, self.param.s.L / 2
        middle = self.param.n.L + half
        fallen = pybamm.minimum(pybamm.maximum((places.x_s - middle) / half + 0.5, 0), 1)
        potentials = {
            "negative electrode": pybamm.PrimaryBroadcast(start, "negative electrode"),
            "separator": pybamm.PrimaryBroadcast(start, "separator") - total * fallen,
            "positive electrode": pybamm.PrimaryBroadcast(start - total, "positive electrode"),
        }
        variables.update(electrolyte_variables(self, potentials, total))
        for name, x in (("electrolyte", places.x_edge), ("separator electrolyte", places.x_s_edge)):
            slope = -total / half * (abs(x - middle) < half / 2)
            variables[f"Gradient of {name} potential [V.m-1]"] = slope
        return variables | {f"{name.capitalize()} loss [V]": loss for name, loss in lost.items()}

    def set_rhs(self, variables: Variables) -> None:
        super().set_rhs(variables)
        kelvin = variables["Volume-averaged cell temperature [K]"]
        current = variables["Current [A]"] / relative_size()
        signals = Signals.of(current, self._level(variables), kelvin)
        for name, lag in _lags(signals).items():
            for state, speed, _ in self._modes[name]:
                self.rhs[state] = speed * lag.rate * (lag.target - state)
        salt, lag = variables[SALT_LOSS], ElectrolyteLag.of(named).lag(signals, arrhenius(kelvin))
        self.rhs[salt] = lag.rate * (lag.target - salt)

    def set_boundary_conditions(self, variables: Variables) -> None:
        """Only heat needs the potential's conditions, which are slow to discretise."""
        if has_heat(self.options):
            super().set_boundary_conditions(variables)

    def set_initial_conditions(self, variables: Variables) -> None:
        super().set_initial_conditions(variables)
        states = (state for modes in self._modes.values() for state, _, _ in modes)
        self.initial_conditions.update(
            dict.fromkeys([*states, variables[SALT_LOSS]], pybamm.Scalar(0))
        )


class _WithDoubleLayer(LumpedPolarisation, surface_form.LeadingOrderDifferential):
    """The form that impedance simulations need."""


class _WithSurfacePotential(LumpedPolarisation, surface_form.LeadingOrderAlgebraic):
    """The same with no double layer."""


class _WithMixing(pybamm.thermal.BaseThermal):
    """PyBaMM's heat, with that of the loss between the particles' bulk and their surface."""

    def get_coupled_variables(self, variables: Variables) -> Variables:
        def voltage(place: str) -> Value:
            anode, cathode = (
                domain.prim.U(pybamm.yz_average(variables[place.format(side)]), self.param.T_ref)
                for side, domain in (("negative", self.param.n), ("positive", self.param.p))
            )
            return cathode - anode

        lost = voltage("Average {} particle stoichiometry")
        lost -= voltage("X-averaged {} particle surface stoichiometry")
        variables = super().get_coupled_variables(variables)
        if self.options["heat of mixing"] == "false":
            watts = variables["Heat of mixing [W]"] = variables["Current [A]"] * lost
            variables["Total heating [W]"] += watts
            variables["Volume-averaged total heating [W.m-3]"] += watts / self.param.V_cell
        return variables


class LumpedThermalWithMixing(_WithMixing, pybamm.thermal.Lumped):
    """One temperature for the cell."""


class IsothermalWithMixing(_WithMixing, pybamm.thermal.isothermal.Isothermal):
    """A cell that is held at the air's temperature, and whose heat is asked for."""


# By the options "surface form" and "thermal".
POLARISATIONS = {
    "false": LumpedPolarisation,
    "differential": _WithDoubleLayer,
    "algebraic": _WithSurfacePotential,
}
WITH_MIXING = {"lumped": LumpedThermalWithMixing, "isothermal": IsothermalWithMixing}
